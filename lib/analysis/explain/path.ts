// Answers an operator's "where would it go, and why".

import { z } from "zod";
import type { ColorNames } from "../../model/color-names.ts";
import type { PathRequest } from "../../model/request.ts";
import { type Path, PathResult } from "../../model/result.ts";
import { specOfRequest } from "../../placement/lsp-spec.ts";
import { placeEach } from "../../placement/place.ts";
import type { Router } from "../../ted/routers.ts";
import type { ComputedNetwork } from "../computed-network.ts";
import { Legend, legendOfPaths } from "../legend.ts";
import { checkNames, findRouter, findTails } from "../lookup.ts";
import { compareWithShortest, shortestPathSpec, whichMsd, whyBest, withShownMetrics } from "./reasons.ts";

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

/** Computes a path that an operator asks for, with the reasons for it. */
export async function answerPath(
  network: ComputedNetwork,
  asked: PathRequest,
  colors: ColorNames,
): Promise<PathAnswer> {
  const { topology, version } = network;
  const [head, tails] = [findRouter(topology, asked.head), findTails(topology, asked.tail)];
  checkNames(topology, asked);
  const spec = specOfRequest(asked);
  const [result, shortest] = await placeEach(network, [withShownMetrics(spec), shortestPathSpec(spec)]);
  if (result === undefined) throw new Error("The compute function gave no answer.");
  const why =
    result.status === "found"
      ? [
          ...whyBest(topology, result, asked, colors),
          ...whichAnycastRouter(asked.tail, tails, result),
          ...compareWithShortest(topology, result, shortest),
        ]
      : [result.reason, ...whichMsd(result, asked.sessionMsd)];
  const tail = (tails.length === 1 ? tails[0]?.name : undefined) ?? asked.tail;
  return { version, head: head.name, tail, result, why, legend: legendOfPaths(topology, [result]) };
}
