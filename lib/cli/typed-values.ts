// Values as people type them in flags and files.
import { InvalidArgumentError } from "commander";
import { didYouMean } from "../base/suggest.ts";
import { messageOf, UserError } from "../base/user-error.ts";
import type { ColorNames } from "../model/color-names.ts";
import { Location } from "../ted/fields.ts";
import type { LinkSelector } from "../ted/overlay.ts";

/** Makes a reader into a flag's parser, whose complaint names the flag. */
export function flagValue<T>(read: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return read(text);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

/** For a flag that may be given again. */
export function repeated<T>(read: (text: string) => T): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [...earlier, flagValue(read)(text)];
}

/** For a flag that may be given again, or hold several values between commas. */
export function listed<T>(read: (text: string) => T): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [...earlier, ...text.split(",").map((item) => flagValue(read)(item.trim()))];
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export const u8 = wholeNumber(0, 0xff);
export const u16 = wholeNumber(0, 0xffff);
export const u32 = wholeNumber(0, 0xffff_ffff);

/** "A,B", "A,B,ADDRESS", or "A-B" where neither name has a dash. */
export function parseLink(text: string): LinkSelector {
  const dashed = /^[^,-]+-[^,-]+$/.test(text);
  const [a, b, address, ...rest] = text.split(dashed ? "-" : ",").map((part) => part.trim());
  if (!a || !b || address === "" || rest.length > 0) {
    throw new UserError(`"${text}" is not a link. Give its routers as A,B, or A,B,ADDRESS for one of several.`);
  }
  return { a, b, ...(address === undefined ? {} : { address }) };
}

export function parseLocation(text: string): Location {
  const [, latitude, longitude] = /^(-?[\d.]+), ?(-?[\d.]+)$/.exec(text) ?? [];
  const { data } = Location.safeParse({ latitude: Number(latitude), longitude: Number(longitude) });
  if (data === undefined) throw new UserError("Give a latitude and a longitude in degrees, such as 52.37,4.90.");
  return data;
}

export function colorBit(color: string | number, names: ColorNames): number {
  const typed = String(color).toLowerCase();
  const named =
    Object.entries(names).find(([name]) => name === color) ??
    Object.entries(names).find(([name]) => name.toLowerCase() === typed);
  if (named !== undefined) return named[1];
  if (/^\d{1,4}$/.test(typed) && Number(typed) <= 4095) return Number(typed);
  const known = Object.keys(names);
  const advice =
    known.length > 0
      ? ` The colours are ${known.slice(0, 32).join(", ")}.`
      : " Give its bit number, or name it under `colors` in the configuration.";
  throw new UserError(`There is no colour "${color}".${didYouMean(typed, known) || advice}`);
}
