import type { PathRequest, PathSettings, Sid } from "../model/request.ts";
import type { NoPath, Path, PathResult, Unfinished } from "../model/result.ts";
import { noPath } from "../model/result.ts";
import type { TedChange, Topology } from "../ted/topology.ts";
import type { Problem } from "./constraints/problem.ts";
import {
  avoiding,
  type Ends,
  findEnds,
  problemsOf,
  type Relaxation,
  relaxationsOf,
} from "./constraints/relaxations.ts";
import type { Restrictions } from "./constraints/usable-links.ts";
import { Network, TREE_BYTES } from "./network.ts";
import { type Checked, check } from "./search/check.ts";
import { describeList } from "./search/describe-list.ts";
import { diagnose } from "./search/diagnose.ts";
import { cheapestToEach } from "./search/each-tail.ts";
import { isUnseen, trace, traceOrUnseen } from "./search/follow.ts";
import { type List, narrowest, preferInstalled, solve } from "./search/solve.ts";
import { Work, withinLimit } from "./work.ts";

/** From this many requests of one head-end, lower bounds from it cost less than bounds from each tail. */
const SHARED_FROM = 3;
/** One search to every node costs about as much as single searches to this share of them. */
const ONE_SEARCH_SHARE = 1 / 4;
/** Keeps an answer small where a list covers many links that it should not. */
const MAX_REASONS = 8;

/** A request with its routers found and its first relaxation prepared. */
interface PreparedRequest {
  request: PathRequest;
  ends: Ends;
  relaxations: Relaxation[];
  first: Problem[] | NoPath;
  restrictions: Restrictions | undefined;
  shared: boolean;
  /** The cheapest list of the first relaxation, where a search for many requests has found it. */
  found: List | undefined;
}

interface Solution {
  problem: Problem;
  list: List;
}

type Judged = Solution & Checked & Pick<Relaxation, "relaxed">;

/** Finds the best segment list for a request. docs/paths.md says what that is. */
export class PathEngine {
  readonly #topology: Topology;
  readonly #settings: PathSettings;
  readonly #treeBytes: number;
  #network: Network | undefined;
  #pending: TedChange[] = [];

  /** `treeBytes` is the memory for shortest-path trees. Less makes searches slower, and changes no answer. */
  constructor(topology: Topology, settings: PathSettings, treeBytes = TREE_BYTES) {
    this.#topology = topology;
    this.#settings = settings;
    this.#treeBytes = treeBytes;
  }

  /** The numbered graph that `Restrictions` refer to. It holds until the next `update`. */
  get network(): Network {
    if (this.#pending.length > 0 && !this.#network?.update(this.#pending)) this.#network = undefined;
    this.#pending = [];
    this.#network ??= new Network(this.#topology, this.#settings, this.#treeBytes);
    return this.#network;
  }

  /** Takes the result of every `Topology.apply`. The work is done at the next request. */
  update(changes: readonly TedChange[]): void {
    if (this.#network === undefined) return;
    for (const change of changes) this.#pending.push(change);
    if (this.#pending.length > 1000 + this.#topology.links.size / 4) [this.#network, this.#pending] = [undefined, []];
  }

  compute(request: PathRequest, restrictions?: Restrictions): PathResult {
    const prepared = this.#prepare(request, restrictions);
    return "status" in prepared ? prepared : this.#answer(prepared, true);
  }

  /** As `compute`, but a "no path" has no useful reason, which spares the searches for one. */
  tryCompute(request: PathRequest, restrictions?: Restrictions): PathResult {
    const prepared = this.#prepare(request, restrictions);
    return "status" in prepared ? prepared : this.#answer(prepared, false);
  }

  /** The same answers as `compute` gives, for less work where requests have the same head-end and constraints. */
  computeAll(requests: readonly PathRequest[]): PathResult[] {
    const results: PathResult[] = new Array(requests.length);
    for (const [index, result] of this.computeEach(requests)) results[index] = result;
    return results;
  }

  /** As `computeAll`, but each answer comes with its request's index as soon as it is found. One head-end's searches are in order. */
  *computeEach(requests: readonly PathRequest[]): Generator<[number, PathResult]> {
    for (const indexes of groupBy(requests.keys(), (index) => requests[index]!.head)) {
      const indexOf = new Map<PreparedRequest, number>();
      for (const index of indexes) {
        const prepared = this.#prepare(requests[index]!, undefined);
        if ("status" in prepared) yield [index, prepared];
        else indexOf.set(prepared, index);
      }
      const groups = groupBy(indexOf.keys(), ({ first }) => ("status" in first ? undefined : first[0]?.links));
      const byFirst = new Map(Array.from(groups, (group) => [group[0], group]));
      for (const [prepared, index] of indexOf) {
        const group = byFirst.get(prepared);
        if (group) this.#share(group);
        yield [index, this.#answer(prepared, true)];
      }
    }
  }

  /** Where a given list leads, or why it does not meet the request. If that names no algorithm, SIDs of any will do. */
  evaluate(request: PathRequest, sids: readonly Sid[], restrictions?: Restrictions): Path | NoPath {
    const prepared = this.#prepare(request, restrictions);
    if ("status" in prepared) return prepared;
    const judged = this.#judge(prepared, sids);
    return "status" in judged ? judged : (judged.faults[0] ?? describe(prepared, judged.relaxed, judged));
  }

  /**
   * Where a given list leads, even if it breaks the request's constraints or the MSD: `relaxed` then says how. There is
   * no path only if the list does not deliver to the tail.
   */
  follow(request: PathRequest, sids: readonly Sid[]): Path | NoPath {
    const prepared = this.#prepare(request, undefined, []);
    const asked = "status" in prepared ? prepared : this.#judge(prepared, sids);
    if (!("status" in prepared || "status" in asked))
      return describe(prepared, [...asked.relaxed, ...reasons(asked)], asked);
    // The request may name an algorithm or a waypoint that is not there, and the list leads somewhere all the same.
    const plain = this.#prepare({ ...request, algorithm: undefined, via: undefined }, undefined, []);
    if ("status" in plain) return plain;
    const judged = this.#judge(plain, sids);
    if ("status" in judged) return judged;
    return describe(plain, [...("status" in asked ? [asked.reason] : []), ...reasons(judged)], judged);
  }

  /** The list under the first relaxation for which it is valid, else under the one that it comes nearest to. */
  #judge(prepared: PreparedRequest, sids: readonly Sid[]): Judged | NoPath {
    let fault: NoPath | undefined;
    let nearest: Judged | undefined;
    for (const relaxation of prepared.relaxations) {
      const problems = this.#problems(prepared, relaxation);
      if ("status" in problems) fault = problems;
      for (const problem of "status" in problems ? [] : problems) {
        const checked = checkGiven(prepared, problem, sids);
        if ("status" in checked) return checked;
        if (checked.faults.length === 0) return { ...checked, relaxed: relaxation.relaxed };
        // A list that a loose request has in its own algorithm is at fault for more than not being in algorithm 0.
        if (nearest === undefined || checked.faults[0]!.cause !== "algorithm")
          nearest = { ...checked, relaxed: relaxation.relaxed };
      }
    }
    return nearest ?? fault!;
  }

  #prepare(
    request: PathRequest,
    restrictions: Restrictions | undefined,
    waiting = this.network.waitingLinks,
  ): PreparedRequest | NoPath {
    const { network } = this;
    const ends = findEnds(network, request);
    if ("status" in ends) return ends;
    const relaxations = avoiding(waiting, relaxationsOf(request));
    const first = problemsOf(network, ends, relaxations[0]!.constraints, restrictions);
    return { request, ends, relaxations, first, restrictions, shared: false, found: undefined };
  }

  #problems(prepared: PreparedRequest, relaxation: Relaxation): Problem[] | NoPath {
    if (relaxation === prepared.relaxations[0]) return prepared.first;
    return problemsOf(this.network, prepared.ends, relaxation.constraints, prepared.restrictions);
  }

  /** For requests with the same head-end and usable links. */
  #share(group: PreparedRequest[]): void {
    for (const prepared of group) prepared.shared = group.length >= SHARED_FROM;
    const many = Math.max(SHARED_FROM, this.network.graph.nodeCount * ONE_SEARCH_SHARE);
    if (group.length < many) return;
    for (const alike of groupBy(group, searchKey)) {
      const { first } = alike[0]!;
      if (alike.length < many || "status" in first || searchKey(alike[0]!) === undefined) continue;
      const problem = first[0]!.with({ tails: [...new Set(alike.map(({ ends }) => ends.tails[0]!))] });
      const found = withinLimit(() => cheapestToEach(problem, many, new Work(this.#settings.workLimit)));
      for (const prepared of alike) prepared.found = found?.get(prepared.ends.tails[0]!);
    }
  }

  #answer(prepared: PreparedRequest, explain: boolean): PathResult {
    const { workLimit } = this.#settings;
    const work = new Work(workLimit);
    this.network.trees.clock++;
    const result = withinLimit(() => {
      let last = prepared.first;
      for (const relaxation of prepared.relaxations) {
        last = this.#problems(prepared, relaxation);
        const solution = "status" in last ? undefined : bestOf(prepared, last, work);
        if (solution !== undefined) return describe(prepared, relaxation.relaxed, solution);
      }
      if ("status" in last) return last;
      if (!explain) return noPath("unreachable", "no list meets the constraints");
      return uncheckable(last[0]!, prepared.request.installed, work) ?? diagnose(last[0]!);
    });
    if (result !== undefined) return result;
    const reason = `the search stopped at its limit of ${workLimit} steps`;
    const { request, restrictions } = prepared;
    const strictly = { ...request, algorithm: request.algorithm ?? 0 };
    const installed = request.installed && this.evaluate(strictly, request.installed, restrictions);
    return installed?.status === "found"
      ? { status: "unfinished", reason, installed }
      : { status: "unfinished", reason };
  }
}

function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => unknown): Iterable<T[]> {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group === undefined) groups.set(key, [item]);
    else group.push(item);
  }
  return groups.values();
}

/** Equal for requests that differ only in their tail. Undefined for one that needs a search of its own. */
function searchKey({ first, ends, request }: PreparedRequest): string | undefined {
  if ("status" in first || first.length > 1 || ends.tails.length > 1 || ends.waypoints.length > 0) return undefined;
  if (request.maximizeMtu || first[0]!.spec.objective === "sids") return undefined;
  // Every other field goes into the key, so that a new constraint cannot be left out of it.
  const {
    head: _head,
    headFallback: _fallback,
    tail: _tail,
    installed: _installed,
    report: _report,
    ...rest
  } = request;
  return JSON.stringify([ends.head, ends.ipv6, rest]);
}

/** "No path" would take an installed list down. That must not happen only because part of its way is out of sight. */
function uncheckable(problem: Problem, installed: readonly Sid[] | undefined, work: Work): Unfinished | undefined {
  const traced = installed && traceOrUnseen(problem, installed, work);
  if (traced === undefined || !isUnseen(traced)) return undefined;
  return { status: "unfinished", reason: `the installed list cannot be checked, and stays: ${traced.reason}` };
}

function installedList(problem: Problem, sids: readonly Sid[] | undefined, work: Work): List | undefined {
  if (sids === undefined) return undefined;
  const traced = trace(problem, sids, work);
  if ("status" in traced) return undefined;
  const { list, faults } = check(problem, traced);
  return faults.length === 0 ? list : undefined;
}

/** Where the request names no algorithm, a list that is valid in the algorithm of its own SIDs is read in that. */
function checkGiven(prepared: PreparedRequest, asked: Problem, sids: readonly Sid[]): (Solution & Checked) | NoPath {
  const { request, ends, restrictions } = prepared;
  const traced = trace(asked, sids, new Work(Infinity));
  if ("status" in traced) return traced;
  const [algorithm, ...others] = new Set(traced.steps.flatMap(({ sid }) => sid.algorithm ?? []));
  if (request.algorithm === undefined && algorithm && others.length === 0) {
    const own = problemsOf(asked.network, ends, { ...asked.spec.constraints, algorithm }, restrictions);
    for (const problem of "status" in own ? [] : own) {
      const checked = check(problem, traced);
      if (checked.faults.length === 0) return { problem, ...checked };
    }
  }
  return { problem: asked, ...check(asked, traced, request.algorithm === undefined) };
}

function reasons({ faults }: Checked): string[] {
  return [...new Set(faults.map(({ reason }) => reason))].slice(0, MAX_REASONS);
}

function bestOf(prepared: PreparedRequest, problems: readonly Problem[], work: Work): Solution | undefined {
  let best: Solution | undefined;
  for (const problem of problems) {
    const installed = installedList(problem, prepared.request.installed, work);
    const list =
      prepared.found && problems === prepared.first
        ? preferInstalled(problem, installed, prepared.found)
        : solve(problem, work, { installed, shared: prepared.shared });
    if (list !== undefined && (best === undefined || isBetter(problem, list, best.list))) best = { problem, list };
  }
  return best;
}

/** Between the best lists of two regions. */
function isBetter({ network, spec }: Problem, a: List, b: List): boolean {
  const mtu = ({ steps }: List): number => (spec.constraints.maximizeMtu ? narrowest(steps, network.values.mtu()) : 0);
  return (mtu(b) - mtu(a) || a.cost - b.cost || a.depth - b.depth || Number(!a.sids) - Number(!b.sids)) < 0;
}

function describe({ request }: PreparedRequest, relaxed: string[], { problem, list }: Solution): Path {
  const path = describeList(problem, list, request.report);
  if (relaxed.length > 0) path.relaxed = relaxed;
  return path;
}
