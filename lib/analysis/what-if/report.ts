import type { GroupStatus } from "../../model/disjointness.ts";
import type { Path, PathResult } from "../../model/result.ts";
import { sameSids } from "../../model/segment-list.ts";
import type { LspSpec } from "../../placement/lsp-spec.ts";
import { type Placement, place } from "../../placement/place.ts";
import type { ComputedNetwork } from "../computed-network.ts";
import { legendOf } from "../legend.ts";
import { findOverflows } from "./overflows.ts";
import { crossesDrained, type ScenarioChange, scenarioWrites } from "./scenario.ts";
import { Effect, type Impact, type Outcome, type Scenario, type WhatIfReport } from "./schema.ts";
import type { JudgedLsp, WhatIfScope } from "./scope.ts";

/** Answers are held for this many LSPs at a time. */
const SLICE = 5000;
const MAX_OVERFLOWS = 1000;

const linksOf = (path: Path): string[] => [...new Set(path.segments.flatMap(({ links }) => links))];

/** Positive when `after` serves the request less well, by what the search ranks first. */
function decline(before: Path, after: Path, { intent }: LspSpec): number {
  const relaxed = (after.relaxed?.length ?? 0) - (before.relaxed?.length ?? 0);
  const mtu = intent.constraints.maximizeMtu ? (before.mtu ?? 0) - (after.mtu ?? 0) : 0;
  // A definition that changes its metric is judged by the old one, where the new path has it.
  const [was, is] = [before.metrics[before.objective], after.metrics[before.objective]];
  return relaxed || mtu || (was === undefined || is === undefined ? 0 : is - was);
}

/** An answer, and for a member of a group how far apart that leaves it. */
interface Side {
  result: PathResult;
  status: GroupStatus | undefined;
}

function sideOf(id: string, { results, table }: Placement): Side | undefined {
  const result = results.get(id);
  return result && { result, status: table.records.get(id)?.status };
}

function effectOf(was: Side, is: Side, spec: LspSpec, change: ScenarioChange): Effect | undefined {
  const [before, after] = [was.result, is.result];
  if (before.status === "unfinished" || after.status === "unfinished") return "unknown";
  if (before.status === "no-path") return after.status === "found" ? "restored" : undefined;
  if (after.status === "no-path") return "lost";
  if (!spec.movable && crossesDrained(linksOf(after), after.segments[0]?.from, change)) return "stays";
  const loss = Number(was.status?.met ?? true) - Number(is.status?.met ?? true) || decline(before, after, spec);
  if (loss !== 0) return loss > 0 ? "worse" : "better";
  return sameSids(before.sids, after.sids) && linksOf(before).sort().join() === linksOf(after).sort().join()
    ? undefined
    : "moved";
}

function outcomeOf({ result, status }: Side): Outcome {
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
  };
}

function impactOf({ spec, id, name, head, tail }: JudgedLsp, effect: Effect, before: Side, after: Side): Impact {
  const [was, is] = [before.result, after.result];
  const kept = effect === "unknown" || (was.status === "found" && is.status === "found" && sameSids(was.sids, is.sids));
  const fixed = !spec.movable;
  const update = !fixed && !kept;
  return { id, name, head, tail, fixed, effect, update, before: outcomeOf(before), after: outcomeOf(after) };
}

/** Today's answer counts as installed, so that a tie moves nothing. */
export function withAnswerInstalled(spec: LspSpec, result: PathResult | undefined): LspSpec {
  if (result?.status !== "found" || !spec.movable) return spec;
  return { ...spec, current: result.sids, report: [result.objective] };
}

/** Places the LSPs as things are, and from there with the change. */
async function placeBeforeAndAfter(
  network: ComputedNetwork,
  lsps: readonly JudgedLsp[],
  records: WhatIfScope["records"] | undefined,
  { writes }: ScenarioChange,
): Promise<[before: Placement, after: Placement]> {
  const before = await place(network, { lsps: new Map(lsps.map(({ id, spec }) => [id, spec])), records });
  const placed = lsps.map(({ id, spec }): [string, LspSpec] => [id, withAnswerInstalled(spec, before.results.get(id))]);
  return [before, await place(network, { lsps: new Map(placed), records: before.table.records }, writes)];
}

/** Computes each LSP as things are and as they would be. Nothing is stored or sent. */
export async function reportWhatIf(
  network: ComputedNetwork,
  scenario: Scenario,
  { lsps, records, notes: leftOut }: WhatIfScope,
  limit: number,
): Promise<WhatIfReport> {
  const { topology, version } = network;
  const change = scenarioWrites(topology, scenario);
  const { links } = change;
  const counts: WhatIfReport["counts"] = { lost: 0, unknown: 0, stays: 0, worse: 0, moved: 0, better: 0, restored: 0 };
  const listed: Impact[] = [];
  const judge = (judged: readonly JudgedLsp[], placements: readonly Placement[]): void => {
    for (const lsp of judged) {
      const [before, after] = placements.map((placement) => sideOf(lsp.id, placement));
      const effect = before && after && effectOf(before, after, lsp.spec, change);
      if (before && after && effect && ++counts[effect] <= limit) listed.push(impactOf(lsp, effect, before, after));
    }
  };

  const dependent = lsps.filter(({ id }) => records.has(id));
  const [before, after] = await placeBeforeAndAfter(network, dependent, records, change);
  judge(dependent, [before, after]);
  const allOverflows = await findOverflows(network, before.table, after.table, change);
  const independent = lsps.filter(({ id }) => !records.has(id));
  for (let start = 0; start < independent.length; start += SLICE) {
    const slice = independent.slice(start, start + SLICE);
    judge(slice, await placeBeforeAndAfter(network, slice, undefined, change));
  }

  const notes = [...leftOut];
  if (!before.converged || !after.converged)
    notes.push("LSPs with bandwidth were still moving when the computation ended.");
  if (allOverflows.length > MAX_OVERFLOWS)
    notes.push(`The ${MAX_OVERFLOWS} fullest of ${allOverflows.length} overflowing links are listed.`);
  const overflows = allOverflows.slice(0, MAX_OVERFLOWS);
  const rank = (impact: Impact): number => Effect.options.indexOf(impact.effect);
  const impacts = listed.sort((a, b) => rank(a) - rank(b) || (a.id < b.id ? -1 : 1)).slice(0, limit);
  const paths = impacts.flatMap(({ before, after }) => [before, after]).filter((outcome) => "sids" in outcome);
  return {
    version,
    examined: lsps.length,
    counts,
    impacts,
    overflows,
    links,
    notes,
    legend: legendOf(
      topology,
      new Set([...links, ...overflows.map(({ link }) => link), ...paths.flatMap((path) => path.links)]),
      paths.flatMap((path) => path.stops),
    ),
  };
}
