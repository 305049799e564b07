// The links whose loss can change where a list leads, or which list is best. The sets may be too large, never too small.
//
// Taking links away makes no route shorter. So a router keeps its route to a prefix unless it loses a link on its
// shortest paths to one of the prefix's advertisers. A list leads where it did if no router that chooses a route for it
// loses one. And a list that is new and no costlier than the installed one stays among the routers that a path of that
// cost can reach, so one of those must have lost a link on its way to another.
//
// A loss that changes a link's metric, a definition or an area is not covered: see single-failures.ts.

import type { PathRequest } from "../model/request.ts";
import type { Problem } from "./constraints/problem.ts";
import { findEnds, problemsOf } from "./constraints/relaxations.ts";
import type { PathEngine } from "./engine.ts";
import { NO_AREA } from "./graph/areas.ts";
import { type BatchBudget, SLICE_MS } from "./jobs/batch.ts";
import type { Watch, WatchedLinks } from "./jobs/watch.ts";
import type { Network } from "./network.ts";
import { ownerOf, walkBranches } from "./search/branches.ts";
import { check } from "./search/check.ts";
import { type Trace, trace } from "./search/follow.ts";
import { CostsToTail, costsFromHead } from "./search/lower-bounds.ts";
import type { Advertisement } from "./sids/destination.ts";
import type { Sids } from "./sids/sids.ts";
import { Work } from "./work.ts";

/** The work grows with the square of this, and a set for more routers would spare few computations. */
const MAX_ROUTERS_IN_REACH = 400;

/** A valid list, and the lower bound on the cost of any other. */
interface Standing {
  problem: Problem;
  cost: number;
  least: number;
}

/** Of the prefixes and locators that lead to a router in one algorithm. */
function advertisementsOf({ graph }: Network, sids: Sids, owner: number, algorithm: number): Advertisement[] {
  const onLinks = sids.dataPlane === "srv6" ? graph.linksFrom(owner).flatMap((link) => sids.onLink(link)) : [];
  const own = [...sids.nodeSids[owner]!, ...onLinks].filter((sid) => (sid.algorithm ?? 0) === algorithm);
  return [...new Set(own.map(({ destination }) => destination))].flatMap((it) => it?.advertisements ?? []);
}

class Watcher {
  readonly links = new Set<number>();
  readonly #network: Network;
  readonly #work = new Work(Infinity);

  constructor(network: Network) {
    this.#network = network;
  }

  /** Adds what decides where the installed list leads. Undefined if it does not deliver. */
  addList(request: PathRequest): Trace | undefined {
    const { graph } = this.#network;
    const ends = findEnds(this.#network, { ...request, via: undefined });
    const problems = "status" in ends ? ends : problemsOf(this.#network, ends, { dataPlane: request.dataPlane });
    const problem = "status" in problems ? undefined : problems[0];
    const traced = problem && trace(problem, request.installed ?? [], this.#work);
    if (problem === undefined || traced === undefined || "status" in traced) return undefined;
    const sids = problem.sids.all;
    for (const { sid, from, route, links } of traced.steps) {
      for (const link of links) this.links.add(link);
      if (route.length === 0) continue;
      const algorithm = sid.algorithm ?? 0;
      const offers = advertisementsOf(this.#network, sids, ownerOf(graph, sid), algorithm);
      const chooses = (node: number): boolean =>
        node === from || graph.areas.of[node]!.length > 1 || offers.some((offer) => offer.node === node);
      for (const node of new Set(route.map((link) => graph.from[link]!)))
        if (chooses(node)) this.#addRoutes(node, sids, algorithm, offers);
    }
    const { head, headFallback, tail, via = [] } = request;
    for (const text of [head, headFallback ?? head, tail, ...via.map(({ router }) => router)]) this.#addName(text);
    return traced;
  }

  /** Adds what decides the lists that cost at most `maxCost`. False if that is too much. */
  addRivals(problem: Problem, maxCost: number): boolean {
    const { graph } = this.#network;
    const fromHead = costsFromHead(problem);
    const toTail = new CostsToTail(problem.with({ waypoints: [] }), 0, false);
    toTail.cover(maxCost);
    const inReach = new Set<number>();
    for (const [node, rest] of toTail.byStage[0]!.entries()) if (fromHead[node]! + rest <= maxCost) inReach.add(node);
    if (inReach.size > MAX_ROUTERS_IN_REACH) return false;
    for (const node of inReach) {
      // A peering SID that several links share names a link once the others have gone.
      for (const link of graph.linksFrom(node))
        if (inReach.has(graph.to[link]!) || graph.area[link] === NO_AREA) this.links.add(link);
    }
    for (const { sids } of problem.sources) {
      const offers = [...inReach].flatMap((owner) => advertisementsOf(this.#network, sids.all, owner, sids.algorithm));
      for (const node of inReach) if (!graph.pseudonode[node]) this.#addRoutes(node, sids.all, sids.algorithm, offers);
    }
    return true;
  }

  #addRoutes(root: number, sids: Sids, algorithm: number, offers: readonly Advertisement[]): void {
    const plane = this.#network.plane(algorithm, sids.dataPlane);
    for (const area of this.#network.graph.areas.of[root]!) {
      const done = new Set<number>();
      const visit = (node: number, links: number[]): void => {
        done.add(node);
        for (const link of links) this.links.add(link);
      };
      for (const offer of offers) {
        if (offer.area !== area || done.has(offer.node)) continue;
        const tree = plane.tree(root, area);
        const distance = tree.distanceTo(offer.node, this.#work);
        if (distance !== Infinity) walkBranches({ tree, distance }, offer.node, this.#work, done, visit);
      }
    }
  }

  /** An interface's address goes with its link, and a BGP router ID with the router's last peering. */
  #addName(text: string): void {
    const { graph } = this.#network;
    const isInterface = graph.find(text).length === 0;
    for (const node of this.#network.findByAnyAddress(text))
      for (const link of [...graph.linksFrom(node), ...graph.linksTo(node)])
        if (isInterface || graph.area[link] === NO_AREA) this.links.add(link);
  }
}

/** Undefined where a costlier list could be a better one, or where a lost link could end an exclusion. */
function standingOf(network: Network, request: PathRequest, traced: Trace): Standing | undefined {
  const dependsOnLinks = request.exclude?.some((it) =>
    "router" in it ? network.graph.find(it.router).length === 0 : "of" in it && it.of !== "link",
  );
  const ends = findEnds(network, request);
  if (dependsOnLinks || request.maximizeMtu || "status" in ends) return undefined;
  const problems = problemsOf(network, ends, request);
  const problem = "status" in problems || problems.length > 1 ? undefined : problems[0];
  if (problem === undefined || problem.spec.objective === "sids") return undefined;
  const { list, faults } = check(problem, traced);
  const fromHead = costsFromHead(problem);
  const least = Math.min(...ends.tails.map((tail) => fromHead[tail]!));
  return faults.length === 0 ? { problem, cost: list.cost, least } : undefined;
}

function watch(network: Network, { lsps }: Watch): WatchedLinks {
  const watcher = new Watcher(network);
  const standings: Standing[] = [];
  for (const { request, improvements } of lsps) {
    const traced = watcher.addList(request);
    if (traced === undefined) return null;
    if (!improvements) continue;
    const standing = standingOf(network, request, traced);
    if (standing === undefined) return null;
    standings.push(standing);
  }
  if (new Set(standings.map(({ problem }) => problem.metric)).size > 1) return null;
  // A group is judged by its total, so one member may get costlier by all that the others could save.
  const slack = standings.reduce((sum, { cost, least }) => sum + cost - least, 0);
  if (!standings.every(({ problem, least }) => watcher.addRivals(problem, least + slack))) return null;
  return Array.from(watcher.links, (link) => network.graph.linkIds[link]!);
}

/** Answers as many as the budget allows, and at least one. */
export function answerWatches(
  engine: PathEngine,
  watches: readonly Watch[] | undefined,
  budget: BatchBudget,
): WatchedLinks[] | undefined {
  if (watches === undefined) return undefined;
  const answers: WatchedLinks[] = [];
  let room = budget.room;
  for (const each of watches) {
    const links = watch(engine.network, each);
    answers.push(links);
    room -= JSON.stringify(links).length;
    if (room < 0 || (budget.elapsedMs?.() ?? 0) > SLICE_MS) break;
  }
  return answers;
}
