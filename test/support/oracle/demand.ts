// What one request reads of a link, and which links it allows.

import type { Exclusion, PathRequest, PathSettings } from "../../../lib/model/request.ts";
import type { LinkSelector } from "../../../lib/ted/overlay.ts";
import type { Router } from "../../../lib/ted/routers.ts";
import { fadMetric, passesColors } from "./definitions.ts";
import { genericMetric, type Link, type Network, policyAttribute } from "./network.ts";
import type { Plane } from "./planes.ts";
import { inPrefix } from "./sids.ts";

/** Loss is summed as −log(1 − loss). Every other metric is summed as it is. */
export const toCost = (metric: string, value: number) => (metric === "loss" ? -Math.log1p(-value / 100) : value);
export const fromCost = (metric: string, cost: number) => (metric === "loss" ? -100 * Math.expm1(-cost) : cost);
/** Sums of logarithms differ in their last digits with the order of the terms. */
export const EPSILON = 1e-8;

const addressesOf = ({ ted }: Link) =>
  [ted.localIpv4, ted.remoteIpv4, ted.localIpv6, ted.remoteIpv6].filter((a) => a !== undefined);

/** A request with nothing left to relax, over areas that agree on the algorithm's definition. */
export class Demand {
  readonly network: Network;
  readonly request: PathRequest;
  readonly settings: PathSettings;
  /** The planes that a list may use. */
  readonly planes: Plane[];
  /** The algorithms whose SIDs a list may have. */
  readonly algorithms: number[];
  /** The algorithm of the answer: 0 where two are mixed. */
  readonly algorithm: number;
  /** Whether a Flex-Algo's definition gives the objective, and its plane the only usable links. */
  readonly followsDefinition: boolean;
  readonly dataPlane: string;
  readonly objective: string;
  /** The objective and the bounded metrics, which every covered link must have. */
  readonly metrics: string[];
  readonly #allowed = new Map<Link, boolean>();

  constructor(network: Network, request: PathRequest, settings: PathSettings, planes: Plane[], mixed = false) {
    this.network = network;
    this.request = request;
    this.settings = settings;
    this.planes = planes;
    this.algorithms = mixed ? [request.algorithm!, 0] : [request.algorithm ?? 0];
    this.algorithm = this.algorithms.at(-1)!;
    this.followsDefinition = this.algorithm >= 128 && !request.algorithmFiltersSids;
    this.dataPlane = request.dataPlane ?? "mpls";
    this.objective = this.followsDefinition ? fadMetric(planes[0].fad!) : (request.objective ?? "igp");
    this.metrics = [...new Set([this.objective, ...(request.bounds ?? []).map(({ metric }) => metric)])].filter(
      (metric) => metric !== "sids",
    );
  }

  find(name: string) {
    return this.network.topology.routers.find(name);
  }

  cost(link: Link, metric: string): number | undefined {
    if (link.from.pseudonode) return 0;
    if (this.followsDefinition && metric === this.objective)
      return this.planes.find(({ weights }) => weights.has(link))?.weights.get(link);
    const value = this.#value(link, metric);
    return value === undefined ? undefined : toCost(metric, value);
  }

  mtu(link: Link): number | undefined {
    if (link.from.pseudonode) return Infinity;
    const mtu = this.#overlaid(link, "mtu")[0] ?? link.ted.mtu ?? this.settings.defaultMtu;
    return mtu === undefined ? undefined : mtu - this.settings.mtuAllowance;
  }

  srlgs(link: Link): number[] {
    return [...(policyAttribute(link, (a) => a.srlgs) ?? []), ...this.#overlaid(link, "srlgs").flat()];
  }

  isDrained(router: Router) {
    const overlays = [...this.network.topology.overlays.values()];
    return overlays.some(
      (overlay) => "router" in overlay && overlay.drain && this.find(overlay.router).includes(router),
    );
  }

  allows(link: Link): boolean {
    if (!this.#allowed.has(link)) this.#allowed.set(link, this.#judge(link));
    return this.#allowed.get(link)!;
  }

  /** How many SIDs the head-end can impose on traffic that leaves by these links. */
  depthLimit(firstLinks: Link[]): number {
    const field = this.dataPlane === "mpls" ? "mpls" : "srhMaxEncaps";
    const limits = firstLinks.map((link) => link.ted.msd?.[field] ?? nodeMsd(link.from, field) ?? Infinity);
    const msd = Math.min(...limits, this.request.sessionMsd ?? Infinity);
    const asked = (this.request.bounds ?? []).filter(({ metric }) => metric === "sids").map(({ max }) => max);
    return Math.min(this.dataPlane === "mpls" ? msd - this.settings.serviceLabels : Math.max(msd, 1), ...asked);
  }

  #judge(link: Link) {
    const {
      excludeAny,
      includeAny,
      includeAll,
      exclude = [],
      minMtu,
      maximizeMtu,
      bandwidthBytesPerSecond = 0,
    } = this.request;
    if (exclude.some((exclusion) => this.#excludes(exclusion, link))) return false;
    if (link.from.pseudonode) return true;
    const mtu = this.mtu(link);
    return (
      !this.#overlaid(link, "drain").includes(true) &&
      passesColors(policyAttribute(link, (a) => a.colors) ?? [], excludeAny, includeAny, includeAll) &&
      (link.ted.maxBytesPerSecond ?? 0) >= bandwidthBytesPerSecond &&
      ((minMtu === undefined && !maximizeMtu) || (mtu !== undefined && mtu >= (minMtu ?? 0))) &&
      this.metrics.every((metric) => this.cost(link, metric) !== undefined)
    );
  }

  #value(link: Link, metric: string): number | undefined {
    const igp = link.ted.igpMetric ?? (link.ted.protocol === "bgp" ? this.settings.peeringMetric : undefined);
    const read = (field: string) => policyAttribute(link, (a) => a[field]);
    switch (metric) {
      case "igp":
        return igp;
      case "te":
        return read("teMetric") ?? igp;
      case "hops":
        return 1;
      case "delay":
      case "minDelay":
        return this.#overlaid(link, "delayUs")[0] ?? read(`${metric}Us`);
      case "delayVariation":
        return read("delayVariationUs");
      case "loss":
        return read("lossPercent");
      default:
        return policyAttribute(link, genericMetric(metric === "bandwidth" ? 3 : Number(metric.slice(4))));
    }
  }

  #selects({ a, b, address }: LinkSelector, link: Link) {
    const joins = (from: string, to: string) => this.find(from).includes(link.from) && this.find(to).includes(link.to);
    return (joins(a, b) || joins(b, a)) && (address === undefined || addressesOf(link).includes(address));
  }

  /** The values that overlays give a field, that of an overlay for this very link first. */
  #overlaid(link: Link, field: string) {
    return [...this.network.topology.overlays.values()]
      .filter((overlay) => "link" in overlay && overlay[field] !== undefined && this.#selects(overlay.link, link))
      .sort((a, b) => Number(!a.link.address) - Number(!b.link.address))
      .map((overlay) => overlay[field]);
  }

  #excludes(exclusion: Exclusion, link: Link): boolean {
    const touches = (routers: readonly Router[]) => routers.includes(link.from) || routers.includes(link.to);
    if ("router" in exclusion) return touches(this.find(exclusion.router));
    if ("link" in exclusion) return this.#selects(exclusion.link, link);
    if ("srlg" in exclusion) return this.srlgs(link).includes(exclusion.srlg);
    const { links, topology } = this.network;
    if ("prefix" in exclusion && exclusion.of === "router") {
      const owned = (router: Router) => [
        ...router.routerIds,
        ...links.filter(({ from }) => from === router).flatMap(({ ted }) => [ted.localIpv4, ted.localIpv6]),
        ...links.filter(({ to }) => to === router).flatMap(({ ted }) => [ted.remoteIpv4, ted.remoteIpv6]),
      ];
      return touches(
        topology.routers.all.filter((router) => owned(router).some((a) => a && inPrefix(a, exclusion.prefix))),
      );
    }
    if ("interface" in exclusion && exclusion.of === "router") return touches(this.find(exclusion.interface.router));
    const isNamed = (one: Link) => {
      if ("prefix" in exclusion) return addressesOf(one).some((address) => inPrefix(address, exclusion.prefix));
      const { router, id } = exclusion.interface;
      return (
        (this.find(router).includes(one.from) && one.ted.localId === id) ||
        (this.find(router).includes(one.to) && one.ted.remoteId === id)
      );
    };
    if (exclusion.of === "link") return isNamed(link);
    return links.filter(isNamed).some((named) => this.srlgs(named).some((srlg) => this.srlgs(link).includes(srlg)));
  }
}

export function nodeMsd(router: Router, field: string): number | undefined {
  const stated = router.nodes.map((node) => node.msd?.[field]).filter((value) => value !== undefined);
  return stated.length > 0 ? Math.min(...stated) : undefined;
}
