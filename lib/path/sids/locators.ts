// SRv6 locators: the prefixes by which SIDs reach their routers (RFC 9352 §7.1, RFC 9513 §7).
import type { TedPrefix } from "../../ted/objects.ts";
import { isOwnPrefix } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import type { Graph } from "../graph/graph.ts";
import { masked, toBits } from "./containers.ts";
import { type Advertisement, advertisementOf, Destination } from "./destination.ts";

export interface Locator {
  algorithm: number;
  destination: Destination;
}

export class Locators {
  readonly #graph: Graph;
  readonly #objectsByPrefix = new Map<string, TedPrefix[]>();
  /** By prefix length, the longest first, and then by prefix. */
  readonly #byLength: [number, Map<bigint, Locator[]>][];

  constructor(topology: Topology, graph: Graph) {
    this.#graph = graph;
    const byLength = new Map<number, Map<bigint, Locator[]>>();
    for (const object of topology.prefixes.values()) {
      if (object.locator === undefined || !isOwnPrefix(object)) continue;
      const [address = "", lengthText] = object.prefix.split("/");
      const length = Number(lengthText);
      const byPrefix = byLength.get(length) ?? new Map<bigint, Locator[]>();
      const prefix = masked(toBits(address), length);
      const { algorithm } = object.locator;
      const destination = new Destination(graph.nodeOf(object), () => this.#list(object.prefix, algorithm));
      byLength.set(length, byPrefix.set(prefix, [...(byPrefix.get(prefix) ?? []), { algorithm, destination }]));
      this.#objectsByPrefix.set(object.prefix, []);
    }
    this.#byLength = [...byLength].sort(([a], [b]) => b - a);
    for (const object of topology.prefixes.values()) this.#objectsByPrefix.get(object.prefix)?.push(object);
  }

  has(prefix: string): boolean {
    return this.#objectsByPrefix.has(prefix);
  }

  all(): Locator[] {
    return this.#byLength.flatMap(([, byPrefix]) => [...byPrefix.values()].flat());
  }

  /** The locators that hold an address, the longest first. */
  covering(address: bigint): Locator[] {
    return this.#byLength.flatMap(([length, byPrefix]) => byPrefix.get(masked(address, length)) ?? []);
  }

  /** The locator of one of a router's SIDs. Unlike a label, an address means the same in every IGP that routes it. */
  of(node: number, sid: string, algorithm: number): Destination | undefined {
    return this.covering(toBits(sid)).find((it) => it.destination.owner === node && it.algorithm === algorithm)
      ?.destination;
  }

  #list(prefix: string, algorithm: number): Advertisement[] {
    const graph = this.#graph;
    return this.#objectsByPrefix.get(prefix)!.flatMap((object) => {
      const node = graph.nodeOf(object);
      const area = graph.areas.find(object, object.node, node);
      if (area === undefined) return [];
      // Plain IPv6 reachability is routed as algorithm 0 is, and other algorithms do not read it.
      if (object.locator === undefined && algorithm !== 0) return [];
      const carriesSid = (object.locator?.algorithm ?? 0) === algorithm;
      return advertisementOf(object, { node, area, algorithm, carriesSid }) ?? [];
    });
  }
}
