import type { PathRequest } from "../model/request.ts";
import type { NoPath } from "../model/result.ts";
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
import type { Network } from "./network.ts";
import type { List } from "./search/solve.ts";

/** A request with its routers found and its first relaxation prepared. */
export interface PreparedRequest {
  request: PathRequest;
  ends: Ends;
  relaxations: Relaxation[];
  first: Problem[] | NoPath;
  restrictions: Restrictions | undefined;
  /** Several requests have its head-end and usable links. */
  shared: boolean;
  /** The cheapest list of the first relaxation, or why there is none, where a search for many requests has found it. */
  found: List | undefined;
  refusal: NoPath | undefined;
}

export function prepare(
  network: Network,
  request: PathRequest,
  restrictions: Restrictions | undefined,
  waiting = network.waitingLinks,
): PreparedRequest | NoPath {
  const ends = findEnds(network, request);
  if ("status" in ends) return ends;
  const relaxations = avoiding(waiting, relaxationsOf(request));
  const first = problemsOf(network, ends, relaxations[0]!.constraints, restrictions);
  return { request, ends, relaxations, first, restrictions, shared: false, found: undefined, refusal: undefined };
}
