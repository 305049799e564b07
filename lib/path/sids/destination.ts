// The prefix that an SID follows, and what each of its advertisements is worth to a router that chooses a route.
import type { TedPrefix } from "../../ted/objects.ts";
import { isOwnPrefix } from "../../ted/routers.ts";
import { type Area, NO_AREA } from "../graph/areas.ts";

/** RFC 5305 §4: a prefix with a higher metric is not routed. */
const ISIS_MAX_PATH_METRIC = 0xfe00_0000;
/** RFC 2328 §16.2: a summary with this metric is not routed. */
const OSPF_LS_INFINITY = 0xff_ffff;
const OSPF_INTER_AREA = 2;

/** "local" is intra-area in OSPF, and in IS-IS any route but one that was leaked down to level 1. */
export type RouteType = "local" | "leaked-down" | "inter-area" | "external";

/**
 * Added to `Area.preference`, in which levels 1 and 2 are one apart. So a leaked route comes after level 2's
 * (RFC 5302 §3.2), and OSPF's come in the order of RFC 2328 §11, all before the next protocol's.
 */
const PREFERENCE: Record<RouteType, number> = { local: 0, "inter-area": 0.25, external: 0.5, "leaked-down": 1.5 };

/** One router's offer of a prefix to one area. */
export interface Advertisement {
  node: number;
  area: Area;
  type: RouteType;
  /** Routers take the lowest, whatever the costs. */
  preference: number;
  /** The prefix is the router's own, and not one that it passes on. */
  own: boolean;
  metric: number;
  /** The Flex-Algo prefix metric (RFC 9350 §8), if it has one for the SID's algorithm. */
  algorithmMetric: number | undefined;
  /** Routers that take this route get the SID with it. */
  carriesSid: boolean;
}

/** What a node SID or a locator leads to. */
export class Destination {
  readonly owner: number;
  readonly #list: () => Advertisement[];
  #advertisements: Advertisement[] | undefined;
  #onlyArea = NO_AREA;

  /** `list` runs when the advertisements are first needed: most requests touch few destinations. */
  constructor(owner: number, list: () => Advertisement[]) {
    this.owner = owner;
    this.#list = list;
  }

  /** The most preferred first. */
  get advertisements(): readonly Advertisement[] {
    return this.#advertisements ?? this.#load();
  }

  /**
   * The area in which its owner advertises it, if nobody else does and nowhere else. The way to it is then the shortest
   * paths to its owner in that area. Otherwise NO_AREA.
   */
  get onlyArea(): number {
    if (this.#advertisements === undefined) this.#load();
    return this.#onlyArea;
  }

  #load(): Advertisement[] {
    const all = this.#list();
    if (all.length > 1) all.sort((a, b) => a.preference - b.preference);
    const area = all[0]?.area;
    if (area && all.every((it) => it.area === area && it.node === this.owner && it.own && it.carriesSid))
      this.#onlyArea = area.index;
    this.#advertisements = all;
    return all;
  }
}

function routeTypeOf(object: TedPrefix): RouteType {
  const { protocol, ospfRouteType = 1, flags } = object;
  if (protocol.startsWith("ospf"))
    return ospfRouteType < OSPF_INTER_AREA ? "local" : ospfRouteType === OSPF_INTER_AREA ? "inter-area" : "external";
  // Not every exporter sends the up/down bit, and the R flag in level 1 says the same (RFC 7794 §2.1).
  const passedOn = !flags?.external && (flags?.readvertised || object.sids?.some((sid) => sid.readvertised));
  return protocol === "isis-l1" && (object.down || object.locator?.down || passedOn) ? "leaked-down" : "local";
}

/** Undefined if the object gives routers no route. */
export function advertisementOf(
  object: TedPrefix,
  { node, area, algorithm, carriesSid }: Pick<Advertisement, "node" | "area" | "carriesSid"> & { algorithm: number },
): Advertisement | undefined {
  const type = routeTypeOf(object);
  const metric = object.locator?.metric ?? object.metric ?? 0;
  const onlyMapped = object.metric === undefined && object.sids?.some((sid) => sid.mapped);
  const unreachable = object.protocol.startsWith("isis")
    ? metric > ISIS_MAX_PATH_METRIC
    : type !== "local" && metric >= OSPF_LS_INFINITY;
  if (onlyMapped || unreachable) return undefined;
  // A locator belongs to one algorithm, so its own metric is that algorithm's (RFC 9350 §6.4).
  const algorithmMetric = (object.locator ?? object.algorithmMetrics?.find((it) => it.algorithm === algorithm))?.metric;
  const [preference, own] = [area.preference + PREFERENCE[type], isOwnPrefix(object)];
  return { node, area, type, preference, own, metric, algorithmMetric, carriesSid };
}
