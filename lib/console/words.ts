// Values as people read them.
import { formatMetric, metricLabel, metricOfType } from "../model/metrics.ts";
import { colorNameOf, type Notation } from "../model/notation.ts";
import type { AlgorithmArea, ColorNames, Fad, Lsp } from "./answers.ts";

export type Tone = "good" | "info" | "warn" | "bad" | "plain";

export const LSP_STATES: Record<Lsp["state"], [label: string, tone: Tone]> = {
  placed: ["Placed", "good"],
  reported: ["Reported", "plain"],
  computing: ["Computing", "info"],
  updating: ["Updating", "info"],
  held: ["Held", "warn"],
  kept: ["Last list kept", "warn"],
  "no-path": ["No path", "bad"],
  failed: ["Failed", "bad"],
};

/** Spells out the characters that would hide, or reorder, the text around them. */
export function visible(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function number(value: number): string {
  return value.toLocaleString("en");
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${number(count)} ${count === 1 ? noun : nouns}`;
}

export function percent(share: number): string {
  return share > 0 && share < 0.005 ? "<1%" : `${Math.round(share * 100)}%`;
}

export function delay(us: number): string {
  return us < 1000 ? `${us} µs` : `${Number((us / 1000).toFixed(us < 10_000 ? 2 : 1))} ms`;
}

export function bandwidth(bytesPerSecond: number): string {
  const bits = Number((bytesPerSecond * 8).toPrecision(3));
  const step = Math.max(0, Math.min(4, Math.floor(Math.log10(bits) / 3)));
  return `${Number((bits / 1000 ** step).toPrecision(3))} ${["", "k", "M", "G", "T"][step]}bps`;
}

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.max(0, Math.round(ms))} ms`;
  if (ms < 60_000) return `${Number((ms / 1000).toFixed(1))} s`;
  return `${Math.round(ms / 60_000)} min`;
}

/** The time of day, with the date unless it is today's. */
export function clock(at: number): string {
  const date = new Date(at);
  const time = date.toLocaleTimeString("en-GB");
  if (date.toDateString() === new Date().toDateString()) return time;
  return `${date.toLocaleDateString("en-GB", { day: "numeric", month: "short" })} ${time}`;
}

/** In the browser's zone, which it names. */
export function zonedClock(at: number): string {
  return new Date(at).toLocaleString("sv-SE", { timeZoneName: "longOffset" }).replace("GMT", "UTC").replace("−", "-");
}

export function colorName(bit: number, names: ColorNames = {}): string {
  return colorNameOf(bit, names) ?? `bit ${bit}`;
}

/** Rounded and spaced, for reading. */
export function notationWith(colors?: ColorNames): Notation {
  const color = (bit: number): string => colorName(bit, colors);
  return { delay, bandwidth, number, color, percent: (value) => `${Number(value.toPrecision(3))}%` };
}

export function metricValue(metric: string, value: number): string {
  return formatMetric(metric, value, notationWith());
}

export function fadMetric({ metricType }: Fad): string {
  return metricLabel(metricOfType(metricType) ?? `type ${metricType}`);
}

/** A phrase for each rule by which a definition prunes links. */
export function fadRules(fad: Fad, names: ColorNames | undefined): string[] {
  const rule = (words: string, bits: number[] = []): string | false =>
    bits.length > 0 && `${words} ${bits.map((bit) => colorName(bit, names)).join(", ")}`;
  return [
    rule("no", fad.excludeAny),
    rule("any of", fad.includeAny),
    rule("all of", fad.includeAll),
    rule("in reverse no", fad.excludeAnyReverse),
    rule("in reverse any of", fad.includeAnyReverse),
    rule("in reverse all of", fad.includeAllReverse),
    fad.excludeSrlgs !== undefined && fad.excludeSrlgs.length > 0 && `no SRLG ${fad.excludeSrlgs.join(", ")}`,
    fad.minBandwidthBytesPerSecond !== undefined && `at least ${bandwidth(fad.minBandwidthBytesPerSecond)}`,
    fad.maxDelayUs !== undefined && `at most ${delay(fad.maxDelayUs)} a link`,
  ].filter((phrase) => phrase !== false);
}

export function loadTone(share: number): Tone {
  return share > 1.0001 ? "bad" : share >= 0.75 ? "warn" : share >= 0.4 ? "info" : "good";
}

export const PRUNING_RULES: Record<AlgorithmArea["pruned"][number]["rule"], string> = {
  "exclude-any": "it has an excluded colour",
  "exclude-srlg": "it is in an excluded SRLG",
  "include-any": "it has none of the included colours",
  "include-all": "it lacks a required colour",
  "missing-metric": "it lacks the metric",
  "min-bandwidth": "it has too little bandwidth",
  "max-delay": "it has too much delay",
  "exclude-any-reverse": "its reverse has an excluded colour",
  "include-any-reverse": "its reverse has none of the included colours",
  "include-all-reverse": "its reverse lacks a required colour",
};
