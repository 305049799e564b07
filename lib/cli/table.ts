// Everything that the operator's commands print goes through here, so that text from routers stays text.
import { printable } from "../base/printable.ts";

export type Cell = string | number | undefined;

const WIDE = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu;
/** A longer cell is printed whole, but does not push its column's other rows aside. */
const WIDEST_COLUMN = 48;

function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : [...text.replace(/\p{M}/gu, "").replace(WIDE, "..")].length;
}

function align(rows: Cell[][]): string[] {
  const texts = rows.map((row) =>
    row.map((cell) => (cell === undefined || cell === "" ? "-" : printable(String(cell)))),
  );
  const widths: number[] = [];
  for (const row of texts) {
    for (const [column, text] of row.entries()) {
      if (widthOf(text) <= WIDEST_COLUMN) widths[column] = Math.max(widths[column] ?? 0, widthOf(text));
    }
  }
  const pad = (text: string, column: number): string =>
    text + " ".repeat(Math.max(0, (widths[column] ?? 0) - widthOf(text)));
  return texts.map((row) => row.map(pad).join("  ").trimEnd());
}

export function print(...lines: string[]): void {
  process.stdout.write(`${lines.map(printable).join("\n")}\n`);
}

/** Prints rows under their headings. A column with nothing in it is left out. */
export function printTable(headings: string[], rows: Cell[][], indent = ""): void {
  const filled = headings.map((_, column) => rows.some((row) => row[column] !== undefined && row[column] !== ""));
  const kept = [headings, ...rows].map((row) =>
    headings.map((_, column) => row[column]).filter((_, column) => filled[column]),
  );
  process.stdout.write(
    align(kept)
      .map((line) => `${indent}${line}\n`)
      .join(""),
  );
}

/** Prints names with their values, leaving out those that have none. */
export function printFields(fields: [string, Cell][], indent = ""): void {
  const lines = align(fields.filter(([, value]) => value !== undefined && value !== ""));
  process.stdout.write(lines.map((line) => `${indent}${line}\n`).join(""));
}

/** `printable` writes JSON's own escapes, so the value is unchanged for a parser. */
export function printJson(value: unknown, indent = 2): void {
  process.stdout.write(`${JSON.stringify(value, undefined, indent).split("\n").map(printable).join("\n")}\n`);
}

/** The end of a command's help. */
export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map((command) => `  flexpce ${command}`).join("\n")}`;
}

/** "40s", "12m", "3h05m", "2d04h". */
export function formatDuration(milliseconds: number): string {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const [minutes, hours] = [Math.floor(seconds / 60), Math.floor(seconds / 3600)];
  const two = (value: number): string => String(value).padStart(2, "0");
  if (minutes === 0) return `${seconds}s`;
  if (hours === 0) return `${minutes}m`;
  return hours < 24 ? `${hours}h${two(minutes % 60)}m` : `${Math.floor(hours / 24)}d${two(hours % 24)}h`;
}

/** In UTC, as in the log. */
export function formatTime(at: number): string {
  return new Date(at).toISOString();
}
