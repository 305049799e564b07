// Each kind of object has a table with one rule for each TLV, which both reads and writes it.
import type { Protocol } from "../../ted/objects.ts";
import type { Reader } from "../wire/reader.ts";
import { type Tlv, writeTlv } from "../wire/tlv.ts";
import type { Writer } from "../wire/writer.ts";
import { tlvName, UNUSED_TLVS } from "./iana.ts";
import { causeOf, check } from "./values.ts";

/** Is told of each thing that was left out. A reason holds no value from the message but code points, so it can be counted. */
export type Skip = (reason: string) => void;

/** Whether the reason is only that we do not know or need the thing, which is no fault of the speaker's. */
export function isUnfamiliar(reason: string): boolean {
  return / not (?:used|understood)$/.test(reason);
}

export interface Context {
  protocol: Protocol;
  skip: Skip;
  /** Records a TLV that could not be read. */
  unknown(type: number): void;
}

/** Writes one TLV of the rule's type. */
export type Put = (value: (writer: Writer) => void) => void;

export interface Rule<T> {
  type: number;
  repeats?: boolean;
  /** Changes nothing if it throws. */
  read(value: Reader, into: T, context: Context): void;
  write(from: T, put: Put, protocol: Protocol): void;
}

export type Rules<T> = ReadonlyMap<number, Rule<T>>;

export function table<T>(rules: Rule<T>[]): Rules<T> {
  return new Map(rules.toSorted((a, b) => a.type - b.type).map((rule) => [rule.type, rule]));
}

export interface Format<V> {
  read(value: Reader, protocol: Protocol): V;
  write(writer: Writer, value: V, protocol: Protocol): void;
}

/** A TLV that holds one field. */
export function field<Key extends string, V>(type: number, key: Key, format: Format<V>): Rule<{ [_ in Key]?: V }> {
  return {
    type,
    read(value, into, { protocol }) {
      into[key] = format.read(value, protocol);
    },
    write(from, put, protocol) {
      const value = from[key];
      if (value !== undefined) put((writer) => format.write(writer, value, protocol));
    },
  };
}

/** A TLV that is unknown or cannot be used is skipped alone: old speakers use code points that now mean something else. */
export function readRules<T>(rules: Rules<T>, tlvs: Tlv[], into: T, context: Context): T {
  const seen: number[] = [];
  for (const { type, value } of tlvs) {
    const rule = rules.get(type);
    if (rule === undefined) {
      const unused = UNUSED_TLVS.has(type);
      context.skip(`${tlvName(type)} is ${unused ? "not used" : "not understood"}`);
      if (!unused) context.unknown(type);
      continue;
    }
    try {
      check(rule.repeats || !seen.includes(type), "comes more than once");
      rule.read(value, into, context);
      if (!rule.repeats) seen.push(type);
    } catch (error) {
      context.skip(`${tlvName(type)} ${causeOf(error)}`);
      context.unknown(type);
    }
  }
  return into;
}

export function writeRules<T>(rules: Rules<T>, writer: Writer, from: T, protocol: Protocol): void {
  for (const rule of rules.values()) rule.write(from, (value) => writeTlv(writer, rule.type, value), protocol);
}
