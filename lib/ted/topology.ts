import { hostOf } from "../base/address.ts";
import type { WaitingLink } from "./flaps.ts";
import { entryId, speakerKey, type TedEntry } from "./identity.ts";
import type { NodeDescriptor, TedLink, TedNode, TedObject, TedPrefix, TedSrv6Sid } from "./objects.ts";
import type { Overlay } from "./overlay.ts";
import { type Router, Routers, type Speaker } from "./routers.ts";

/** An entry's whole new value, or its removal. */
export interface TedWrite {
  id: string;
  value?: TedEntry | undefined;
}

export interface TedChange {
  id: string;
  before: TedEntry | undefined;
  after: TedEntry | undefined;
}

/**
 * What happened between two versions that a reader read, and that the difference between them does not show. It matters
 * because another reader, such as the compute function, may have used a version in between.
 */
export interface PassedOver {
  /** By ID: each change that put an object back as it had been. */
  undone: Map<string, TedChange>;
  /** By ID: the states that a link had in between, if it changed more than once. */
  between: Map<string, TedLink[]>;
  /** The journal had expired, so there may have been others. */
  unknown: boolean;
}

/** A speaker, with how many objects name it and the IDs of the links among them. */
interface Mentioned extends Speaker {
  mentions: number;
  leaving: string[];
  entering: string[];
}

export const NONE_WAITING: readonly WaitingLink[] = [];

/** One network's objects and overlays, by `entryId`. */
export class Topology {
  readonly nodes = new Map<string, TedNode>();
  readonly links = new Map<string, TedLink>();
  readonly prefixes = new Map<string, TedPrefix>();
  readonly srv6Sids = new Map<string, TedSrv6Sid>();
  readonly overlays = new Map<string, Overlay>();
  /** The links that lists avoid if they can (flaps.ts). Whoever damps sets it from the status of the TED. */
  waiting: readonly WaitingLink[] = NONE_WAITING;
  /** Every speaker that any object names: links can come before their nodes, and a BGP peer has no node at all. */
  readonly #speakers = new Map<string, Mentioned>();
  #routers: Routers | undefined;

  static of(entries: Iterable<TedEntry>): Topology {
    const topology = new Topology();
    topology.apply(Array.from(entries, (value) => ({ id: entryId(value), value })));
    return topology;
  }

  /**
   * The router index. It is rebuilt only when a router, a name or an address changes, so callers can cache by its
   * identity.
   */
  get routers(): Routers {
    this.#routers ??= new Routers(this.#speakers, this.nodes.values(), this.prefixes.values());
    return this.#routers;
  }

  /** The IDs of a router's links in one direction. */
  linksAt(router: Router, direction: "leaving" | "entering"): string[] {
    return this.routers.speakersOf(router).flatMap((key) => this.#speakers.get(key)?.[direction] ?? []);
  }

  get(id: string): TedEntry | undefined {
    return (
      this.links.get(id) ??
      this.nodes.get(id) ??
      this.prefixes.get(id) ??
      this.srv6Sids.get(id) ??
      this.overlays.get(id)
    );
  }

  *entries(): Generator<[string, TedEntry]> {
    for (const map of [this.nodes, this.links, this.prefixes, this.srv6Sids, this.overlays]) yield* map;
  }

  apply(writes: Iterable<TedWrite>): TedChange[] {
    const changes: TedChange[] = [];
    for (const { id, value: after } of writes) {
      const before = this.get(id);
      const entry = after ?? before;
      if (entry === undefined) continue;
      const map = this.#mapFor(entry);
      if (after === undefined) map.delete(id);
      else map.set(id, after);
      if (entry.type === "node" || (entry.type === "prefix" && hostOf(entry.prefix))) this.#routers = undefined;
      if (entry.type !== "overlay" && !(before && after)) this.#countMentions(id, entry, after ? 1 : -1);
      changes.push({ id, before, after });
    }
    return changes;
  }

  #mapFor(entry: TedEntry): Map<string, TedEntry> {
    switch (entry.type) {
      case "node":
        return this.nodes;
      case "link":
        return this.links;
      case "prefix":
        return this.prefixes;
      case "srv6-sid":
        return this.srv6Sids;
      case "overlay":
        return this.overlays;
    }
  }

  #countMentions(id: string, object: TedObject, step: 1 | -1): void {
    const descriptors: NodeDescriptor[] = object.type === "link" ? [object.local, object.remote] : [object.node];
    for (const [end, node] of descriptors.entries()) {
      const key = speakerKey(object, node);
      let speaker = this.#speakers.get(key);
      if (speaker === undefined) {
        speaker = {
          protocol: object.protocol,
          instance: object.instance,
          node,
          mentions: 0,
          leaving: [],
          entering: [],
        };
        this.#speakers.set(key, speaker);
        this.#routers = undefined;
      }
      speaker.mentions += step;
      if (object.type === "link") {
        const links = end === 0 ? speaker.leaving : speaker.entering;
        if (step > 0) links.push(id);
        else links.splice(links.indexOf(id), 1);
      }
      if (speaker.mentions === 0) {
        this.#speakers.delete(key);
        this.#routers = undefined;
      }
    }
  }
}
