// What a scenario is judged on.
import { isDependent } from "../../model/intent.ts";
import { dataPlaneOfPolicy, type Policy } from "../../model/policy.ts";
import type { Constraints } from "../../model/request.ts";
import type { LspView } from "../../model/views.ts";
import type { Job } from "../../path/batch.ts";
import { type LspRecord, prioritiesOf } from "../../placement/lsp-record.ts";
import type { ReservationTable } from "../../placement/reservation-table.ts";
import type { Topology } from "../../ted/topology.ts";
import { checkNames, findRouter } from "../lookup.ts";
import type { Scenario } from "../schemas/what-if.ts";

const MAX_PAIRS = 10_000;

export interface Subject {
  id: string;
  name: string;
  head: string;
  tail: string;
  job: Job;
}

export interface Subjects {
  subjects: Subject[];
  /** Of the LSPs that are in a group or have bandwidth, by the subjects' IDs. */
  claims: [string, LspRecord][];
  notes: string[];
}

/** The search for an LSP's best list, or with `follow` the question of where its present list leads. */
export function lspJob({ intent, peer, sessionMsd, algorithmFiltersSids, sids }: LspView, follow: boolean): Job {
  const { head, tail, constraints } = intent;
  return {
    request: {
      ...constraints,
      head,
      tail,
      headFallback: peer.split("/")[0],
      sessionMsd,
      algorithmFiltersSids,
      installed: sids,
    },
    follow,
  };
}

export function policyJob(policy: Policy): Job {
  const { head, tail, constraints, segments } = policy;
  const dataPlane = dataPlaneOfPolicy(policy);
  return { request: { ...constraints, dataPlane, head, tail, installed: segments }, follow: segments !== undefined };
}

/** A policy that has yet to be placed. */
function policyClaim(policy: Policy): LspRecord {
  const { request, follow } = policyJob(policy);
  const wish = {
    peer: policy.head,
    request: { ...request, installed: undefined },
    groups: policy.disjoint ? [policy.disjoint] : [],
    movable: !follow,
    ...prioritiesOf(policy),
  };
  return { format: 1, task: "", version: 0, wish, installed: { sids: policy.segments ?? [], load: {} } };
}

export function lspSubjects(lsps: Iterable<LspView>, policies: readonly Policy[], book: ReservationTable): Subjects {
  const explicit = new Set<string | undefined>(
    policies.filter(({ segments }) => segments !== undefined).map(({ name }) => name),
  );
  const all = [...lsps];
  const judged = all.filter(
    ({ setupType, delegated, sids }) => ["sr-mpls", "srv6"].includes(setupType) && (delegated || sids.length > 0),
  );
  const subjects = judged.map((lsp) => {
    const job = lspJob(lsp, !lsp.delegated || explicit.has(lsp.policy));
    return { id: lsp.id, name: lsp.name, head: lsp.head, tail: lsp.tail, job };
  });
  const unjudged = all.length - judged.length;
  const notes =
    unjudged === 0 ? [] : [`LSPs with no segment list to follow, such as those of RSVP-TE, are left out: ${unjudged}.`];
  return { subjects, claims: [...book.claims].filter(([, { wish }]) => !wish.tentative), notes };
}

export function policySubjects(policies: Policy[]): Subjects {
  const subjects = policies.map((policy) => ({
    id: policy.name,
    name: policy.name,
    head: policy.head,
    tail: policy.tail,
    job: policyJob(policy),
  }));
  return {
    subjects,
    claims: policies.filter(isDependent).map((policy) => [policy.name, policyClaim(policy)]),
    notes: [],
  };
}

/**
 * Every ordered pair of routers, or past the limit every pair of an evenly spread sample. A failed router is no end of
 * a pair: its certain losses would bury the others.
 */
export function pairSubjects(topology: Topology, constraints: Constraints, { fail }: Scenario): Subjects {
  checkNames(topology, constraints);
  const failed = new Set(fail?.routers?.map((text) => findRouter(topology, text)));
  const routers = topology.routers.all.filter(
    (router) => !router.pseudonode && router.nodes.length > 0 && !failed.has(router),
  );
  const size = Math.min(routers.length, Math.floor(Math.sqrt(MAX_PAIRS)));
  const sample = Array.from({ length: size }, (_, i) => routers[Math.floor((i * routers.length) / size)]).filter(
    (router) => router !== undefined,
  );
  const subjects = sample.flatMap((head) =>
    sample
      .filter((tail) => tail !== head)
      .map((tail) => ({
        id: `${head.id}>${tail.id}`,
        name: "",
        head: head.name,
        tail: tail.name,
        job: { request: { ...constraints, head: head.id, tail: tail.id } },
      })),
  );
  const notes =
    size < routers.length ? [`This is a sample: the pairs among ${size} of the ${routers.length} routers.`] : [];
  if (failed.size > 0) notes.push("Pairs that start or end at a failed router are left out.");
  return { subjects, claims: [], notes };
}
