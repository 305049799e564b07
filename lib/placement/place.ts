// Placement over a snapshot: the lists that LSPs would end up with, if every router did as it was told.
//
// The scheduler runs the same two steps as changes come: `jobOf` for an LSP on its own, and a `Round` for those in a
// group or with bandwidth. Here they run to the end, on a reservation table of their own. Nothing is stored or sent.

import { equalAsJson } from "../base/equal-as-json.ts";
import type { PathResult } from "../model/result.ts";
import { sameSids } from "../model/segment-list.ts";
import { linkNameIn } from "../path/bandwidth/load.ts";
import { type BatchAnswers, type Job, MAX_BATCH_JOBS, type Workload } from "../path/jobs/batch.ts";
import type { DependentAnswer, DependentJob, PlacementSettings } from "../path/jobs/dependent.ts";
import type { TedWrite, Topology } from "../ted/topology.ts";
import { GroupAdmission } from "./group-admission.ts";
import { isPreemptible, type LspRecord, requestedAttributesOf } from "./lsp-record.ts";
import { isDependent, jobOf, type LspSpec } from "./lsp-spec.ts";
import { ReservationTable } from "./reservation-table.ts";
import { Round } from "./round.ts";
import { nth } from "./units.ts";

/** Each pass lets one more step of a chain of pre-emptions happen, and there are eight priorities. */
const MAX_PASSES = 10;
const PREVIEW_CAUSE = { text: "preview", at: 0 };

/** A way to compute on one network's TED. On a server it is the scheduler; a file is computed in this process. */
export interface Computer {
  readonly placement: PlacementSettings;
  /** For the names of links. */
  readonly topology?: Topology;
  /** One invocation. It may answer only the first of the jobs or units. */
  compute(workload: Workload): Promise<BatchAnswers>;
}

/** The records that a change makes due at once, in the scheduler's work classes. */
export interface Due {
  /** They ask for something else. Those that cover a link that has changed are added. */
  repair?: Iterable<string> | undefined;
  /** A member has left their group. */
  placement?: Iterable<string> | undefined;
}

export interface Snapshot extends Due {
  /** Those of `lsps` that are yet to be created, and so have no record. */
  created?: ReadonlyMap<string, LspSpec> | undefined;
  /** By ID. */
  lsps: ReadonlyMap<string, LspSpec>;
  /** The reservations and group memberships that count. An LSP without a record here is placed on its own. */
  records?: ReadonlyMap<string, LspRecord> | undefined;
}

export interface Placement {
  /** By ID. One that cannot be moved has where its list leads, and nothing if it has no list. */
  results: Map<string, PathResult>;
  /** The records afterwards, with each member's status in its group. */
  table: ReservationTable;
  /** By ID: why it was pre-empted. It may have found another list since. */
  evictions: Map<string, string>;
  /** By ID, for those that are damped. */
  smallGainPercents?: ReadonlyMap<string, number>;
  /** False if lists with bandwidth still moved in the last pass. */
  converged: boolean;
}

/** The record of an LSP that has yet to be placed. */
export function newRecord(spec: LspSpec): LspRecord {
  const requested = requestedAttributesOf(spec, spec.intent.head);
  return { task: "", version: 0, requested, installed: { sids: spec.current ?? [], load: {} } };
}

/** The records without those of `removed`, and with these LSPs asking for what their specs say. */
export function recordsWith(
  records: ReadonlyMap<string, LspRecord>,
  removed: Iterable<string>,
  specs: ReadonlyMap<string, LspSpec>,
): Map<string, LspRecord> {
  const table = new ReservationTable();
  for (const [id, record] of records) table.set(id, record);
  for (const id of removed) table.set(id, undefined);
  join(table, specs);
  return table.records;
}

function join(table: ReservationTable, specs: ReadonlyMap<string, LspSpec>): void {
  for (const [id, spec] of specs) if (!isDependent(spec)) table.set(id, undefined);
  for (const [id, spec] of specs) {
    if (!isDependent(spec)) continue;
    const [known, fresh] = [table.records.get(id), newRecord(spec)];
    const { groups } = new GroupAdmission(table).admit(id, fresh.requested);
    const requested = { ...fresh.requested, groups };
    // An explicit list counts as installed at once.
    const kept = known && spec.movable ? known : fresh;
    const { status, hysteresis } = groups.length > 0 ? kept : fresh;
    table.set(id, { ...kept, requested, status, hysteresis });
  }
}

export function dependentAnswerOf({ dependent }: BatchAnswers): DependentAnswer {
  if (dependent === undefined) throw new Error("the compute function left out the groups and the bandwidth");
  return dependent;
}

export async function computeUnits(
  computer: Computer,
  dependent: DependentJob,
  whatIf?: TedWrite[],
): Promise<DependentAnswer> {
  return dependentAnswerOf(await computer.compute({ jobs: [], dependent, whatIf }));
}

/** Invokes until every job has its result. */
async function computeJobs(computer: Computer, jobs: Job[], whatIf: TedWrite[] | undefined): Promise<PathResult[]> {
  const results: PathResult[] = [];
  while (results.length < jobs.length) {
    const next = jobs.slice(results.length, results.length + MAX_BATCH_JOBS);
    for (const answer of (await computer.compute({ jobs: next, whatIf })).answers) {
      if (answer === null) throw new Error("the compute function left out an answer");
      results.push(answer.result);
    }
  }
  return results;
}

/** The record once its router has installed the plan. */
function withPlanInstalled(record: LspRecord): LspRecord {
  if (record.plan === undefined || !isPreemptible(record)) return record;
  const { sids, load, evicted } = record.plan;
  return { ...record, installed: { sids, load }, plan: { sids, load, evicted }, superseded: undefined };
}

/** Plans these records once, by setup priority and then in the order given. True if that changed any list or load. */
async function pass(
  computer: Computer,
  { table, results, evictions, smallGainPercents }: Placement,
  whatIf: TedWrite[] | undefined,
  ids: Iterable<string>,
): Promise<boolean> {
  const setupOf = (id: string): number => table.record(id).requested.setup;
  const due = new Set([...ids].sort((a, b) => setupOf(a) - setupOf(b)));
  const linkName = (link: string): string => (computer.topology ? linkNameIn(computer.topology, link) : link);
  let changed = false;
  while (due.size > 0) {
    const round = new Round(table);
    for (const id of due) {
      if (!round.has(id)) round.add(id, PREVIEW_CAUSE);
      if (round.full) break;
    }
    for (const { unit, records } of smallGainPercents?.size ? round.units : []) {
      const movable = [...records].filter(([, { requested }]) => requested.movable);
      const percents = movable.map(([id]) => smallGainPercents?.get(id) ?? 0);
      unit.smallGainPercent = Math.min(100, ...percents) || undefined;
    }
    const answer = await computeUnits(computer, round.job(computer.placement), whatIf);
    const { accepted, changes } = round.admit(answer, { task: "", now: 0, version: 0, linkName });
    for (const [{ records }, { members }] of accepted) {
      for (const [at, id] of [...records.keys()].entries()) {
        const { result } = nth(members, at);
        if (result) results.set(id, result);
        due.delete(id);
      }
    }
    for (const [id, next] of changes) {
      const [from, to] = [withPlanInstalled(table.record(id)).installed, withPlanInstalled(next).installed];
      changed ||= !sameSids(from.sids, to.sids) || !equalAsJson(from.load, to.load);
      changed ||= next.plan?.evicted !== undefined;
      if (next.plan?.evicted !== undefined) evictions.set(id, next.plan.evicted);
      table.set(id, next);
    }
  }
  return changed;
}

/**
 * Places the records in the scheduler's order (control/scheduler/dependent.ts), which decides who wins where bandwidth
 * is short: what is due, those that it pre-empts and those without a path, and after a change to the TED the rest. No router
 * has reported by then, so a moving LSP holds both its lists. Then the routers install, and all may take what that frees.
 *
 * `reach` gives the records that can be affected so far, for a caller that knows of fewer than all.
 */
export async function settle(
  computer: Computer,
  placement: Placement,
  whatIf: TedWrite[] | undefined,
  due: Due,
  reach: () => Pick<ReadonlySet<string>, "has" | "keys"> = () => placement.table.records,
): Promise<void> {
  const { table } = placement;
  const byId = (ids: Iterable<string> = []): string[] => [...ids].filter((id) => table.records.has(id)).sort();
  const pathless = (): string[] => {
    const reached = reach();
    return [...table.pathless].filter((id) => reached.has(id));
  };
  const retries = (): string[] => {
    const ids = byId(pathless());
    return [...ids.filter((id) => table.record(id).plan?.evicted !== undefined), ...ids];
  };
  const install = (): void => {
    for (const id of [...reach().keys()]) {
      const record = table.record(id);
      const installed = withPlanInstalled(record);
      if (installed !== record && !equalAsJson(installed, record)) table.set(id, installed);
    }
  };
  const placeAndRetry = async (ids: string[]): Promise<void> => {
    let next = ids;
    for (let steps = 0; steps < MAX_PASSES && (await pass(computer, placement, whatIf, next)); steps++)
      next = retries();
  };
  const touched = table.covering(whatIf?.map(({ id }) => id) ?? []);
  await placeAndRetry([
    ...byId([...(due.repair ?? []), ...touched]),
    ...byId([...(due.placement ?? []), ...pathless()]),
  ]);
  if (whatIf) await placeAndRetry(byId(reach().keys()).filter((id) => !placement.results.has(id)));
  for (let passes = 0; passes < MAX_PASSES && !placement.converged; passes++) {
    install();
    const restored = await pass(computer, placement, whatIf, retries());
    placement.converged = !restored && !(await pass(computer, placement, whatIf, byId(reach().keys())));
    if (!placement.converged) await placeAndRetry(retries());
  }
  install();
}

function startOf(records: Snapshot["records"]): Placement {
  const table = new ReservationTable();
  for (const [id, record] of records ?? []) table.set(id, withPlanInstalled(record));
  return { results: new Map(), table, evictions: new Map(), converged: false };
}

/** The first list of one more LSP with bandwidth or a group. Only the members of that group are placed with it. */
export async function placeNew(
  computer: Computer,
  spec: LspSpec,
  records: ReadonlyMap<string, LspRecord>,
): Promise<PathResult | undefined> {
  // It sorts after every LSP's ID, as a newcomer should.
  const id = "~new";
  const placement = startOf(recordsWith(records, [], new Map([[id, spec]])));
  await pass(computer, placement, undefined, [id]);
  return placement.results.get(id);
}

/** `whatIf` are changes to the TED that hold for this placement alone. */
export async function place(
  computer: Computer,
  { lsps, records, created = new Map(), ...due }: Snapshot,
  whatIf?: TedWrite[],
): Promise<Placement> {
  const smallGainPercents = new Map<string, number>();
  for (const [id, { smallGainPercent }] of lsps) if (smallGainPercent) smallGainPercents.set(id, smallGainPercent);
  const placement = { ...startOf(records), smallGainPercents };
  const arriving = records && [...created.values()].some(isDependent);
  // The scheduler acts on a change to the TED at once, and a new LSP waits for its record in the ledger.
  if (whatIf || !arriving) await settle(computer, placement, whatIf, due);
  if (arriving) {
    join(placement.table, created);
    placement.converged = false;
    const others = whatIf ? {} : due;
    await settle(computer, placement, whatIf, { ...others, repair: [...(others.repair ?? []), ...created.keys()] });
  }

  const jobs = new Map<string, Job>();
  for (const [id, spec] of lsps) {
    const job = placement.results.has(id) ? undefined : jobOf(spec);
    if (job) jobs.set(id, job);
  }
  const results = await computeJobs(computer, [...jobs.values()], whatIf);
  for (const [at, id] of [...jobs.keys()].entries()) placement.results.set(id, nth(results, at));
  return placement;
}

/** Places each LSP on its own, and gives the results in the same order. */
export async function placeEach(computer: Computer, specs: readonly LspSpec[]): Promise<(PathResult | undefined)[]> {
  const { results } = await place(computer, { lsps: new Map(specs.map((spec, at) => [String(at), spec])) });
  return specs.map((_, at) => results.get(String(at)));
}
