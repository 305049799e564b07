import type { PathRequest, PathSettings, Sid } from "../model/request.ts";
import type { NoPath, Path, PathResult } from "../model/result.ts";
import { noPath } from "../model/result.ts";
import type { TedChange, Topology } from "../ted/topology.ts";
import type { Problem } from "./constraints/problem.ts";
import { type Ends, findEnds, problemsOf, type Reading, readingsOf } from "./constraints/questions.ts";
import type { Restrictions } from "./constraints/usable-links.ts";
import { Network, TREE_BYTES } from "./network.ts";
import { type Checked, check } from "./search/check.ts";
import { describeList } from "./search/describe-list.ts";
import { diagnose } from "./search/diagnose.ts";
import { cheapestToEach } from "./search/each-tail.ts";
import { trace } from "./search/follow.ts";
import { type List, narrowest, preferInstalled, solve } from "./search/solve.ts";
import { Work, withinLimit } from "./work.ts";

/** From this many requests of one head-end, lower bounds from it cost less than bounds from each tail. */
const SHARED_FROM = 3;
/** One search to every node costs about as much as single searches to this share of them. */
const ONE_SEARCH_SHARE = 1 / 4;
/** Keeps an answer small where a list covers many links that it should not. */
const MAX_REASONS = 8;

/** A request with its routers found and its first reading prepared. */
interface Task {
  request: PathRequest;
  ends: Ends;
  readings: Reading[];
  first: Problem[] | NoPath;
  restrictions: Restrictions | undefined;
  shared: boolean;
  /** The cheapest list of the first reading, where a search for many tasks has found it. */
  found: List | undefined;
}

interface Solution {
  problem: Problem;
  list: List;
}

type Judged = Solution & Checked & Pick<Reading, "relaxed">;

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
    const task = this.#prepare(request, restrictions);
    return "status" in task ? task : this.#answer(task, true);
  }

  /** As `compute`, but a "no path" has no useful reason, which spares the searches for one. */
  tryCompute(request: PathRequest, restrictions?: Restrictions): PathResult {
    const task = this.#prepare(request, restrictions);
    return "status" in task ? task : this.#answer(task, false);
  }

  /** The same answers as `compute` gives, for less work where requests have the same head-end and constraints. */
  computeAll(requests: readonly PathRequest[]): PathResult[] {
    const results: PathResult[] = new Array(requests.length);
    for (const indexes of groupBy(requests.keys(), (index) => requests[index]!.head)) {
      const tasks = new Map<Task, number>();
      for (const index of indexes) {
        const task = this.#prepare(requests[index]!, undefined);
        if ("status" in task) results[index] = task;
        else tasks.set(task, index);
      }
      for (const group of groupBy(tasks.keys(), ({ first }) => ("status" in first ? undefined : first[0]?.links))) {
        this.#share(group);
        for (const task of group) results[tasks.get(task)!] = this.#answer(task, true);
      }
    }
    return results;
  }

  /** Where a given list leads, or why it does not meet the request. If that names no algorithm, SIDs of any will do. */
  evaluate(request: PathRequest, sids: readonly Sid[], restrictions?: Restrictions): Path | NoPath {
    const task = this.#prepare(request, restrictions);
    if ("status" in task) return task;
    const judged = this.#judge(task, sids);
    return "status" in judged ? judged : (judged.faults[0] ?? describe(task, judged.relaxed, judged));
  }

  /**
   * Where a given list leads, even if it breaks the request's constraints or the MSD: `relaxed` then says how. There is
   * no path only if the list does not deliver to the tail.
   */
  follow(request: PathRequest, sids: readonly Sid[]): Path | NoPath {
    const task = this.#prepare(request, undefined);
    const asked = "status" in task ? task : this.#judge(task, sids);
    if (!("status" in task || "status" in asked)) return describe(task, [...asked.relaxed, ...reasons(asked)], asked);
    // The request may name an algorithm or a waypoint that is not there, and the list leads somewhere all the same.
    const plain = this.#prepare({ ...request, algorithm: undefined, via: undefined }, undefined);
    if ("status" in plain) return plain;
    const judged = this.#judge(plain, sids);
    if ("status" in judged) return judged;
    return describe(plain, [...("status" in asked ? [asked.reason] : []), ...reasons(judged)], judged);
  }

  /** The list under the first reading for which it is valid, else under the one that it comes nearest to. */
  #judge(task: Task, sids: readonly Sid[]): Judged | NoPath {
    let fault: NoPath | undefined;
    let nearest: Judged | undefined;
    for (const reading of task.readings) {
      const problems = this.#problems(task, reading);
      if ("status" in problems) fault = problems;
      for (const problem of "status" in problems ? [] : problems) {
        const checked = checkGiven(task, problem, sids);
        if ("status" in checked) return checked;
        if (checked.faults.length === 0) return { ...checked, relaxed: reading.relaxed };
        // A list that a loose request has in its own algorithm is at fault for more than not being in algorithm 0.
        if (nearest === undefined || checked.faults[0]!.cause !== "algorithm")
          nearest = { ...checked, relaxed: reading.relaxed };
      }
    }
    return nearest ?? fault!;
  }

  #prepare(request: PathRequest, restrictions: Restrictions | undefined): Task | NoPath {
    const { network } = this;
    const ends = findEnds(network, request);
    if ("status" in ends) return ends;
    const readings = readingsOf(request);
    const first = problemsOf(network, ends, readings[0]!.constraints, restrictions);
    return { request, ends, readings, first, restrictions, shared: false, found: undefined };
  }

  #problems(task: Task, reading: Reading): Problem[] | NoPath {
    if (reading === task.readings[0]) return task.first;
    return problemsOf(this.network, task.ends, reading.constraints, task.restrictions);
  }

  /** For tasks with the same head-end and usable links. */
  #share(tasks: Task[]): void {
    for (const task of tasks) task.shared = tasks.length >= SHARED_FROM;
    const many = Math.max(SHARED_FROM, this.network.graph.nodeCount * ONE_SEARCH_SHARE);
    if (tasks.length < many) return;
    for (const alike of groupBy(tasks, searchKey)) {
      const { first } = alike[0]!;
      if (alike.length < many || "status" in first || searchKey(alike[0]!) === undefined) continue;
      const problem = first[0]!.with({ tails: [...new Set(alike.map(({ ends }) => ends.tails[0]!))] });
      const found = withinLimit(() => cheapestToEach(problem, many, new Work(this.#settings.workLimit)));
      for (const task of alike) task.found = found?.get(task.ends.tails[0]!);
    }
  }

  #answer(task: Task, explain: boolean): PathResult {
    const { workLimit } = this.#settings;
    const work = new Work(workLimit);
    this.network.trees.clock++;
    const result = withinLimit(() => {
      let last = task.first;
      for (const reading of task.readings) {
        last = this.#problems(task, reading);
        const solution = "status" in last ? undefined : bestOf(task, last, work);
        if (solution !== undefined) return describe(task, reading.relaxed, solution);
      }
      if ("status" in last) return last;
      return explain ? diagnose(last[0]!) : noPath("unreachable", "no list meets the constraints");
    });
    if (result !== undefined) return result;
    const reason = `the search stopped at its limit of ${workLimit} steps`;
    const { request, restrictions } = task;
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

/** Equal for tasks that differ only in their tail. Undefined for one that needs a search of its own. */
function searchKey({ first, ends, request }: Task): string | undefined {
  if ("status" in first || first.length > 1 || ends.tails.length > 1 || ends.waypoints.length > 0) return undefined;
  if (request.maximizeMtu || first[0]!.question.objective === "sids") return undefined;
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

function installedList(problem: Problem, sids: readonly Sid[] | undefined, work: Work): List | undefined {
  if (sids === undefined) return undefined;
  const traced = trace(problem, sids, work);
  if ("status" in traced) return undefined;
  const { list, faults } = check(problem, traced);
  return faults.length === 0 ? list : undefined;
}

/** Where the request names no algorithm, a list that is valid in the algorithm of its own SIDs is read in that. */
function checkGiven(task: Task, asked: Problem, sids: readonly Sid[]): (Solution & Checked) | NoPath {
  const { request, ends, restrictions } = task;
  const traced = trace(asked, sids, new Work(Infinity));
  if ("status" in traced) return traced;
  const [algorithm, ...others] = new Set(traced.steps.flatMap(({ sid }) => sid.algorithm ?? []));
  if (request.algorithm === undefined && algorithm && others.length === 0) {
    const own = problemsOf(asked.network, ends, { ...asked.question.constraints, algorithm }, restrictions);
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

function bestOf(task: Task, problems: readonly Problem[], work: Work): Solution | undefined {
  let best: Solution | undefined;
  for (const problem of problems) {
    const installed = installedList(problem, task.request.installed, work);
    const list =
      task.found && problems === task.first
        ? preferInstalled(problem, installed, task.found)
        : solve(problem, work, { installed, shared: task.shared });
    if (list !== undefined && (best === undefined || isBetter(problem, list, best.list))) best = { problem, list };
  }
  return best;
}

/** Between the best lists of two regions. */
function isBetter({ network, question }: Problem, a: List, b: List): boolean {
  const mtu = ({ steps }: List): number =>
    question.constraints.maximizeMtu ? narrowest(steps, network.values.mtu()) : 0;
  return (mtu(b) - mtu(a) || a.cost - b.cost || a.depth - b.depth || Number(!a.sids) - Number(!b.sids)) < 0;
}

function describe({ request }: Task, relaxed: string[], { problem, list }: Solution): Path {
  const path = describeList(problem, list, request.report);
  if (relaxed.length > 0) path.relaxed = relaxed;
  return path;
}
