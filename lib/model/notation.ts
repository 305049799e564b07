// How values are written. The console passes its own notation to the same wording functions.
import { formatBandwidth, formatDelay } from "../base/format.ts";
import type { ColorNames } from "./color-names.ts";

export interface Notation {
  delay(microseconds: number): string;
  bandwidth(bytesPerSecond: number): string;
  percent(value: number): string;
  number(value: number): string;
  color(bit: number): string;
}

export function colorNameOf(bit: number, names: ColorNames): string | undefined {
  return Object.keys(names).find((name) => names[name] === bit);
}

export function describeColors(bits: readonly number[], names: ColorNames): string {
  return bits.map((bit) => colorNameOf(bit, names) ?? bit).join(",");
}

/** Values as the command takes them, so that they can be pasted. */
export function plainNotation(colors: ColorNames = {}): Notation {
  return {
    delay: formatDelay,
    bandwidth: formatBandwidth,
    percent: (value) => `${Number(value.toPrecision(6))}%`,
    number: String,
    color: (bit) => describeColors([bit], colors),
  };
}
