import type { Path, PathResult } from "../../model/result.ts";
import type { Job } from "../../path/batch.ts";
import type { GroupStatus } from "../../path/dependent/job.ts";
import type { Rehearsal } from "../../placement/place.ts";
import { legendOf } from "../legend.ts";
import type { ComputedNetwork } from "../networks.ts";
import { Effect, type Impact, type Outcome, type Scenario, type WhatIfReport } from "../schemas/what-if.ts";
import { type CoupledOutcome, judgeCoupled } from "./coupled.ts";
import type { Subjects } from "./subjects.ts";
import { crossesDrained, type Supposition, scenarioWrites } from "./writes.ts";

/** Answers are held for this many subjects at a time. */
const SLICE = 5000;
const MAX_OVERFLOWS = 1000;

const linksOf = (path: Path): string[] => [...new Set(path.segments.flatMap(({ links }) => links))];
const sameList = (a: Path, b: Path): boolean => a.sids.join() === b.sids.join();

/** Positive when `after` serves the request less well, by what the search ranks first. */
function decline(before: Path, after: Path, { request }: Job): number {
  const relaxed = (after.relaxed?.length ?? 0) - (before.relaxed?.length ?? 0);
  const mtu = request.maximizeMtu ? (before.mtu ?? 0) - (after.mtu ?? 0) : 0;
  // A definition that changes its metric is judged by the old one, where the new path has it.
  const [was, is] = [before.metrics[before.objective], after.metrics[before.objective]];
  return relaxed || mtu || (was === undefined || is === undefined ? 0 : is - was);
}

/** An answer, and for a member of a group how far apart that leaves it. */
interface Side {
  result: PathResult;
  status: GroupStatus | undefined;
}

function sideOf(id: string, alone: PathResult | undefined, { results, book }: Rehearsal): Side | undefined {
  const result = results.get(id) ?? alone;
  return result && { result, status: book.claims.get(id)?.status };
}

function effectOf(was: Side, is: Side, job: Job, supposed: Supposition): Effect | undefined {
  const [before, after] = [was.result, is.result];
  if (before.status === "unfinished" || after.status === "unfinished") return "unknown";
  if (before.status === "no-path") return after.status === "found" ? "restored" : undefined;
  if (after.status === "no-path") return "lost";
  if (job.follow && crossesDrained(linksOf(after), after.segments[0]?.from, supposed)) return "stays";
  const change = Number(was.status?.met ?? true) - Number(is.status?.met ?? true) || decline(before, after, job);
  if (change !== 0) return change > 0 ? "worse" : "better";
  return sameList(before, after) && linksOf(before).sort().join() === linksOf(after).sort().join()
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

function coupledNotes({ before, after, overflows }: CoupledOutcome): string[] {
  const notes =
    before.atRest && after.atRest ? [] : ["LSPs with bandwidth were still moving when the rehearsal ended."];
  if (overflows.length > MAX_OVERFLOWS)
    notes.push(`The ${MAX_OVERFLOWS} fullest of ${overflows.length} overflowing links are listed.`);
  return notes;
}

/** Computes each subject as things are and as they would be. Nothing is stored or sent. */
export async function reportWhatIf(
  network: ComputedNetwork,
  scenario: Scenario,
  { subjects, claims, notes }: Subjects,
  limit: number,
): Promise<WhatIfReport> {
  const { topology, version } = network;
  const supposition = scenarioWrites(topology, scenario);
  const { writes, links } = supposition;
  const counts: WhatIfReport["counts"] = { lost: 0, unknown: 0, stays: 0, worse: 0, moved: 0, better: 0, restored: 0 };
  const listed: Impact[] = [];
  const coupled = await judgeCoupled(network, claims, supposition);
  const overflows = coupled.overflows.slice(0, MAX_OVERFLOWS);

  for (let start = 0; start < subjects.length; start += SLICE) {
    const slice = subjects.slice(start, start + SLICE);
    const befores = await network.compute(slice.map(({ job }) => job));
    // Today's answer counts as installed, so that a tie moves nothing.
    const jobs = slice.map(({ job }, i): Job => {
      const before = befores[i];
      if (before?.status !== "found" || job.follow) return job;
      return { request: { ...job.request, installed: before.sids, report: [before.objective] } };
    });
    const afters = await network.compute(jobs, writes);
    for (const [i, { job, ...names }] of slice.entries()) {
      const [before, after] = [
        sideOf(names.id, befores[i], coupled.before),
        sideOf(names.id, afters[i], coupled.after),
      ];
      const effect = before && after && effectOf(before, after, job, supposition);
      if (!before || !after || !effect || ++counts[effect] > limit) continue;
      const [was, is] = [before.result, after.result];
      const kept = effect === "unknown" || (was.status === "found" && is.status === "found" && sameList(was, is));
      const fixed = job.follow === true;
      listed.push({
        ...names,
        fixed,
        effect,
        update: !fixed && !kept,
        before: outcomeOf(before),
        after: outcomeOf(after),
      });
    }
  }

  const rank = (impact: Impact): number => Effect.options.indexOf(impact.effect);
  const impacts = listed.sort((a, b) => rank(a) - rank(b) || (a.id < b.id ? -1 : 1)).slice(0, limit);
  const paths = impacts.flatMap(({ before, after }) => [before, after]).filter((outcome) => "sids" in outcome);
  return {
    version,
    examined: subjects.length,
    counts,
    impacts,
    overflows,
    links,
    notes: [...notes, ...coupledNotes(coupled)],
    legend: legendOf(
      topology,
      new Set([...links, ...overflows.map(({ link }) => link), ...paths.flatMap((path) => path.links)]),
      paths.flatMap((path) => path.stops),
    ),
  };
}
