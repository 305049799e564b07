// Which LSPs some changes can affect, beside those that cover a changed link. docs/paths.md has the proofs.
import { canonicalAddress } from "../../base/address.ts";
import type { Exclusion, Metric } from "../../model/request.ts";
import { UsableLinks } from "../constraints/usable-links.ts";
import { FIRST_FLEX_ALGO } from "../flex-algo/flex-algo.ts";
import type { Plane } from "../flex-algo/plane.ts";
import { IPV6_TOPOLOGY } from "../graph/areas.ts";
import { costLimit } from "../graph/costs.ts";
import {
  type LinkChange,
  LSP_FIELDS,
  type Screen,
  type ScreenAnswer,
  type ScreenGroup,
  type ScreenRules,
  UNCAPPED,
} from "../jobs/screen.ts";
import type { Network } from "../network.ts";
import { type LocatedChange, locate } from "./changed-links.ts";
import { type Rerouting, readvertisers, reroutingsOf } from "./rerouting.ts";
import { hasAny, WithinCost } from "./within-cost.ts";

/** For up to this many changes, two Dijkstra runs for each rule most LSPs out before any is looked at alone. */
const MAX_PREFILTERED = 8;
const LSPS_BETWEEN_TIME_CHECKS = 64;

/** A link that may have become cheaper or usable, or have gained an SID. */
interface Improved {
  link: number;
  version: number;
}

/** What one group's LSPs are held against. */
interface Proof {
  plane: Plane;
  metric: Metric;
  /** By link. Infinity where the group may not cover it. */
  costs: Float64Array;
  improved: Improved[];
  /** `toBorder`: it leads to a router that passes SIDs on, so any segment that passes its near side may be rerouted. */
  reroutings: (Rerouting & { toBorder: boolean })[];
  /** No segment can go by way of another area, or of another advertiser of its SID. */
  direct: boolean;
  /** Of the last change to how the plane forwards, or 0. */
  reroutedAt: number;
}

/** By node: the lowest costs to where a change begins to matter, and on from where it ends. */
interface Prefilter {
  version: number;
  toStart: Float64Array;
  fromEnd: Float64Array;
  /** If the change is to one link, that link's cost. The test is then exact. */
  linkCost: number | undefined;
}

function newest(changes: readonly { version: number }[]): number {
  return changes.reduce((latest, { version }) => Math.max(latest, version), 0);
}

function nodesOf(distances: Float64Array): number[] {
  const nodes: number[] = [];
  for (let node = 0; node < distances.length; node++) if (distances[node] !== Infinity) nodes.push(node);
  return nodes;
}

class Screening {
  readonly answer: ScreenAnswer = { screened: 0, affected: [], readForwarding: [] };
  readonly #network: Network;
  readonly #screen: Screen;
  readonly #within: WithinCost;
  readonly #located: LocatedChange[] = [];
  /** Of the last change of each kind, or 0. */
  readonly #at: { altered: number; unlocated: number; address: number };
  readonly #addresses: Map<string | undefined, number>;
  /** By place in `Screen.routers`: the routers that it names, unless only an interface address does. */
  readonly #named: (number[] | undefined)[] = [];
  readonly #reroutings = new Map<Plane, Rerouting[] | undefined>();

  constructor(network: Network, screen: Screen) {
    const { links, addresses } = screen;
    this.#network = network;
    this.#screen = screen;
    this.#within = new WithinCost(network.graph);
    const ipv6Links = links.filter(({ altered }) => altered?.topology === IPV6_TOPOLOGY).length;
    const unlocated: LinkChange[] = [];
    for (const change of links) {
      const located = locate(network.graph, change, ipv6Links);
      if (located) this.#located.push(located);
      else unlocated.push(change);
    }
    const altered = newest(links.filter((change) => change.altered));
    this.#at = { altered, unlocated: newest(unlocated), address: newest(addresses) };
    this.#addresses = new Map(addresses.map(({ address, version }) => [address, version]));
  }

  /** False if time ran out. */
  screenGroup({ rules, lsps }: ScreenGroup, place: number, outOfTime: () => boolean): boolean {
    const { answer } = this;
    const read = rules.follow ? [] : [rules.objective ?? "igp", ...(rules.bounds ?? []).map(({ metric }) => metric)];
    const improves = (change: LinkChange): boolean => change.fell?.some((metric) => read.includes(metric)) ?? false;
    const mayBeFlexible = rules.follow || (rules.algorithm ?? 0) >= FIRST_FLEX_ALGO;
    const relevant = this.#screen.links.filter((it) => it.altered || improves(it) || (mayBeFlexible && it.lowest));
    const relevantAt = Math.max(newest(relevant), this.#at.address);
    const unprovenAt = this.#unprovenAt(rules);
    const proof = relevantAt > unprovenAt ? this.#proofFor(rules, improves) : undefined;
    if (proof?.reroutedAt) answer.readForwarding.push(place);
    const test = proof && this.#testFor(proof, lsps);
    for (let at = 0; at + LSP_FIELDS <= lsps.length; at += LSP_FIELDS) {
      const version = lsps[at + 3]!;
      if (version < relevantAt && (version < unprovenAt || (test?.(at) ?? true))) answer.affected.push(answer.screened);
      if (++answer.screened % LSPS_BETWEEN_TIME_CHECKS === 0 && outOfTime()) return false;
    }
    return !outOfTime();
  }

  /** The version of the last change that may have altered what the group's exclusions and waypoints name. */
  #unprovenAt({ exclude = [], via = [] }: ScreenRules): number {
    const { altered, unlocated, address } = this.#at;
    const namesByLink = (it: Exclusion): boolean =>
      "router" in it ? this.#network.graph.find(it.router).length === 0 : "of" in it && it.of !== "link";
    const named = [...exclude, ...via];
    return Math.max(unlocated, named.length > 0 ? address : 0, named.some(namesByLink) ? altered : 0);
  }

  #proofFor(rules: ScreenRules, improves: (change: LinkChange) => boolean): Proof | undefined {
    const network = this.#network;
    const { algorithm = 0, dataPlane = "mpls", objective = "igp" } = rules;
    if (rules.follow || (rules.algorithmFiltersSids && algorithm >= FIRST_FLEX_ALGO)) return undefined;
    const plane = network.plane(algorithm, dataPlane);
    const [region, otherRegion] = plane.regions;
    const forwardsBy = region?.metric;
    if (!region || otherRegion || !(forwardsBy === "igp" || forwardsBy === "te" || forwardsBy === "minDelay"))
      return undefined;
    const steers = ({ altered, lowest }: LinkChange): boolean => (altered ?? lowest?.[forwardsBy]) !== undefined;
    const steering = this.#located.filter(({ change }) => steers(change));
    if (!this.#reroutings.has(plane)) this.#reroutings.set(plane, reroutingsOf(plane, forwardsBy, steering));
    const borders = steering.length > 0 ? readvertisers(network.sids(dataPlane)) : [];
    const direct = borders.length === 0 && network.graph.areas.all.length === 1;
    const reroutings = this.#reroutings.get(plane)?.map((it) => ({ ...it, toBorder: hasAny(borders, it.after) }));
    if (reroutings === undefined) return undefined;
    const metric = plane.isFlexible ? forwardsBy : objective;
    const costs = UsableLinks.of(network, {
      plane,
      region,
      cost: metric,
      constraints: rules,
      ignoreDrains: false,
    }).cost;
    const improved = new Map<number, Improved>();
    for (const { change, links } of this.#located) {
      for (const link of steers(change) || improves(change) ? links : []) {
        const version = Math.max(change.version, improved.get(link)?.version ?? 0);
        if (costs[link] !== Infinity) improved.set(link, { link, version });
      }
    }
    const reroutedAt = newest(steering.map(({ change }) => change));
    return { plane, metric, costs, improved: [...improved.values()], reroutings, direct, reroutedAt };
  }

  /** Says whether the LSP at a place in `lsps` may be affected. */
  #testFor(proof: Proof, lsps: readonly number[]): (at: number) => boolean {
    const { plane, metric, costs, reroutings, direct, reroutedAt } = proof;
    const within = this.#within;
    const { from } = this.#network.graph;
    const tailCounts = new Map<number, number>();
    for (let at = 0; at < lsps.length; at += LSP_FIELDS)
      tailCounts.set(lsps[at]!, (tailCounts.get(lsps[at]!) ?? 0) + 1);
    const changeCount = proof.improved.length + reroutings.length;
    const prefilters = changeCount <= Math.min(MAX_PREFILTERED, tailCounts.size) ? this.#prefilters(proof) : undefined;
    const improvedFrom = new Map<number, Improved[]>();
    for (const it of proof.improved)
      improvedFrom.set(from[it.link]!, [...(improvedFrom.get(from[it.link]!) ?? []), it]);
    const matters = (nodes: readonly number[]): boolean =>
      reroutings.some(({ before, after, toBorder }) => hasAny(nodes, before) && (toBorder || hasAny(nodes, after))) ||
      (!prefilters && nodes.some((node) => improvedFrom.has(node)));
    let lastHead: number | undefined;
    return (at) => {
      const version = lsps[at + 3]!;
      const heads = this.#routersAt(lsps[at]!, version);
      const tails = this.#routersAt(lsps[at + 1]!, version);
      if (lsps[at + 2] === UNCAPPED || heads.length !== 1 || tails.length === 0) return true;
      const head = heads[0]!;
      const cap = costLimit(metric, lsps[at + 2]!);
      let open = prefilters === undefined;
      for (const { version: changedAt, toStart, fromEnd, linkCost } of prefilters ?? []) {
        if (changedAt <= version) continue;
        for (const tail of tails) {
          if (toStart[head]! + (linkCost ?? 0) + fromEnd[tail]! > cap) continue;
          if (linkCost !== undefined) return true;
          open = true;
        }
      }
      if (!open) return false;
      if (head !== lastHead) within.beginAt(head, costs, tailCounts.get(lsps[at]!)!);
      lastHead = head;
      if (!within.find(tails, cap, matters)) return false;
      const isImproved = (it: Improved): boolean => it.version > version && within.has(it.link);
      if (!prefilters && within.nodes.some((node) => improvedFrom.get(node)?.some(isImproved))) return true;
      if (reroutedAt <= version) return false;
      return reroutings.some((it) =>
        it.toBorder ? hasAny(within.nodes, it.before) : within.mayBeRerouted(plane, it, direct),
      );
    };
  }

  #prefilters({ costs, improved, reroutings, reroutedAt }: Proof): Prefilter[] {
    const { from, to } = this.#network.graph;
    const between = (starts: number[], ends: number[]): Pick<Prefilter, "toStart" | "fromEnd"> => ({
      toStart: this.#within.plainCosts(costs, "in", starts),
      fromEnd: this.#within.plainCosts(costs, "out", ends),
    });
    return [
      ...improved.map(({ link, version }) => ({
        version,
        linkCost: costs[link],
        ...between([from[link]!], [to[link]!]),
      })),
      ...reroutings.map(({ before, after, toBorder }) => ({
        version: reroutedAt,
        linkCost: undefined,
        ...between(nodesOf(before), nodesOf(toBorder ? before : after)),
      })),
    ];
  }

  /** None if the name may have meant others on that version. */
  #routersAt(place: number, version: number): readonly number[] {
    const text = this.#screen.routers[place] ?? "";
    if (version < this.#at.address && version < (this.#addresses.get(canonicalAddress(text)) ?? 0)) return [];
    const { graph } = this.#network;
    this.#named[place] ??= graph.find(text).filter((node) => !graph.pseudonode[node]);
    return this.#named[place];
  }
}

/**
 * `network` is the topology after the changes. Every other LSP keeps its result, if that is a path and covers neither a
 * changed link nor another between the same two nodes as an altered one. It screens at least one LSP.
 */
export function screenLsps(network: Network, screen: Screen, outOfTime: () => boolean = () => false): ScreenAnswer {
  const screening = new Screening(network, screen);
  screen.groups.every((group, place) => screening.screenGroup(group, place, outOfTime));
  return screening.answer;
}
