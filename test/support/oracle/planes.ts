// How the routers forward one algorithm's SIDs.
import type { Fad } from "../../../lib/ted/objects.ts";
import type { Router } from "../../../lib/ted/routers.ts";
import { applyFad, isUnderstood, winningFad } from "./definitions.ts";
import { type Area, hasIpv6Topology, type Link } from "./network.ts";

const ISIS_MAX_METRIC = 0xff_ffff;

/** One algorithm and data plane in one area. */
export class Plane {
  readonly area: Area;
  readonly algorithm: number;
  readonly fad: Fad | undefined;
  readonly topologyId: number;
  /** The links that an adjacency segment may cover. */
  readonly weights = new Map<Link, number>();
  /** The numbers of the rules that pruned a link. */
  readonly prunedBy = new Set<number>();
  readonly #distances = new Map<Router, Map<Router, number>>();

  constructor(area: Area, algorithm: number, dataPlane: string) {
    this.area = area;
    this.algorithm = algorithm;
    this.fad = algorithm >= 128 ? winningFad(area, algorithm) : undefined;
    this.topologyId = dataPlane === "srv6" && hasIpv6Topology(area) ? 2 : 0;
    if (algorithm > 1 && !(this.fad && isUnderstood(this.fad))) return;
    const links = area.links.filter(({ ted }) => (ted.topology ?? 0) === this.topologyId);
    const twoWay = links.filter((link) => links.some(({ from, to }) => from === link.to && to === link.from));
    for (const link of twoWay) {
      if (this.fad && !(this.advertises(link.from) && this.advertises(link.to))) continue;
      const { weight, prunedBy } = this.#weigh(link, twoWay);
      if (weight !== undefined) this.weights.set(link, weight);
      if (prunedBy !== undefined) this.prunedBy.add(prunedBy);
    }
  }

  advertises(router: Router) {
    return (
      this.algorithm === 0 || router.pseudonode || !!this.area.members.get(router)?.algorithms?.includes(this.algorithm)
    );
  }

  isOverloaded(router: Router) {
    const node = this.area.members.get(router);
    return !!(this.topologyId === 0 ? node?.overload : node?.topologies?.find(({ id }) => id === 2)?.overload);
  }

  distance(from: Router, to: Router) {
    if (!this.#distances.has(to)) this.#distances.set(to, this.#bellmanFord(to));
    return this.#distances.get(to)!.get(from) ?? Infinity;
  }

  /** The links on which `from` sends traffic for `to`. */
  nextHops(from: Router, to: Router): Link[] {
    const distance = this.distance(from, to);
    if (distance === Infinity) return [];
    return [...this.weights.keys()].filter(
      (link) =>
        link.from === from &&
        this.#carries(link, to) &&
        this.weights.get(link)! + this.distance(link.to, to) === distance,
    );
  }

  #weigh(link: Link, links: Link[]) {
    if (link.from.pseudonode) return { weight: 0 };
    return this.fad ? applyFad(this.fad, link, links) : { weight: link.ted.igpMetric };
  }

  #carries(link: Link, destination: Router) {
    const costedOut =
      link.ted.protocol.startsWith("isis") && !this.fad?.metricType && link.ted.igpMetric === ISIS_MAX_METRIC;
    return !costedOut && (link.to === destination || !this.isOverloaded(link.to));
  }

  #bellmanFord(to: Router) {
    const distances = new Map([[to, 0]]);
    for (let changed = true; changed; ) {
      changed = false;
      for (const [link, weight] of this.weights) {
        const distance = weight + (distances.get(link.to) ?? Infinity);
        if (!this.#carries(link, to) || distance >= (distances.get(link.from) ?? Infinity)) continue;
        distances.set(link.from, distance);
        changed = true;
      }
    }
    return distances;
  }
}
