// BGP and BMP messages, however they were recorded.

import { UserError } from "../../base/user-error.ts";
import { BmpError, BmpFramer, type BmpMessage, decodeBmp } from "../../protocol/bgp/bmp.ts";
import { decodeBgp } from "../../protocol/bgp/decode.ts";
import { BgpError } from "../../protocol/bgp/error.ts";
import { BgpFramer } from "../../protocol/bgp/framer.ts";
import { BMP_VERSION } from "../../protocol/bgp/iana.ts";
import { decodeLinkState } from "../../protocol/bgp-ls/decode.ts";
import type { ImportSink } from "./sink.ts";

export const BGP_MARKER = Buffer.alloc(16, 0xff);
const RECEIVED_VIEWS = ["pre-policy", "post-policy", "loc-rib"];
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

/** One direction of one connection. */
export class MessageStream {
  readonly wire: Wire;
  readonly #framer: BgpFramer | BmpFramer;
  readonly #peer: string;
  readonly #sink: ImportSink;
  /** Of BMP's monitored peers: those that use ADD-PATH, and those whose pre-policy routes have been seen. */
  readonly #addPath = new Set<string>();
  readonly #prePolicy = new Set<string>();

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
    for (const message of this.#framer.push(bytes)) {
      if (this.wire === "BGP") readBgpMessage(message, this.#peer, this.#sink);
      else asUserError(() => this.#readBmp(decodeBmp(message)));
    }
  }

  #readBmp(message: BmpMessage): void {
    if (!("peer" in message)) return;
    const { address, instance, view } = message.peer;
    const peer = [this.#peer, address, instance].filter(Boolean).join("-");
    if (message.type !== "route-monitoring") {
      for (const each of RECEIVED_VIEWS)
        this.#sink[message.type === "peer-up" ? "peerUp" : "peerDown"](`${peer}-${each}`);
      if (message.type === "peer-up" && message.addPath) this.#addPath.add(peer);
      else this.#addPath.delete(peer);
    } else if (view === "adj-rib-out") this.#sink.skip("UPDATEs that the router sent, and did not receive");
    else if (this.#addPath.has(peer)) this.#sink.skip("UPDATEs with ADD-PATH, which is not supported");
    // Pre-policy routes are preferred: a router can drop TLVs that it does not know from the post-policy view.
    else if (view === "post-policy" && this.#prePolicy.has(peer))
      this.#sink.skip("post-policy UPDATEs of peers whose pre-policy ones are used");
    else {
      if (view === "pre-policy") this.#prePolicy.add(peer);
      readBgpMessage(message.message, `${peer}-${view}`, this.#sink);
    }
  }
}
