import { equalAsJson } from "../../base/equal-as-json.ts";
import type { Attribute } from "../../protocol/pcep/message.ts";
import type { Peer } from "./peer.ts";
import { type RequestedIntent, readIntent } from "./read-intent.ts";

const KEPT = 8;

/** Shared between LSPs, so nothing in it may be changed. */
export interface ReadIntent {
  readonly attributes: readonly Attribute[];
  readonly setupType: number;
  readonly requested: RequestedIntent;
}

/** Most of a router's LSPs ask for one of a few things. Each of those is read once, and held in memory once. */
export class IntentCache {
  readonly #peer: Peer;
  /** The newest first. */
  #recent: ReadIntent[] = [];

  constructor(peer: Peer) {
    this.#peer = peer;
  }

  read(attributes: readonly Attribute[], setupType: number): ReadIntent {
    const known = this.#recent.find((it) => it.setupType === setupType && equalAsJson(it.attributes, attributes));
    if (known) return known;
    const read = { attributes, setupType, requested: readIntent(attributes, setupType, this.#peer) };
    this.#recent = [read, ...this.#recent.slice(0, KEPT - 1)];
    return read;
  }
}
