// The BGP-LS Attribute, to and from an object's fields.
import type { TedObject } from "../../ted/objects.ts";
import type { Tlv } from "../wire/tlv.ts";
import { Writer } from "../wire/writer.ts";
import { LINK_RULES } from "./link.ts";
import { NODE_RULES } from "./node.ts";
import { PREFIX_RULES } from "./prefix.ts";
import { type Rules, readRules, type Skip, writeRules } from "./rules.ts";
import { SRV6_SID_RULES } from "./srv6-sid.ts";

const MAX_UNKNOWN_TLVS = 64;

function withRules(object: TedObject, use: <T>(rules: Rules<T>, object: T) => void): void {
  switch (object.type) {
    case "node":
      use(NODE_RULES, object);
      break;
    case "link":
      use(LINK_RULES, object);
      break;
    case "prefix":
      use(PREFIX_RULES, object);
      break;
    case "srv6-sid":
      use(SRV6_SID_RULES, object);
      break;
  }
}

/** Adds the TLVs' values to `object`, and gives it back. It uses up their readers. */
export function readAttribute(object: TedObject, tlvs: Tlv[], skip: Skip = () => {}): TedObject {
  const unknown = (type: number): void => {
    object.unknownTlvs ??= [];
    if (object.unknownTlvs.length < MAX_UNKNOWN_TLVS && !object.unknownTlvs.includes(type))
      object.unknownTlvs.push(type);
  };
  withRules(object, (rules, into) => readRules(rules, tlvs, into, { protocol: object.protocol, skip, unknown }));
  return object;
}

export function encodeAttribute(object: TedObject): Buffer {
  const writer = new Writer();
  withRules(object, (rules, from) => writeRules(rules, writer, from, object.protocol));
  return writer.finish();
}

/** The fields that the TLVs would add to an object with this identity. */
export function fieldsOf(identity: TedObject, tlvs: Tlv[], skip: Skip): object {
  const entries = Object.entries(readAttribute({ ...identity }, tlvs, skip));
  return Object.fromEntries(entries.filter(([key]) => !(key in identity)));
}
