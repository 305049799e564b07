import type { PathRequest, PathSettings, Sid } from "../model/request.ts";
import type { NoPath, Path, PathResult, Unfinished } from "../model/result.ts";
import { noPath } from "../model/result.ts";
import type { TedChange, Topology } from "../ted/topology.ts";
import type { Problem } from "./constraints/problem.ts";
import { problemsOf, type Relaxation } from "./constraints/relaxations.ts";
import type { Restrictions } from "./constraints/usable-links.ts";
import { Network, TREE_BYTES } from "./network.ts";
import { type PreparedRequest, prepare } from "./prepared-request.ts";
import { type Checked, check } from "./search/check.ts";
import { describeList } from "./search/describe-list.ts";
import { diagnose } from "./search/diagnose.ts";
import { isUnseen, trace, traceOrUnseen } from "./search/follow.ts";
import { type List, narrowest, preferInstalled, solve } from "./search/solve.ts";
import { SharedSearches } from "./shared-searches.ts";
import { Work, withinLimit } from "./work.ts";

/** Keeps an answer small where a list covers many links that it should not. */
const MAX_REASONS = 8;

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
    const prepared = prepare(this.network, request, restrictions);
    return "status" in prepared ? prepared : this.#answer(prepared, true);
  }

  /** As `compute`, but a "no path" has no useful reason, which spares the searches for one. */
  tryCompute(request: PathRequest, restrictions?: Restrictions): PathResult {
    const prepared = prepare(this.network, request, restrictions);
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
    for (const indexes of indexesByHead(requests)) {
      const shared = new SharedSearches(this.network, indexes.length);
      const all = indexes.map((index) => shared.prepare(requests[index]!));
      for (const [at, prepared] of all.entries()) if ("status" in prepared) yield [indexes[at]!, prepared];
      for (const [at, prepared] of all.entries()) {
        if ("status" in prepared) continue;
        shared.searchFor(prepared);
        yield [indexes[at]!, this.#answer(prepared, true)];
      }
    }
  }

  /** Where a given list leads, or why it does not meet the request. If that names no algorithm, SIDs of any will do. */
  evaluate(request: PathRequest, sids: readonly Sid[], restrictions?: Restrictions): Path | NoPath {
    const prepared = prepare(this.network, request, restrictions);
    if ("status" in prepared) return prepared;
    const judged = this.#judge(prepared, sids);
    return "status" in judged ? judged : (judged.faults[0] ?? describe(prepared, judged.relaxed, judged));
  }

  /**
   * Where a given list leads, even if it breaks the request's constraints or the MSD: `relaxed` then says how. There is
   * no path only if the list does not deliver to the tail.
   */
  follow(request: PathRequest, sids: readonly Sid[]): Path | NoPath {
    const prepared = prepare(this.network, request, undefined, []);
    const asked = "status" in prepared ? prepared : this.#judge(prepared, sids);
    if (!("status" in prepared || "status" in asked))
      return describe(prepared, [...asked.relaxed, ...reasons(asked)], asked);
    // The request may name an algorithm or a waypoint that is not there, and the list leads somewhere all the same.
    const plain = prepare(this.network, { ...request, algorithm: undefined, via: undefined }, undefined, []);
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

  #problems(prepared: PreparedRequest, relaxation: Relaxation): Problem[] | NoPath {
    if (relaxation === prepared.relaxations[0]) return prepared.first;
    return problemsOf(this.network, prepared.ends, relaxation.constraints, prepared.restrictions);
  }

  #answer(prepared: PreparedRequest, explain: boolean): PathResult {
    const { workLimit } = this.#settings;
    const work = new Work(workLimit);
    this.network.trees.clock++;
    const result = withinLimit(() => {
      let last = prepared.first;
      for (const relaxation of prepared.relaxations) {
        last = this.#problems(prepared, relaxation);
        if ("status" in last || (last === prepared.first && prepared.refusal)) continue;
        const solution = bestOf(prepared, last, work);
        if (solution !== undefined) return describe(prepared, relaxation.relaxed, solution);
      }
      if ("status" in last) return last;
      if (!explain) return noPath("unreachable", "no list meets the constraints");
      const refusal = last === prepared.first && prepared.refusal ? { ...prepared.refusal } : undefined;
      return uncheckable(last[0]!, prepared.request.installed, work) ?? refusal ?? diagnose(last[0]!);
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

function indexesByHead(requests: readonly PathRequest[]): Iterable<number[]> {
  const groups = new Map<string, number[]>();
  for (const [index, { head }] of requests.entries()) {
    const group = groups.get(head);
    if (group === undefined) groups.set(head, [index]);
    else group.push(index);
  }
  return groups.values();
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
