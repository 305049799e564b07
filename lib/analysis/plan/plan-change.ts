// The plan of a change: what it would do to every LSP. Nothing is stored or sent.

import type { PolicyEntry } from "../../model/policy.ts";
import { diffPolicies } from "../../model/policy-diff.ts";
import type { Sid } from "../../model/request.ts";
import { noPath, type PathResult } from "../../model/result.ts";
import { sameSids } from "../../model/segment-list.ts";
import { hasBandwidth } from "../../placement/lsp-record.ts";
import { isDependent } from "../../placement/lsp-spec.ts";
import { type Placement, place, recordsWith } from "../../placement/place.ts";
import type { ComputedNetwork } from "../computed-network.ts";
import { legendOfOutcomes } from "../legend.ts";
import { HeadEnds } from "../policies/head-ends.ts";
import type { NetworkSnapshot } from "../snapshot.ts";
import {
  type ComparedPlacements,
  compare,
  dependsOnOthers,
  type LspPair,
  notesOnPlacements,
} from "../what-if/compare.ts";
import { changeWrites, type TedChanges } from "../what-if/scenario.ts";
import { type JudgedLsp, judgedPolicy, scopeOfSnapshot, type WhatIfScope } from "../what-if/scope.ts";
import { EffectList } from "./effect-list.ts";
import type { ChangePlan, PlannedPolicy } from "./schema.ts";
import { warningsOf } from "./warnings.ts";

export const MAX_EFFECTS_LISTED = 10_000;

const TIMING_NOTE = "Several LSPs compete for too little bandwidth, so timing may decide which of them gets it.";

export interface ProposedChange extends TedChanges {
  /** To create or replace. */
  policies?: readonly PolicyEntry[] | undefined;
  /** A name that is not stored is passed over. */
  deletePolicies?: readonly string[] | undefined;
}

function actionOf(stored: PolicyEntry | undefined, policy: PolicyEntry): PlannedPolicy["action"] {
  return stored === undefined ? "created" : diffPolicies(stored, policy).length > 0 ? "replaced" : "unchanged";
}

/**
 * Without a change to the TED, only the named policies can move, and those that share bandwidth or a group with one.
 * The other candidate paths of their SR Policies are computed too, to tell a lost backup from an outage.
 */
function withinReach(pairs: LspPair[], named: ReadonlySet<LspPair>, { records }: WhatIfScope): LspPair[] {
  const srPoliciesOf = (some: readonly LspPair[]): Set<string | undefined> =>
    new Set(some.flatMap(({ was, is }) => [was?.srPolicy ?? [], is?.srPolicy ?? []].flat()));
  const dependent = pairs.filter((pair) => dependsOnOthers(pair, records));
  const movers = [...named, ...(dependent.some((pair) => named.has(pair)) ? dependent : [])];
  const srPolicies = srPoliciesOf(movers);
  const reached = new Set([...movers, ...pairs.filter(({ is }) => srPolicies.has(is?.srPolicy))]);
  // Those that depend on each other are placed all together or not at all.
  if (dependent.some((pair) => reached.has(pair))) for (const pair of dependent) reached.add(pair);
  return pairs.filter((pair) => reached.has(pair));
}

/** The lists that policies would get if their routers came now. They hold nothing until then, so nobody moves for them. */
async function placeBlocked(
  network: ComputedNetwork,
  named: readonly JudgedLsp[],
  others: readonly JudgedLsp[],
  records: WhatIfScope["records"],
  writes: Parameters<typeof place>[2],
): Promise<Map<string, PathResult>> {
  const together = named.some(({ spec }) => isDependent(spec));
  const all = together ? [...others.filter(({ spec }) => isDependent(spec)), ...named] : named;
  const lsps = new Map(all.map(({ id, spec }) => [id, spec]));
  const snapshot = { lsps, records: together ? recordsWith(records, [], lsps) : undefined, repair: lsps.keys() };
  return (await place(network, snapshot, writes)).results;
}

/**
 * Whether the outcome may hang on which router reports first. That takes two LSPs that wait for bandwidth, or one in a
 * `mixed` change, whose overlays and policies reach the scheduler apart.
 */
function dependsOnTiming({ before, after }: ComparedPlacements, mixed: boolean): boolean {
  const waiting = ({ table }: Placement): string[] =>
    [...table.pathless].filter((id) => hasBandwidth(table.record(id)));
  const contenders = new Set([...waiting(before), ...waiting(after), ...after.evictions.keys()]);
  const listOf = ({ table }: Placement, id: string): Sid[] => table.records.get(id)?.installed.sids ?? [];
  const moves = [...contenders].some((id) => !sameSids(listOf(before, id), listOf(after, id)));
  return mixed ? contenders.size > 0 : contenders.size > 1 && moves;
}

/** `limit` is the most effects to list. Throws an UnprocessableError for a scenario that names what is not there. */
export async function planChange(
  network: ComputedNetwork,
  snapshot: NetworkSnapshot,
  proposed: ProposedChange,
  limit = MAX_EFFECTS_LISTED,
): Promise<ChangePlan> {
  const { topology, version } = network;
  const change = changeWrites(topology, proposed);
  const headEnds = new HeadEnds(topology.routers, snapshot);
  const scope = scopeOfSnapshot(topology, snapshot, headEnds);
  const stored = new Map(snapshot.policies.map((policy) => [policy.name, policy]));
  const put = new Map(proposed.policies?.map((policy) => [policy.name, policy]));
  const deleted = new Set(proposed.deletePolicies?.filter((name) => stored.has(name) && !put.has(name)));

  const pairs = new Map<string, LspPair>(scope.lsps.map((lsp) => [lsp.id, { was: lsp, is: lsp }]));
  const byPolicy = new Map([...scope.lsps, ...scope.blocked].map((lsp) => [lsp.policy, lsp]));
  const named = new Set<LspPair>();
  const [blocked, effects] = [new Map<string, JudgedLsp>(), new EffectList(topology, change, scope.held, limit)];
  for (const name of [...deleted, ...put.keys()]) {
    const [policy, old] = [put.get(name), byPolicy.get(name)];
    const unchanged = policy !== undefined && actionOf(stored.get(name), policy) === "unchanged";
    const next = unchanged ? old : policy && judgedPolicy(topology, policy, headEnds.standingOf(policy));
    if (next?.obstacle !== undefined) blocked.set(name, next);
    const is = next?.obstacle === undefined ? next : undefined;
    // It may adopt an LSP that the router has.
    const was = old && old.obstacle === undefined ? old : is && pairs.get(is.id)?.was;
    if (old?.obstacle !== undefined && next === undefined) effects.addUnplaced("deleted", old, undefined);
    const key = was?.id ?? is?.id;
    if (key === undefined) continue;
    const pair = { was, is };
    pairs.set(key, pair);
    named.add(pair);
  }

  const results = new Map<string | undefined, PathResult | undefined>();
  const all = [...pairs.values()];
  const compared = change.writes.length > 0 ? all : withinReach(all, named, scope);
  const stranded = new Set<string | undefined>();
  const placements: ComparedPlacements = await compare(network, compared, scope, change, (comparison) => {
    const { was, is, wanted, before } = comparison;
    if (is?.policy !== undefined && put.has(is.policy)) results.set(is.policy, wanted?.unmet ?? wanted?.result);
    const waits = is === undefined && was?.policy !== undefined ? blocked.get(was.policy) : undefined;
    if (waits?.obstacle === undefined) return effects.add(comparison, stored.has(is?.policy ?? ""));
    // Its LSP is deleted, and the new one cannot be created.
    stranded.add(waits.policy);
    const after = { result: noPath("unknown-head", waits.obstacle), status: undefined };
    const effect = before?.result.status === "found" ? "lost" : undefined;
    effects.add({ ...comparison, is: waits, after, wanted: after, effect }, true);
  });

  const others = scope.blocked.filter(({ policy = "" }) => !put.has(policy) && !deleted.has(policy));
  const records = compared.some((pair) => dependsOnOthers(pair, scope.records))
    ? placements.after.table.records
    : scope.records;
  const writes = change.writes.length > 0 ? change.writes : undefined;
  const eventual = await placeBlocked(network, [...blocked.values()], others, records, writes);
  for (const [name, lsp] of blocked) {
    results.set(name, eventual.get(lsp.id));
    if (!stranded.has(name) && lsp !== byPolicy.get(name)) effects.addUnplaced("created", lsp, eventual.get(lsp.id));
  }

  const policies: PlannedPolicy[] = [
    ...Array.from(put.values(), (policy) => {
      const { name } = policy;
      const action = actionOf(stored.get(name), policy);
      return { name, action, result: results.get(name), waiting: headEnds.waiting(policy) };
    }),
    ...Array.from(deleted, (name) => ({ name, action: "deleted" as const })),
  ];
  const mixed = change.writes.length > 0 && [...named].some((pair) => dependsOnOthers(pair, scope.records));
  const timing = dependsOnTiming(placements, mixed);
  const summary = effects.finish();
  const outcomes = summary.effects.flatMap(({ before, after, held }) => [
    before,
    after,
    held?.meanwhile,
    held?.released,
  ]);
  return {
    version,
    ...summary,
    policies,
    warnings: warningsOf(topology.routers, snapshot, put, deleted, summary.effects),
    notes: [...scope.notes, ...notesOnPlacements(placements), ...(timing ? [TIMING_NOTE] : [])],
    links: change.links,
    legend: legendOfOutcomes(topology, change.links, outcomes),
  };
}
