// Puts identifiers, which each exporter writes in its own way, into the TED's canonical form.
import { PROTOCOL_IDS } from "../../protocol/bgp-ls/iana.ts";
import { readRouterId } from "../../protocol/bgp-ls/values.ts";
import { Reader } from "../../protocol/wire/reader.ts";
import { Protocol } from "../../ted/objects.ts";

export function protocolOf(id: number | undefined): Protocol | undefined {
  return Protocol.options.find((protocol) => PROTOCOL_IDS[protocol] === id);
}

/** Takes an IGP router ID in dotted decimal, or in hex with or without dots. */
export function igpRouterId(text: string): string {
  const hex = text.replaceAll(".", "");
  const inHex = /^(?:[\da-f]{2}){6,8}$/i.test(hex) && !/^\d{1,3}(?:\.\d{1,3}){3}$/.test(text);
  return inHex ? readRouterId(new Reader(Buffer.from(hex, "hex"))) : text;
}

/** An instance ID of 0 is left out. */
export function instanceId(value: number | undefined): string | undefined {
  return value ? String(value) : undefined;
}
