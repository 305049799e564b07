// Answers an operator's "where would it go, and why".

import { z } from "zod";
import { didYouMean } from "../../base/suggest.ts";
import { UnprocessableError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import type { Disjointness } from "../../model/disjointness.ts";
import { Priority } from "../../model/intent.ts";
import { describeMetric } from "../../model/metrics.ts";
import { PathRequest } from "../../model/request.ts";
import { type Path, PathResult } from "../../model/result.ts";
import { sameSids } from "../../model/segment-list.ts";
import type { LspRecord } from "../../placement/lsp-record.ts";
import { isDependent, type LspSpec, specOfRequest } from "../../placement/lsp-spec.ts";
import { placeEach, placeNew } from "../../placement/place.ts";
import { Text } from "../../ted/fields.ts";
import type { Router } from "../../ted/routers.ts";
import type { ComputedNetwork } from "../computed-network.ts";
import { Legend, legendOfPaths } from "../legend.ts";
import { checkNames, findRouter, findTails } from "../lookup.ts";
import { compareWithShortest, shortestPathSpec, whichMsd, whyBest, withShownMetrics } from "./reasons.ts";

export const PathQuestion = PathRequest.extend({
  /** With bandwidth: it may take what LSPs of a lower holding priority have reserved. */
  setupPriority: Priority.optional(),
  /** As a new member of this disjoint group, on the terms of its members. */
  group: Text.optional(),
});
export type PathQuestion = z.infer<typeof PathQuestion>;

export const PathAnswer = z.object({
  version: z.int(),
  /** The names of the routers that the request meant. An anycast tail stays an address. */
  head: z.string(),
  tail: z.string(),
  result: PathResult,
  /** Sentences on how the answer came about. */
  why: z.array(z.string()),
  legend: Legend,
});
export type PathAnswer = z.infer<typeof PathAnswer>;

function whichAnycastRouter(address: string, tails: readonly Router[], { segments }: Path): string[] {
  const reached = tails.find(({ id }) => id === segments.at(-1)?.to);
  if (tails.length < 2 || reached === undefined) return [];
  return [`${address} is an anycast address of ${tails.length} routers, and this list ends at ${reached.name}.`];
}

function membershipOf(name: string, records: ReadonlyMap<string, LspRecord>): Disjointness {
  const all = [...records.values()].flatMap(({ requested }) => requested.groups);
  const known = all.find(({ group }) => group === name);
  if (known) return { group: name, type: known.type, strict: known.strict };
  throw new UnprocessableError(
    `No LSP is in a disjoint group "${name}".${didYouMean(
      name,
      all.map(({ group }) => group),
    )}`,
  );
}

function whatOthersRuleOut({ groups }: LspSpec, result: PathResult, alone: PathResult | undefined): string[] {
  if (alone?.status !== "found" || (result.status === "found" && sameSids(result.sids, alone.sids))) return [];
  const value = alone.metrics[alone.objective];
  const cost = value === undefined ? "" : ` (${describeMetric(alone.objective, value)})`;
  const others = groups[0]
    ? `the other members of group ${groups[0].group}, or reservations,`
    : "other LSPs' reservations";
  return [`Alone it would take ${alone.sids.join(" ")}${cost}, which ${others} rule out.`];
}

/** Computes the path that a new LSP would get beside those of `records`, with the reasons for it. */
export async function answerPath(
  network: ComputedNetwork,
  { setupPriority, group, ...asked }: PathQuestion,
  colors: ColorNames,
  records: ReadonlyMap<string, LspRecord> = new Map(),
): Promise<PathAnswer> {
  const { topology, version } = network;
  const [head, tails] = [findRouter(topology, asked.head), findTails(topology, asked.tail)];
  checkNames(topology, asked);
  const plain = withShownMetrics(specOfRequest(asked));
  const groups = group === undefined ? [] : [membershipOf(group, records)];
  const spec = { ...plain, intent: { ...plain.intent, setupPriority }, groups };
  const [alone, shortest] = await placeEach(network, [plain, shortestPathSpec(spec)]);
  const result = isDependent(spec) && alone?.status === "found" ? await placeNew(network, spec, records) : alone;
  if (result === undefined) throw new Error("The compute function gave no answer.");
  const why =
    result.status === "found"
      ? [
          ...whyBest(topology, result, asked, colors),
          ...whichAnycastRouter(asked.tail, tails, result),
          ...compareWithShortest(topology, result, shortest),
        ]
      : [result.reason, ...whichMsd(result, asked.sessionMsd)];
  why.push(...whatOthersRuleOut(spec, result, alone));
  const tail = (tails.length === 1 ? tails[0]?.name : undefined) ?? asked.tail;
  return { version, head: head.name, tail, result, why, legend: legendOfPaths(topology, [result]) };
}
