// The work that requests of one head-end can share.

import type { PathRequest } from "../model/request.ts";
import type { NoPath } from "../model/result.ts";
import type { Problem } from "./constraints/problem.ts";
import { findEnds } from "./constraints/relaxations.ts";
import type { UsableLinks } from "./constraints/usable-links.ts";
import type { Network } from "./network.ts";
import { type PreparedRequest, prepare } from "./prepared-request.ts";
import { overBoundToEach } from "./search/diagnose.ts";
import { cheapestToEach } from "./search/each-tail.ts";
import { Work } from "./work.ts";

/** From this many requests, lower bounds from the head-end cost less than from each tail, and one search less than several. */
const SHARED_FROM = 3;
/** No answer comes while one search serves many tails, so it may take only about what easy searches to each would. */
const STEPS_PER_TAIL = 5000;

/** Requests that differ only in their tail. */
interface AlikeRequests {
  problem: Problem;
  members: PreparedRequest[];
}

export class SharedSearches {
  readonly #network: Network;
  readonly #isWorthIt: boolean;
  readonly #users = new Map<UsableLinks, number>();
  readonly #byKey = new Map<string, AlikeRequests>();
  readonly #byFirstMember = new Map<PreparedRequest, AlikeRequests>();
  #last: AlikeRequests | undefined;

  constructor(network: Network, requestCount: number) {
    this.#network = network;
    this.#isWorthIt = requestCount >= SHARED_FROM;
  }

  prepare(request: PathRequest): PreparedRequest | NoPath {
    const prepared = this.#likeLast(request) ?? this.#anew(request);
    const links = "status" in prepared ? undefined : linksOf(prepared);
    if (links) this.#users.set(links, (this.#users.get(links) ?? 0) + 1);
    return prepared;
  }

  /** Once all are prepared, and before each is answered. The first of some alike requests searches for them all. */
  searchFor(prepared: PreparedRequest): void {
    const links = linksOf(prepared);
    prepared.shared = links !== undefined && this.#users.get(links)! >= SHARED_FROM;
    const alike = this.#byFirstMember.get(prepared);
    if (alike === undefined) return;
    // One installed SID at the lower bound cannot be beaten, and needs no search at all.
    const members = alike.members.filter(({ request }) => request.installed?.length !== 1);
    if (members.length < SHARED_FROM) return;
    const { graph, settings, trees } = this.#network;
    const tails = [...new Set(members.map(({ ends }) => ends.tails[0]!))];
    const problem = alike.problem.toTails(tails);
    // The head-end's own tree may take a step for each link, and more while it grows.
    const work = new Work(Math.min(settings.workLimit, 2 * graph.links.length + STEPS_PER_TAIL * tails.length));
    trees.clock++;
    const found = cheapestToEach(problem, work);
    const refusals = overBoundToEach(problem, work);
    for (const member of members) {
      member.found = found.get(member.ends.tails[0]!);
      member.refusal = refusals.get(member.ends.tails[0]!);
    }
  }

  #anew(request: PathRequest): PreparedRequest | NoPath {
    const prepared = prepare(this.#network, request, undefined);
    if ("status" in prepared || !this.#isWorthIt) return prepared;
    const { first, ends } = prepared;
    if ("status" in first || first.length > 1 || ends.tails.length > 1 || ends.waypoints.length > 0) return prepared;
    if (request.maximizeMtu || first[0]!.spec.objective === "sids") return prepared;
    const key = JSON.stringify([ends.ipv6, Object.entries(request).filter(([field]) => bearsOnSearch(field))]);
    this.#last = this.#byKey.get(key) ?? { problem: first[0]!, members: [] };
    this.#byKey.set(key, this.#last);
    if (this.#last.members.push(prepared) === 1) this.#byFirstMember.set(prepared, this.#last);
    return prepared;
  }

  /** Most requests are like the one before. In a Flex-Algo, though, each tail must be checked for taking part. */
  #likeLast(request: PathRequest): PreparedRequest | undefined {
    if (this.#last === undefined || request.algorithm) return undefined;
    const { problem, members } = this.#last;
    const model = members[0]!;
    if (!differOnlyInTail(model.request, request)) return undefined;
    const ends = findEnds(this.#network, request);
    if ("status" in ends || ends.tails.length > 1 || ends.ipv6 !== model.ends.ipv6) return undefined;
    const prepared = { ...model, request, ends, first: [problem.toTails(ends.tails)] };
    members.push(prepared);
    return prepared;
  }
}

function linksOf({ first }: PreparedRequest): UsableLinks | undefined {
  return "status" in first ? undefined : first[0]?.links;
}

/** Every field counts but these, so that a new constraint cannot be left out. */
function bearsOnSearch(field: string): boolean {
  return field !== "tail" && field !== "installed" && field !== "report";
}

function differOnlyInTail(a: Record<string, unknown>, b: Record<string, unknown>): boolean {
  for (const field in a)
    if (a[field] !== b[field] && bearsOnSearch(field) && JSON.stringify(a[field]) !== JSON.stringify(b[field]))
      return false;
  for (const field in b) if (a[field] === undefined && b[field] !== undefined && bearsOnSearch(field)) return false;
  return true;
}
