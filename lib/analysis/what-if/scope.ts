// What a scenario is judged on.

import type { PolicyEntry } from "../../model/policy.ts";
import type { Constraints } from "../../model/request.ts";
import type { LspView } from "../../model/views.ts";
import type { LspRecord } from "../../placement/lsp-record.ts";
import { isDependent, type LspSpec, specOfPolicy, specOfRequest, specOfView } from "../../placement/lsp-spec.ts";
import { newRecord } from "../../placement/place.ts";
import type { ReservationTable } from "../../placement/reservation-table.ts";
import type { Topology } from "../../ted/topology.ts";
import { checkNames, findRouter } from "../lookup.ts";
import type { Scenario } from "./schema.ts";

const MAX_PAIRS = 10_000;

export interface JudgedLsp {
  id: string;
  name: string;
  head: string;
  tail: string;
  spec: LspSpec;
  /** Its SR Policy's colour and its own preference, where they are known. */
  candidate?: { color: number | undefined; preference: number | undefined };
}

export interface WhatIfScope {
  lsps: JudgedLsp[];
  /** Of the LSPs that are in a group or have bandwidth, by ID. */
  records: ReadonlyMap<string, LspRecord>;
  /** What is left out. */
  notes: string[];
}

export function scopeOfLsps(
  views: readonly LspView[],
  policies: readonly PolicyEntry[],
  table: ReservationTable,
): WhatIfScope {
  const explicit = new Set<string | undefined>(
    policies.filter(({ segments }) => segments !== undefined).map(({ name }) => name),
  );
  const lsps = views
    .filter(
      ({ setupType, delegated, sids }) => ["sr-mpls", "srv6"].includes(setupType) && (delegated || sids.length > 0),
    )
    .map((view) => {
      const { id, name, head, tail, policy, color, preference } = view;
      return { id, name, head, tail, spec: specOfView(view, explicit.has(policy)), candidate: { color, preference } };
    });
  const unjudged = views.length - lsps.length;
  const notes =
    unjudged === 0 ? [] : [`LSPs with no segment list to follow, such as those of RSVP-TE, are left out: ${unjudged}.`];
  return { lsps, records: new Map([...table.records].filter(([, { requested }]) => !requested.tentative)), notes };
}

/** Policies that no router has yet. */
export function scopeOfPolicies(policies: readonly PolicyEntry[]): WhatIfScope {
  const lsps = policies.map((policy) => {
    const { name, head, tail, color, preference } = policy;
    return { id: name, name, head, tail, spec: specOfPolicy(policy), candidate: { color, preference } };
  });
  const dependent = lsps.filter(({ spec }) => isDependent(spec));
  return { lsps, records: new Map(dependent.map(({ id, spec }) => [id, newRecord(spec)])), notes: [] };
}

/**
 * Every ordered pair of routers, or past the limit every pair of an evenly spread sample. A failed router is no end of
 * a pair: its certain losses would bury the others.
 */
export function scopeOfPairs(topology: Topology, constraints: Constraints, { fail }: Scenario): WhatIfScope {
  checkNames(topology, constraints);
  const failed = new Set(fail?.routers?.map((text) => findRouter(topology, text)));
  const routers = topology.routers.all.filter(
    (router) => !router.pseudonode && router.nodes.length > 0 && !failed.has(router),
  );
  const size = Math.min(routers.length, Math.floor(Math.sqrt(MAX_PAIRS)));
  const sample = Array.from({ length: size }, (_, i) => routers[Math.floor((i * routers.length) / size)]).filter(
    (router) => router !== undefined,
  );
  const lsps = sample.flatMap((head) =>
    sample
      .filter((tail) => tail !== head)
      .map((tail) => ({
        id: `${head.id}>${tail.id}`,
        name: "",
        head: head.name,
        tail: tail.name,
        spec: specOfRequest({ ...constraints, head: head.id, tail: tail.id }),
      })),
  );
  const notes =
    size < routers.length ? [`This is a sample: the pairs among ${size} of the ${routers.length} routers.`] : [];
  if (failed.size > 0) notes.push("Pairs that start or end at a failed router are left out.");
  return { lsps, records: new Map(), notes };
}
