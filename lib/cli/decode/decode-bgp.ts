// BGP messages as values that JSON can hold.
import { decodeBgp } from "../../protocol/bgp/decode.ts";
import { decodeUpdate } from "../../protocol/bgp/decode-update.ts";
import { BgpError } from "../../protocol/bgp/error.ts";
import { BgpFramer, hasMarker } from "../../protocol/bgp/framer.ts";
import type { BgpMessage } from "../../protocol/bgp/message.ts";
import { decodeLinkState } from "../../protocol/bgp-ls/decode.ts";
import { Reader } from "../../protocol/wire/reader.ts";

/** Leaves out a message that cannot be read; `explainBgp` says why. */
export function bgpValues(bytes: Uint8Array): object[] {
  if (!hasMarker(bytes)) return attempt(() => decodeUpdate(new Reader(bytes)));
  return new BgpFramer().push(bytes).flatMap((message) => attempt(() => decodeBgp(message)));
}

function attempt(decode: () => BgpMessage): object[] {
  try {
    const message = decode();
    if (message.type === "update") return [{ type: message.type, ...decodeLinkState(message) }];
    if (message.type === "notification") return [{ ...message, data: Buffer.from(message.data).toString("hex") }];
    return [message];
  } catch (error) {
    if (error instanceof BgpError) return [];
    throw error;
  }
}
