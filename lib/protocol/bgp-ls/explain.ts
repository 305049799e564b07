// A BGP message field by field, for people.

import { printable } from "../../base/printable.ts";
import type { TedObject } from "../../ted/objects.ts";
import { decodeBgp } from "../bgp/decode.ts";
import { decodeUpdate } from "../bgp/decode-update.ts";
import { BgpError, describeFault, describeNotification } from "../bgp/error.ts";
import { BgpFramer, hasMarker } from "../bgp/framer.ts";
import { RefreshSubtype } from "../bgp/iana.ts";
import { type BgpMessage, type Family, isLinkState, type Open, type Update } from "../bgp/message.ts";
import { faultOfOpen } from "../bgp/session.ts";
import { Reader } from "../wire/reader.ts";
import { readTlvs } from "../wire/tlv.ts";
import { fieldsOf } from "./attribute.ts";
import { tlvName } from "./iana.ts";
import { readNlri } from "./nlri.ts";
import { isUnfamiliar } from "./rules.ts";

export interface Explanation {
  lines: string[];
  /** What is wrong, and what a session does about it. An unknown TLV is not wrong. */
  problems: string[];
}

/** Explains one or more whole messages, or one UPDATE without its header. */
export function explainBgp(bytes: Uint8Array): Explanation {
  const out: Explanation = { lines: [], problems: [] };
  const body = hasMarker(bytes) ? undefined : asUpdateBody(bytes);
  if (body) {
    out.lines.push(`UPDATE without its header, ${bytes.length} bytes`);
    explainUpdate(body, out);
  } else {
    const framer = new BgpFramer();
    const messages = framer.push(bytes);
    if (framer.pendingBytes > 0 || bytes.length === 0)
      messages.push(Buffer.from(bytes.subarray(bytes.length - framer.pendingBytes)));
    for (const message of messages) explainBytes(message, out);
  }
  return { lines: out.lines.map(printable), problems: out.problems.map(printable) };
}

function asUpdateBody(bytes: Uint8Array): Update | undefined {
  try {
    const update = decodeUpdate(new Reader(bytes));
    return update.reach || update.unreach || update.endOfRib ? update : undefined;
  } catch (error) {
    if (error instanceof BgpError) return undefined;
    throw error;
  }
}

function explainBytes(bytes: Uint8Array, out: Explanation): void {
  try {
    const message = decodeBgp(bytes);
    out.lines.push(`${message.type.toUpperCase()}, ${bytes.length} bytes`);
    explainMessage(message, out);
  } catch (error) {
    if (!(error instanceof BgpError)) throw error;
    out.problems.push(`${error.message}: the session ends with ${describeNotification(error.notification)}`);
  }
}

function explainMessage(message: BgpMessage, out: Explanation): void {
  switch (message.type) {
    case "open":
      explainOpen(message, out);
      break;
    case "update":
      explainUpdate(message, out);
      break;
    case "notification":
      out.lines.push(`  error: ${describeNotification(message)}`);
      if (message.data.length > 0) out.lines.push(`  data: ${Buffer.from(message.data).toString("hex")}`);
      break;
    case "route-refresh": {
      const [subtype] = Object.entries(RefreshSubtype).find(([, code]) => code === message.subtype) ?? [
        message.subtype,
      ];
      out.lines.push(`  family: ${familyName(message)}`, `  subtype: ${subtype}`);
      break;
    }
    case "keepalive":
      break;
  }
}

function familyName(family: Family): string {
  return `${isLinkState(family) ? "link-state, " : ""}AFI ${family.afi} SAFI ${family.safi}`;
}

function explainOpen(open: Open, { lines, problems }: Explanation): void {
  const { families, ...others } = open.capabilities;
  lines.push(`  AS: ${open.asn}`, `  hold time: ${open.holdTimeSeconds} s`, `  BGP identifier: ${open.routerId}`);
  for (const family of families) lines.push(`  family: ${familyName(family)}`);
  lines.push("  capabilities");
  addFields(others, "    ", lines);
  const fault = faultOfOpen(open);
  if (fault) problems.push(`${fault.message}: the session ends with ${describeNotification(fault.notification)}`);
}

function explainUpdate(update: Update, out: Explanation): void {
  const { lines, problems } = out;
  if (update.endOfRib) lines.push("  End-of-RIB for link-state");
  if (update.otherFamily) lines.push("  routes of another address family");
  if (update.asPath) lines.push(`  AS path: ${update.asPath.join(" ")}`);
  if (update.reach?.nextHop) lines.push(`  next hop: ${update.reach.nextHop}`);
  for (const fault of update.faults ?? []) problems.push(describeFault(fault));
  explainNlris("withdraw", update.unreach, out);
  const announced = explainNlris("announce", update.reach?.nlri, out);
  const kinds = new Map(announced.map((object) => [`${object.protocol} ${object.type}`, object]));
  if (announced.length > 0 && update.linkState === undefined) lines.push("  no BGP-LS Attribute");
  for (const [kind, identity] of kinds) {
    if (update.linkState === undefined) break;
    lines.push(`  BGP-LS Attribute, for each ${kind}`);
    explainAttribute(identity, update.linkState, out);
  }
}

function skipInto({ lines, problems }: Explanation, indent: string): (reason: string) => void {
  return (reason) => {
    lines.push(`${indent}skipped: ${reason}`);
    if (!isUnfamiliar(reason)) problems.push(`${reason}, so it is skipped`);
  };
}

function explainNlris(verb: string, bytes: Uint8Array | undefined, out: Explanation): TedObject[] {
  return readTlvs(new Reader(bytes ?? new Uint8Array())).flatMap((tlv) => {
    const object = readNlri(tlv, skipInto(out, "  "));
    if (object === undefined) return [];
    const { type, ...identity } = object;
    out.lines.push(`  ${verb} ${type}`);
    addFields(identity, "    ", out.lines);
    return [object];
  });
}

function explainAttribute(identity: TedObject, attribute: Uint8Array, out: Explanation): void {
  for (const { type, value } of readTlvs(new Reader(attribute))) {
    const bytes = value.bytes();
    out.lines.push(`    ${tlvName(type)}: ${bytes.toString("hex")}`);
    const fields = fieldsOf(identity, [{ type, value: new Reader(bytes) }], skipInto(out, "      "));
    addFields({ ...fields, unknownTlvs: undefined }, "      ", out.lines);
  }
}

function addFields(fields: object, indent: string, lines: string[]): void {
  const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;
  for (const [key, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    const items: unknown[] = Array.isArray(value) ? value : [value];
    if (!items.some(isObject)) lines.push(`${indent}${key}: ${items.join(", ") || "none"}`);
    for (const item of items.filter(isObject)) {
      lines.push(`${indent}${key}`);
      addFields(item, `${indent}  `, lines);
    }
  }
}
