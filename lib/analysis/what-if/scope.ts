// What a scenario is judged on.

import { equalAsJson } from "../../base/equal-as-json.ts";
import { plural } from "../../base/format.ts";
import { dataPlaneOfPolicy, type PolicyEntry } from "../../model/policy.ts";
import type { Constraints, Sid } from "../../model/request.ts";
import type { LspView } from "../../model/views.ts";
import { type LspRecord, requestedAttributesOf } from "../../placement/lsp-record.ts";
import {
  isDependent,
  type LspSpec,
  pccOfSession,
  specOfPolicy,
  specOfRequest,
  specOfView,
} from "../../placement/lsp-spec.ts";
import { recordsWith } from "../../placement/place.ts";
import type { Topology } from "../../ted/topology.ts";
import { checkNames, findRouter } from "../lookup.ts";
import { HeadEnds, type PolicyStanding } from "../policies/head-ends.ts";
import { nameOfEnd, srPolicyKey } from "../policies/sr-policies.ts";
import type { NetworkSnapshot } from "../snapshot.ts";
import type { Scenario } from "./schema.ts";

const MAX_PAIRS = 10_000;

export interface JudgedLsp {
  id: string;
  name: string;
  head: string;
  tail: string;
  spec: LspSpec;
  /** The list that its router has. Undefined if no router has the LSP. */
  installed?: Sid[] | undefined;
  /** The name of the policy that it carries out. */
  policy?: string | undefined;
  /** The same for all candidate paths of one SR Policy. Undefined for an LSP without a colour. */
  srPolicy?: string | undefined;
  /** Its SR Policy's colour and its own preference, where they are known. */
  candidate?: { color: number | undefined; preference: number | undefined };
  /** Its policy's own. */
  smallGainPercent?: number | undefined;
  /** Why its router cannot be given it. */
  obstacle?: string | undefined;
}

export interface WhatIfScope {
  lsps: JudgedLsp[];
  /** Of the LSPs that are in a group or have bandwidth, by ID. */
  records: ReadonlyMap<string, LspRecord>;
  /** Why no router is sent an update just now. */
  held?: string | undefined;
  /** The setting of that name. Undefined if damping is off. */
  smallGainPercent?: number | undefined;
  /** What is held, and what is left out. */
  notes: string[];
}

function judgedView({ routers }: Topology, view: LspView): JudgedLsp {
  const { id, name, head, tail, color, preference, sids } = view;
  const srPolicy = color === undefined ? undefined : srPolicyKey(routers, head, color, tail);
  return {
    id,
    name,
    head,
    tail,
    spec: specOfView(view, false),
    installed: sids,
    srPolicy,
    candidate: { color, preference },
  };
}

/** As the LSP that carries it out would be, whether or not its router has one yet. */
export function judgedPolicy({ routers }: Topology, policy: PolicyEntry, standing: PolicyStanding): JudgedLsp {
  const { name, color, preference, smallGainPercent } = policy;
  const { session, ends, carrier, obstacle } = standing;
  const [head, tail] = [nameOfEnd(routers, policy.head), nameOfEnd(routers, policy.tail)];
  const names = {
    name,
    head,
    tail,
    policy: name,
    smallGainPercent,
    srPolicy: srPolicyKey(routers, head, color, tail),
    candidate: { color, preference },
  };
  if (carrier === undefined) {
    const addressed = ends ? { ...policy, head: ends.source, tail: ends.destination } : policy;
    const spec = specOfPolicy(addressed, pccOfSession(session, dataPlaneOfPolicy(policy)));
    return { id: session && obstacle === undefined ? `${session.peer}:${name}` : name, ...names, spec, obstacle };
  }
  const { id, intent, sids, delegated } = carrier;
  const { pcc } = specOfView(carrier, false);
  const spec = specOfPolicy({ ...policy, head: intent.head, tail: intent.tail }, pcc, sids);
  // A router that has taken the delegation back keeps its list.
  return { id, ...names, spec: delegated ? spec : { ...spec, movable: false, current: sids }, installed: sids };
}

/** Whether the record has yet to catch up with a policy that was stored a moment ago, or is still to be written. */
function isOutdated(record: LspRecord | undefined, { spec, policy }: JudgedLsp): boolean {
  if (record === undefined) return isDependent(spec);
  if (policy === undefined) return false;
  const asked = ({ request, setup, holding, movable, keepLastList }: LspRecord["requested"]): unknown[] => {
    const { head, tail, report, headFallback, sessionMsd, dataPlane, ...constraints } = request;
    return [constraints, setup, holding, movable, keepLastList];
  };
  const requested = requestedAttributesOf(spec, "");
  return !equalAsJson([asked(record.requested), record.requested.groups], [asked(requested), requested.groups]);
}

function noteOnHeld(held: string, lsps: readonly LspView[]): string {
  const count = lsps.filter(({ state }) => state === "held").length;
  const already = count === 0 ? "" : `, and ${plural(count, "LSP")} already held`;
  return `Updates are held (${held})${already}. Until they are released, routers keep the lists that they have.`;
}

/** The routers' LSPs, and the policies that are about to get one. `blocked` are the policies that cannot. */
export function scopeOfSnapshot(
  topology: Topology,
  snapshot: NetworkSnapshot,
  headEnds = new HeadEnds(topology.routers, snapshot),
): WhatIfScope & { blocked: JudgedLsp[] } {
  const { held, smallGainPercent } = snapshot;
  const policies = snapshot.policies.map((policy) => judgedPolicy(topology, policy, headEnds.standingOf(policy)));
  const blocked = policies.filter(({ obstacle }) => obstacle !== undefined);
  const lsps = new Map(policies.filter(({ obstacle }) => obstacle === undefined).map((lsp) => [lsp.id, lsp]));
  const leaving = snapshot.lsps.filter(({ retired }) => retired).map(({ id }) => id);
  let unjudged = 0;
  for (const view of snapshot.lsps) {
    const { id, setupType, delegated, sids, retired } = view;
    if (retired || lsps.has(id)) continue;
    if (["sr-mpls", "srv6"].includes(setupType) && (delegated || sids.length > 0))
      lsps.set(id, judgedView(topology, view));
    else unjudged++;
  }
  const known = new Map([...snapshot.records].filter(([, { requested }]) => !requested.tentative));
  for (const id of leaving) known.delete(id);
  const outdated = [...lsps.values()].filter((lsp) => isOutdated(known.get(lsp.id), lsp));
  const records = recordsWith(known, [], new Map(outdated.map(({ id, spec }) => [id, spec])));
  const notes = [
    ...(held === undefined ? [] : [noteOnHeld(held, snapshot.lsps)]),
    ...(unjudged === 0
      ? []
      : [`LSPs with no segment list to follow, such as those of RSVP-TE, are left out: ${unjudged}.`]),
    ...snapshot.notes,
  ];
  return { lsps: [...lsps.values()], blocked, records, held, smallGainPercent, notes };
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
