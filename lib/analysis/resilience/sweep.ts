// Fails every link, router or SRLG in turn.
//
// The answer for each is that of a what-if, for far less work. Today's placement is made once, and the compute function
// says on which links each list depends. A failure then places only the LSPs that depend on one of its links.

import { plural } from "../../base/format.ts";
import { UnprocessableError } from "../../base/user-error.ts";
import { PathEngine } from "../../path/engine.ts";
import { SingleFailures } from "../../path/single-failures.ts";
import type { TedEntry } from "../../ted/identity.ts";
import type { Topology } from "../../ted/topology.ts";
import type { ComputedNetwork } from "../computed-network.ts";
import { legendOf } from "../legend.ts";
import { type ScenarioChange, scenarioWrites } from "../what-if/scenario.ts";
import type { WhatIfScope } from "../what-if/scope.ts";
import { Baseline } from "./baseline.ts";
import { batching } from "./batching.ts";
import { type Failure, failuresOf } from "./failures.ts";
import {
  type FailureItem,
  FailureKind,
  MAX_FAILURES,
  MAX_LISTED_IN_ALL,
  type Progress,
  type ResilienceReport,
  type ResilienceRequest,
} from "./schema.ts";
import { Services } from "./services.ts";
import { Trials } from "./trial.ts";

/** Failures that are listed between two calls of `pause`. */
const LISTED_BETWEEN_PAUSES = 500;
const FAILURES_PER_INVOCATION = 16;
/** Each failure under way has a copy of the reservation table. This limits the records in all of them. */
const MAX_COPIED_RECORDS = 20_000;

export interface SweepOptions {
  /** How many invocations it may have at once, each with several failures. Without it, failures are tried in turn. */
  concurrency?: number | undefined;
  /** No invocation begins once it is aborted, and the sweep rejects with its reason. */
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
  /** Lets other work run. */
  pause?: (() => Promise<unknown>) | undefined;
}

function gravestFirst(a: FailureItem, b: FailureItem): number {
  return (
    b.outages - a.outages ||
    b.overBound - a.overBound ||
    b.overfilled - a.overfilled ||
    b.lost - a.lost ||
    b.failovers - a.failovers ||
    b.unknown - a.unknown ||
    FailureKind.options.indexOf(a.kind) - FailureKind.options.indexOf(b.kind) ||
    a.name.length - b.name.length ||
    (a.name < b.name ? -1 : Number(a.name !== b.name))
  );
}

async function listFailures(
  topology: Topology,
  all: SingleFailures,
  kinds: FailureKind[],
  { pause }: SweepOptions,
): Promise<Failure[]> {
  const failures: Failure[] = [];
  for (const kind of new Set(kinds)) {
    for (const failure of failuresOf(topology, all, kind)) {
      if (failures.push(failure) > MAX_FAILURES)
        throw new UnprocessableError(
          `There are more than ${MAX_FAILURES} failures to try. Ask for one kind at a time.`,
        );
      if (failures.length % LISTED_BETWEEN_PAUSES === 0) await pause?.();
    }
  }
  return failures;
}

function failuresAtOnce(concurrency: number | undefined, records: number): number {
  if (concurrency === undefined) return 1;
  return Math.max(concurrency, Math.min(concurrency * FAILURES_PER_INVOCATION, MAX_COPIED_RECORDS / records));
}

/** Empties the lists of the items that come after the report's limit. True if there were any. */
function cutLists(items: FailureItem[]): boolean {
  let listed = 0;
  for (const item of items) {
    listed += item.lsps.length + item.overfilledLinks.length;
    if (listed > MAX_LISTED_IN_ALL) [item.lsps, item.overfilledLinks] = [[], []];
  }
  return listed > MAX_LISTED_IN_ALL;
}

/** The version would not do: it also advances when only a feed's state has changed. */
function countChanges(earlier: ReadonlyMap<string, TedEntry>, topology: Topology): number {
  let count = 0;
  for (const [id, entry] of earlier) if (topology.get(id) !== entry) count++;
  for (const [id] of topology.entries()) if (!earlier.has(id)) count++;
  return count;
}

/** Nothing is stored or sent. */
export async function reportResilience(
  live: ComputedNetwork,
  { failures: kinds, limit }: Pick<ResilienceRequest, "failures" | "limit">,
  scope: WhatIfScope,
  options: SweepOptions = {},
): Promise<ResilienceReport> {
  const { concurrency, onProgress, pause } = options;
  const { topology, version } = live;
  const atStart = new Map(topology.entries());
  const faulted = new AbortController();
  const signal = AbortSignal.any([faulted.signal, ...(options.signal ? [options.signal] : [])]);
  const invoke: ComputedNetwork["compute"] = async (workload) => {
    signal.throwIfAborted();
    return live.compute(workload);
  };
  const compute = concurrency === undefined ? invoke : batching(invoke, concurrency, async () => pause?.());
  const network: ComputedNetwork = { ...live, compute };
  const all = new SingleFailures(new PathEngine(topology, network.pathSettings).network);
  const failures = await listFailures(topology, all, kinds, options);
  const total = failures.length;
  onProgress?.({ done: 0, total });
  const baseline = await Baseline.of(network, scope);
  const services = new Services(topology, scope.lsps, baseline.placement.results);

  const items: FailureItem[] = [];
  const skipped: string[] = [];
  let unsettled = 0;
  const tryFailure = async (failure: Failure, trials: Trials): Promise<void> => {
    const { kind, name, scenario, router } = failure;
    let change: ScenarioChange;
    try {
      change = scenarioWrites(topology, scenario);
    } catch (error) {
      // It has gone since the sweep began, or is too large for a what-if.
      if (!(error instanceof UnprocessableError)) throw error;
      skipped.push(`${kind} ${name}: ${error.message}`);
      return;
    }
    const suspects = baseline.suspects(all.reachOf(change.links, router));
    for (const id of [...suspects].flatMap((suspect) => services.invalidBeside(suspect))) suspects.add(id);
    const { results, overfilled, converged } = await trials.run(change, suspects);
    if (!converged) unsettled++;
    const { lsps, ...counts } = services.losses(results, router);
    const listed = { lsps: lsps.slice(0, limit), overfilledLinks: overfilled.slice(0, limit) };
    items.push({ kind, name, scenario, ...counts, overfilled: overfilled.length, ...listed });
  };
  const waiting = failures.values();
  const work = async (trials: Trials): Promise<void> => {
    for (const failure of waiting) {
      signal.throwIfAborted();
      await tryFailure(failure, trials);
      onProgress?.({ done: items.length + skipped.length, total });
      await pause?.();
    }
  };
  const working: Promise<void>[] = [];
  while (working.length < failuresAtOnce(concurrency, scope.records.size)) {
    working.push(work(new Trials(network, baseline)).catch((error) => faulted.abort(error)));
    await pause?.();
  }
  await Promise.all(working);
  signal.throwIfAborted();

  const notes = [...scope.notes];
  if (scope.held !== undefined) notes.push("The sweep counts as if every update were sent.");
  const invalid = scope.lsps.length - services.valid;
  if (invalid > 0) notes.push(`Without a valid list now, and so never counted as lost: ${plural(invalid, "LSP")}.`);
  if (cutLists(items.sort(gravestFirst)))
    notes.push(`Only the gravest failures list their LSPs and links: a report names ${MAX_LISTED_IN_ALL} at most.`);
  if (skipped.length > 0) notes.push(`${plural(skipped.length, "failure")} could not be tried, such as ${skipped[0]}`);
  if (unsettled > 0)
    notes.push(`In ${plural(unsettled, "failure")}, LSPs with bandwidth were still moving when the computation ended.`);
  const changed = countChanges(atStart, topology);
  if (changed > 0) notes.push(`${plural(changed, "object")} of the topology changed during the sweep.`);
  const links = items.flatMap(({ overfilledLinks }) => overfilledLinks.map(({ link }) => link));
  const legend = legendOf(topology, new Set(links));
  return { version, examined: scope.lsps.length, valid: services.valid, items, notes, legend };
}
