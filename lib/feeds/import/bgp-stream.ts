// BGP and BMP messages, however they were recorded.
import { BmpError, BmpFramer, decodeBmp } from "../../bgp/bmp.ts";
import { decodeBgp } from "../../bgp/decode.ts";
import { BgpError } from "../../bgp/error.ts";
import { BgpFramer } from "../../bgp/framer.ts";
import { BMP_VERSION } from "../../bgp/iana.ts";
import { decodeLinkState } from "../../bgp-ls/decode.ts";
import { UserError } from "../../wire/user-error.ts";
import type { ImportSink } from "./sink.ts";

export const BGP_MARKER = Buffer.alloc(16, 0xff);
const LAST_BMP_TYPE = 6;

export type Wire = "BGP" | "BMP";

/** The protocol of a stream that starts with these bytes. */
export function wireOf(head: Buffer): Wire | undefined {
  if (head.subarray(0, 4).equals(BGP_MARKER.subarray(0, 4))) return "BGP";
  const bmp = head.length >= 6 && head[0] === BMP_VERSION && head[1] === 0 && head.readUInt32BE(1) >= 6;
  return bmp && head.readUInt8(5) <= LAST_BMP_TYPE ? "BMP" : undefined;
}

function asUserError(step: () => void): void {
  try {
    step();
  } catch (error) {
    throw error instanceof BgpError || error instanceof BmpError
      ? new UserError(`a broken message: ${error.message}`)
      : error;
  }
}

export function readBgpMessage(bytes: Uint8Array, peer: string, sink: ImportSink): void {
  asUserError(() => {
    const message = decodeBgp(bytes);
    if (message.type === "open") sink.peerUp(peer);
    if (message.type === "notification") sink.peerDown(peer);
    if (message.type !== "update") return;
    const { announced, withdrawn, endOfRib } = decodeLinkState(message, (reason) => sink.skip(reason));
    for (const object of withdrawn) sink.withdraw(object, peer);
    for (const object of announced) sink.announce(object, peer);
    if (endOfRib) sink.endOfRib(peer);
  });
}

function readBmpMessage(bytes: Uint8Array, router: string, sink: ImportSink): void {
  asUserError(() => {
    const message = decodeBmp(bytes);
    if (!("peer" in message)) return;
    const { address, instance, view } = message.peer;
    const name = (ofView: string): string => [router, address, instance, ofView].filter(Boolean).join("-");
    if (message.type !== "route-monitoring") {
      for (const each of ["pre-policy", "post-policy", "loc-rib"])
        sink[message.type === "peer-up" ? "peerUp" : "peerDown"](name(each));
    } else if (view === "adj-rib-out") sink.skip("UPDATEs that the router sent, and did not receive");
    else readBgpMessage(message.message, name(view), sink);
  });
}

/** One direction of one connection. */
export class MessageStream {
  readonly wire: Wire;
  readonly #framer: BgpFramer | BmpFramer;
  readonly #peer: string;
  readonly #sink: ImportSink;

  constructor(wire: Wire, peer: string, sink: ImportSink) {
    this.wire = wire;
    this.#framer = wire === "BGP" ? new BgpFramer() : new BmpFramer();
    this.#peer = peer;
    this.#sink = sink;
  }

  /** The bytes of a message that is not whole yet. */
  get pendingBytes(): number {
    return this.#framer.pendingBytes;
  }

  /** After it has thrown, the stream is of no more use. */
  write(bytes: Uint8Array): void {
    for (const message of this.#framer.push(bytes))
      (this.wire === "BGP" ? readBgpMessage : readBmpMessage)(message, this.#peer, this.#sink);
  }
}
