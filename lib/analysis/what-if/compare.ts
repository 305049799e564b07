// Places LSPs without a change and with it, and judges the difference. What-if and a change's plan both do this.
//
// An LSP has two lists: the one that its router has, and the one that placement wants. They differ while updates are
// held or on their way. "Before" is always the router's, since that is what carries traffic. An LSP is affected only if
// the change makes a difference to one of the two, so an update that was due anyway is not put down to it.

import type { GroupStatus } from "../../model/disjointness.ts";
import { type NoPath, noPath, type Path, type PathResult } from "../../model/result.ts";
import { pathOf, sameSids } from "../../model/segment-list.ts";
import type { LspRecord } from "../../placement/lsp-record.ts";
import { isDependent, type LspSpec } from "../../placement/lsp-spec.ts";
import { type Computer, type Placement, place, recordsWith, type Snapshot } from "../../placement/place.ts";
import type { TedWrite } from "../../ted/topology.ts";
import { crossesDrained, type ScenarioChange } from "./scenario.ts";
import { Effect, type Impact, type Outcome } from "./schema.ts";
import type { JudgedLsp, WhatIfScope } from "./scope.ts";

/** Answers are held for this many LSPs at a time. */
const SLICE = 5000;
const DAMPED = "the gain is small, so damping may put the move off";

/** One LSP without the change and with it. A side is absent where it does not exist. */
export interface LspPair {
  was: JudgedLsp | undefined;
  is: JudgedLsp | undefined;
}

/** An answer, and for a member of a group how far apart that leaves it. */
export interface Side {
  result: PathResult;
  status: GroupStatus | undefined;
  /** The "no path", where `result` is the last list that is kept in its place. */
  unmet?: NoPath | undefined;
  /** It is a list that its router is due to leave. */
  outdated?: boolean;
}

export interface Comparison extends LspPair {
  before: Side | undefined;
  /** What placement wants with the change. */
  wanted: Side | undefined;
  /** While updates are held: where the router's list leads with the change. */
  meanwhile: Side | undefined;
  /** The graver of those two. */
  after: Side | undefined;
  /** Undefined if it is not affected, or lacks a side. */
  effect: Effect | undefined;
  /** Why its bandwidth would be taken from it. */
  evicted: string | undefined;
  /** Damping may keep it on its list for a while. */
  damped: boolean;
}

export const linksOf = (path: Path): string[] => [...new Set(path.segments.flatMap(({ links }) => links))];

/** Positive when `after` serves the request less well, by what the search ranks first. */
function decline(before: Path, after: Path, { intent }: LspSpec, outdated = false): number {
  const moreRelaxed = (after.relaxed?.length ?? 0) - (before.relaxed?.length ?? 0);
  // What an outdated list breaks was about to be mended, so that is no gain.
  const relaxed = outdated ? Math.max(0, moreRelaxed) : moreRelaxed;
  const mtu = intent.constraints.maximizeMtu ? (before.mtu ?? 0) - (after.mtu ?? 0) : 0;
  // A definition that changes its metric is judged by the old one, where the new path has it.
  const [was, is] = [before.metrics[before.objective], after.metrics[before.objective]];
  return relaxed || mtu || (was === undefined || is === undefined ? 0 : is - was);
}

/** `kept` says that the list of `is` was not chosen with the change in mind. */
function effectOf(was: Side, is: Side, spec: LspSpec, kept: boolean, change: ScenarioChange): Effect | undefined {
  const [before, after] = [was.result, is.result];
  if (before.status === "unfinished" || after.status === "unfinished") return "unknown";
  if (before.status === "no-path") return after.status === "found" ? "restored" : undefined;
  if (after.status === "no-path") return "lost";
  if ((kept || is.unmet) && crossesDrained(linksOf(after), after.segments[0]?.from, change)) return "stays";
  const unmet = Number(is.unmet !== undefined) - Number(was.unmet !== undefined);
  const loss =
    unmet ||
    Number(was.status?.met ?? true) - Number(is.status?.met ?? true) ||
    decline(before, after, spec, was.outdated);
  if (loss !== 0) return loss > 0 ? "worse" : "better";
  return sameSids(before.sids, after.sids) && linksOf(before).sort().join() === linksOf(after).sort().join()
    ? undefined
    : "moved";
}

export function outcomeOf({ result, status, unmet }: Side): Outcome {
  if (result.status !== "found") return { reason: result.reason };
  const { sids, segments, objective, metrics, mtu } = result;
  return {
    sids,
    stops: segments.map(({ to }) => to),
    links: linksOf(result),
    objective,
    metrics,
    mtu,
    disjointness: status?.achieved,
    unmet: unmet?.reason,
  };
}

function sidsOf(side: Side | undefined): Path["sids"] {
  return side?.result.status === "found" ? side.result.sids : [];
}

/** What a what-if's impact and a plan's effect have in common. `held` is the scope's. */
export function describeComparison(
  { id, name, head, tail, spec }: JudgedLsp,
  { before, wanted, meanwhile, effect, damped }: Comparison,
  held: string | undefined,
): Omit<Impact, "effect" | "before" | "after"> {
  const fixed = !spec.movable;
  const lost = wanted?.result.status === "no-path";
  const update = !fixed && effect !== "unknown" && (lost || !sameSids(sidsOf(before), sidsOf(wanted)));
  const common = {
    id,
    name,
    head,
    tail,
    fixed,
    update,
    waiting: update ? (held ?? (damped ? DAMPED : undefined)) : undefined,
  };
  if (held === undefined || !update || !meanwhile || !wanted) return common;
  return { ...common, held: { reason: held, meanwhile: outcomeOf(meanwhile), released: outcomeOf(wanted) } };
}

function sideOf(lsp: JudgedLsp | undefined, { results, table }: Placement): Side | undefined {
  const result = lsp && results.get(lsp.id);
  if (lsp === undefined || result === undefined) return undefined;
  const status = table.records.get(lsp.id)?.status;
  return result.status === "no-path" && result.kept
    ? { result: result.kept, status, unmet: result }
    : { result, status };
}

/** Today's answer counts as installed, so that a tie moves nothing. */
export function withAnswerInstalled(spec: LspSpec, result: PathResult | undefined): LspSpec {
  if (result?.status !== "found" || !spec.movable) return spec;
  return { ...spec, current: result.sids, report: [result.objective] };
}

const specsOf = (lsps: readonly JudgedLsp[]): Map<string, LspSpec> => new Map(lsps.map(({ id, spec }) => [id, spec]));

/** Where the routers' lists lead, by ID. */
async function follow(computer: Computer, lsps: readonly JudgedLsp[], writes?: TedWrite[]): Promise<Placement> {
  const specs = lsps.map((lsp) => ({ ...lsp, spec: { ...lsp.spec, movable: false, current: lsp.installed } }));
  const followed = await place(computer, { lsps: specsOf(specs) }, writes);
  for (const { id, installed } of lsps)
    if (installed?.length === 0) followed.results.set(id, noPath("unreachable", "its router has no list for it"));
  return followed;
}

type Conditions = Pick<WhatIfScope, "held" | "smallGainPercent">;

/** The IDs of the LSPs that `after` moves, and that stay where they are while small gains are damped. */
async function dampedMoves(
  computer: Computer,
  unchanged: readonly JudgedLsp[],
  { lsps, records, ...due }: Snapshot,
  after: Placement,
  percent: number,
  writes: TedWrite[] | undefined,
): Promise<Set<string>> {
  const stays = ({ id, installed }: JudgedLsp, { results }: Placement): boolean =>
    sameSids(installed, pathOf(results.get(id))?.sids);
  const moving = unchanged.filter((lsp) => lsp.spec.movable && lsp.installed?.length && !stays(lsp, after));
  if (moving.length === 0) return new Set();
  const specs = new Map(records ? lsps : []);
  for (const { id, spec, installed, smallGainPercent = percent } of records ? unchanged : moving)
    specs.set(id, { ...spec, current: spec.movable ? installed : spec.current, smallGainPercent });
  const damped = await place(computer, { lsps: specs, records, ...due }, writes);
  return new Set(moving.filter((lsp) => stays(lsp, damped)).map(({ id }) => id));
}

export interface ComparedPlacements {
  before: Placement;
  after: Placement;
}

/** `records` is given for the LSPs that depend on each other, which must all be among `pairs`. */
async function compareTogether(
  computer: Computer,
  pairs: readonly LspPair[],
  { records, held, smallGainPercent }: Conditions & { records?: WhatIfScope["records"] | undefined },
  change: ScenarioChange,
  visit: (comparison: Comparison) => void,
): Promise<ComparedPlacements> {
  const writes = change.writes.length > 0 ? change.writes : undefined;
  const existing = pairs.flatMap(({ was }) => was ?? []);
  const before = await place(computer, { lsps: specsOf(existing), records });

  const [lsps, edits] = [new Map<string, LspSpec>(), new Map<string, LspSpec>()];
  const created = new Map<string, LspSpec>();
  const renewed = new Set<string>();
  for (const { was, is } of pairs) {
    const sameLsp =
      was !== undefined && was.id === is?.id && (is.installed !== undefined || was.installed === undefined);
    if (was && !sameLsp) renewed.add(was.id);
    if (is === undefined) continue;
    const result = sameLsp ? before.results.get(is.id) : undefined;
    const placed = withAnswerInstalled(is.spec, result);
    // While updates are held, that answer is not sent, and a tie goes to the router's list.
    const spec = held !== undefined && is.installed ? { ...placed, current: is.spec.current } : placed;
    lsps.set(is.id, spec);
    if (is !== was) (sameLsp ? edits : created).set(is.id, spec);
  }
  const next = records && recordsWith(before.table.records, renewed, edits);
  const { table } = before;
  const repair = [...edits.keys()];
  const left = [...renewed, ...edits.keys()].flatMap((id) => table.records.get(id)?.requested.groups ?? []);
  const due = { repair, created, placement: left.flatMap(({ group }) => [...table.members(group)]) };
  const after = await place(computer, { lsps, records: next, ...due }, writes);
  const unchanged = pairs.flatMap(({ was, is }) => (is && was === is ? is : []));
  const damped =
    smallGainPercent === undefined || held !== undefined
      ? undefined
      : await dampedMoves(computer, unchanged, { lsps, records: next, ...due }, after, smallGainPercent, writes);

  const behind = existing.filter(({ id, spec, installed }) => {
    const result = before.results.get(id);
    if (!spec.movable || installed === undefined || result?.status === "unfinished") return false;
    return !sameSids(installed, pathOf(result)?.sids ?? []);
  });
  const followed = held === undefined ? behind : existing.filter(({ installed }) => installed !== undefined);
  const had = await follow(computer, behind);
  const has = writes || held ? await follow(computer, followed, writes) : had;

  for (const { was, is } of pairs) {
    const [planned, wanted] = [sideOf(was, before), sideOf(is, after)];
    const withStatus = (side: Side | undefined): Side | undefined =>
      side && { ...side, status: planned?.status, outdated: true };
    const [start, kept] = [withStatus(sideOf(was, had)) ?? planned, withStatus(sideOf(was, has))];
    const meanwhile = held === undefined ? undefined : kept;
    const evicted = is && after.evictions.get(is.id);
    const comparison: Comparison = {
      was,
      is,
      before: start,
      wanted,
      meanwhile,
      after: wanted,
      effect: undefined,
      evicted,
      damped: is !== undefined && damped?.has(is.id) === true,
    };
    if (is && planned && start && wanted) {
      const fixed = !is.spec.movable;
      const keeping = kept && effectOf(start, kept, is.spec, true, change);
      const planning = effectOf(planned, wanted, is.spec, fixed, change);
      const moving =
        start === planned ? planning : (planning ?? keeping) && effectOf(start, wanted, is.spec, fixed, change);
      // A list that was to be taken away in any case is not lost to this change while it still delivers.
      const lostAnyway = moving === "lost" && planning !== "lost" && keeping !== "lost";
      const keeps = lostAnyway || (meanwhile !== undefined && gravity(keeping) < gravity(moving));
      comparison.effect = keeps ? keeping : moving;
      comparison.after = keeps ? kept : wanted;
    }
    visit(comparison);
  }
  return { before, after };
}

function gravity(effect: Effect | undefined): number {
  return effect === undefined ? Effect.options.length : Effect.options.indexOf(effect);
}

export function dependsOnOthers({ was, is }: LspPair, records: ReadonlyMap<string, LspRecord>): boolean {
  return [was, is].some((lsp) => lsp !== undefined && (records.has(lsp.id) || isDependent(lsp.spec)));
}

/** Visits each pair once. Returns the placements of the LSPs that are in a group or have bandwidth. */
export async function compare(
  computer: Computer,
  pairs: readonly LspPair[],
  { records, held, smallGainPercent }: Conditions & Pick<WhatIfScope, "records">,
  change: ScenarioChange,
  visit: (comparison: Comparison) => void,
): Promise<ComparedPlacements> {
  const dependent = pairs.filter((pair) => dependsOnOthers(pair, records));
  const together = { records: dependent.length > 0 ? records : undefined, held, smallGainPercent };
  const placements = await compareTogether(computer, dependent, together, change, visit);
  const independent = pairs.filter((pair) => !dependsOnOthers(pair, records));
  for (let start = 0; start < independent.length; start += SLICE)
    await compareTogether(computer, independent.slice(start, start + SLICE), { held, smallGainPercent }, change, visit);
  return placements;
}

export function notesOnPlacements({ before, after }: ComparedPlacements): string[] {
  return before.converged && after.converged
    ? []
    : ["LSPs with bandwidth were still moving when the computation ended."];
}
