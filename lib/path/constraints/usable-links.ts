import { Recent } from "../../base/recent.ts";
import { usableLinksKey } from "../../model/constraints.ts";
import type { Constraints, Metric } from "../../model/request.ts";
import type { Plane, Region } from "../flex-algo/plane.ts";
import { fitting, MEGABYTE, type Network } from "../network.ts";
import { lacking, linkRulesOf, linksAround, type Obstacle, type Rule } from "./link-rules.ts";

/** What a computation of several paths adds to one request. Nodes and links are given by their numbers in the `Graph`. */
export interface Restrictions {
  /** No branch of any segment may cover these. Each direction is a link of its own. */
  links?: Iterable<number>;
  nodes?: Iterable<number>;
  /** By link. The request's bandwidth, times the share that ECMP puts on a link, must fit. */
  availableBytesPerSecond?: ArrayLike<number>;
}

/** All that decides which links a request may cover, and what they cost it. */
export interface LinkChoice {
  plane: Plane;
  region: Region;
  cost: Metric;
  constraints: Constraints;
  ignoreDrains: boolean;
  /** Links that wait to be restored, and are avoided. */
  waiting?: readonly number[] | undefined;
}

const CACHE_BYTES = 64 * MEGABYTE;
const caches = new WeakMap<Network["revision"], Cache>();
let serial = 0;

interface Cache {
  recent: Recent<string, UsableLinks>;
  last: UsableLinks | undefined;
  lastRulesKey: string;
}

function cacheOf({ revision, graph }: Network): Cache {
  let cache = caches.get(revision);
  if (cache === undefined) {
    cache = { recent: new Recent(fitting(CACHE_BYTES, graph.linkCapacity * 8)), last: undefined, lastRulesKey: "" };
    caches.set(revision, cache);
  }
  return cache;
}

export class UsableLinks {
  /** Names this set in other caches. */
  readonly id = ++serial;
  /** By link: its cost, or Infinity if it may not be covered. */
  readonly cost: Float64Array;
  /** By node: it may begin or end a path, and carry none. */
  readonly drained: Uint8Array;
  readonly #choice: LinkChoice;
  readonly #network: Network;
  readonly #rules: Rule[];

  private constructor(network: Network, choice: LinkChoice, rules: Rule[], cost: Float64Array) {
    this.#network = network;
    this.#choice = choice;
    this.#rules = rules;
    this.cost = cost;
    this.drained = choice.ignoreDrains ? new Uint8Array(network.graph.nodeCount) : network.values.overlays.drained;
  }

  static of(network: Network, choice: LinkChoice): UsableLinks {
    const cache = cacheOf(network);
    const rulesKey = usableLinksKey(choice.constraints);
    // Most requests are like the one before, and comparing costs less than making a whole key.
    const { last } = cache;
    if (last !== undefined && cache.lastRulesKey === rulesKey && differOnlyInRules(last.#choice, choice)) return last;
    cache.last = cache.recent.obtain(keyOf(choice) + rulesKey, () => {
      const { plane, region } = choice;
      const { area } = network.graph;
      const cost = costsIn(network, choice, choice.cost).slice();
      const { metric, regionOf } = plane;
      const divided = plane.regions.length > 1;
      for (let link = 0; link < cost.length; link++)
        if (metric[link] === Infinity || (divided && regionOf[area[link]!] !== region)) cost[link] = Infinity;
      const rules = rulesOf(network, choice);
      for (const rule of rules) ruleOut(cost, rule);
      return new UsableLinks(network, choice, rules, cost);
    });
    cache.lastRulesKey = rulesKey;
    return cache.last;
  }

  /** By link. */
  costsOf(metric: Metric): Float64Array {
    return costsIn(this.#network, this.#choice, metric);
  }

  restricted({ links = [], nodes = [], availableBytesPerSecond: available }: Restrictions): UsableLinks {
    const taken = [...links, ...linksAround(this.#network, [...nodes])];
    const added: Rule[] = [{ cause: "disjointness", text: "is taken by another path of the group", links: taken }];
    if (available !== undefined && this.#choice.constraints.bandwidthBytesPerSecond) {
      const full: number[] = [];
      for (let link = 0; link < this.#network.graph.links.length; link++) if (available[link]! <= 0) full.push(link);
      added.push({ cause: "bandwidth", text: "has no bandwidth left", links: full });
    }
    const cost = this.cost.slice();
    for (const rule of added) ruleOut(cost, rule);
    return new UsableLinks(this.#network, this.#choice, [...this.#rules, ...added], cost);
  }

  /** Why a link's cost is Infinity. */
  obstacle(link: number): Obstacle {
    const { plane, region, cost: metric } = this.#choice;
    const rule = this.#rules.find((candidate) => {
      if ("links" in candidate) return candidate.links.includes(link);
      return "needs" in candidate ? candidate.needs[link] === Infinity : candidate.of[link]! < candidate.atLeast;
    });
    const outside = plane.isFlexible && plane.regionOf[plane.graph.area[link]!] !== region;
    if (outside || plane.metric[link] === Infinity)
      return plane.isFlexible
        ? { cause: "algorithm", text: `is not in algorithm ${plane.algorithm}` }
        : { cause: "unreachable", text: "is not advertised in both directions with a metric" };
    return rule ?? lacking(metric);
  }
}

/** Under a Flex-Algo, its own metric is read as the routers read it. */
function costsIn(network: Network, { plane, region }: LinkChoice, metric: Metric): Float64Array {
  return plane.isFlexible && metric === region.metric ? plane.metric : network.values.cost(metric);
}

function keyOf({ plane, region, cost, ignoreDrains, waiting }: LinkChoice): string {
  return `${plane.algorithm} ${plane.ipv6} ${region.index} ${cost} ${ignoreDrains}${waiting ?? ""}`;
}

function differOnlyInRules(a: LinkChoice, b: LinkChoice): boolean {
  return (
    a.plane === b.plane &&
    a.region === b.region &&
    a.cost === b.cost &&
    a.ignoreDrains === b.ignoreDrains &&
    a.waiting === b.waiting
  );
}

function rulesOf(network: Network, choice: LinkChoice): Rule[] {
  const overlays = choice.ignoreDrains ? [] : [...network.values.overlays.links];
  const drained = overlays.flatMap(([link, facts]) => (facts.drain ? [link] : []));
  return [
    { cause: "exclusion", text: "is drained", links: drained },
    { cause: "exclusion", text: "waits to be restored", links: [...(choice.waiting ?? [])] },
    ...linkRulesOf(choice.constraints, network, (metric) => costsIn(network, choice, metric)),
  ];
}

function ruleOut(cost: Float64Array, rule: Rule): void {
  if ("links" in rule) {
    for (const link of rule.links) cost[link] = Infinity;
  } else if ("needs" in rule) {
    const { needs } = rule;
    for (let link = 0; link < cost.length; link++) if (needs[link] === Infinity) cost[link] = Infinity;
  } else {
    const { of, atLeast } = rule;
    for (let link = 0; link < cost.length; link++) if (of[link]! < atLeast) cost[link] = Infinity;
  }
}
