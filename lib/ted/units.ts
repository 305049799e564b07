// Quantities as people type them. A bare number is refused, because no guess at its unit is safe.
import { z } from "zod";
import { UserError } from "../base/user-error.ts";

const MICROSECONDS = new Map([
  ["us", 1],
  ["µs", 1],
  ["ms", 1e3],
  ["s", 1e6],
]);
const MULTIPLES = new Map([
  ["", 1],
  ["k", 1e3],
  ["m", 1e6],
  ["g", 1e9],
  ["t", 1e12],
]);
const DELAY_HINT = "give a delay with its unit, such as 250us, 4.5ms or 1s, up to 4294s";
const BANDWIDTH_HINT = "give a bandwidth in bits per second with its unit, such as 500Mbps or 10Gbps";

function split(text: string): { amount: number; unit: string } | undefined {
  const [, amount, unit] = /^(\d{1,20}(?:\.\d{1,20})?|\.\d{1,20})\s*(\D+)$/.exec(text.trim()) ?? [];
  return amount === undefined || unit === undefined ? undefined : { amount: Number(amount), unit };
}

function delayUs(text: string): number | undefined {
  const quantity = split(text);
  const factor = MICROSECONDS.get(quantity?.unit.toLowerCase().replace("\u03bc", "µ") ?? "");
  if (quantity === undefined || factor === undefined) return undefined;
  const value = Math.round(quantity.amount * factor);
  return value <= 0xffff_ffff ? value : undefined;
}

function bytesPerSecond(text: string): number | undefined {
  const quantity = split(text);
  // "GB/s" and "GBps" mean bytes to some and bits to others.
  if (quantity === undefined || /B(?:ps|\/s)?$/.test(quantity.unit)) return undefined;
  const factor = MULTIPLES.get(quantity.unit.toLowerCase().replace(/(?:bps|bit\/s|b\/s|bit)$/, ""));
  return factor === undefined ? undefined : Math.round(quantity.amount * factor) / 8;
}

function required(value: number | undefined, text: string, hint: string): number {
  if (value === undefined) throw new UserError(`cannot read "${text}": ${hint}`);
  return value;
}

/** "90ms" is 90000. */
export function parseDelayUs(text: string): number {
  return required(delayUs(text), text, DELAY_HINT);
}

/** "10Gbps", "10G" and "10 Gbit/s" are 1.25e9. */
export function parseBytesPerSecond(text: string): number {
  return required(bytesPerSecond(text), text, BANDWIDTH_HINT);
}

function quantity(read: (text: string) => number | undefined, hint: string): z.ZodType<number, string> {
  return z.string(hint).transform((text, context) => {
    const value = read(text);
    if (value === undefined) context.addIssue(hint);
    return value ?? z.NEVER;
  });
}

/** Text with a unit, read as microseconds. */
export const Delay = quantity(delayUs, DELAY_HINT);
/** Text with a unit, read as bytes per second. */
export const Bandwidth = quantity(bytesPerSecond, BANDWIDTH_HINT);
