import { legendOfPaths } from "../analysis/legend.ts";
import { planChange } from "../analysis/plan/plan-change.ts";
import { HeadEnds } from "../analysis/policies/head-ends.ts";
import { describeTie, preferenceTies } from "../analysis/policies/sr-policies.ts";
import type { NetworkSnapshot } from "../analysis/snapshot.ts";
import { messageOf } from "../base/user-error.ts";
import type { PolicyEntry } from "../model/policy.ts";
import type { PathResult } from "../model/result.ts";
import type { NetworkQueries } from "./backend.ts";
import { inBrief } from "./deployment.ts";
import type { PolicyView } from "./schemas/paths.ts";
import { snapshotOf } from "./snapshot.ts";

export const MAX_PREVIEWED = 1000;

/** The paths that stored policies would get. A view is of use without one, so a failure is told as the result. */
async function previews(
  network: NetworkQueries,
  snapshot: NetworkSnapshot,
  policies: readonly PolicyEntry[],
): Promise<Map<string, PathResult | undefined>> {
  if (policies.length === 0) return new Map();
  try {
    const plan = await planChange(network, snapshot, { policies }, 0);
    return new Map(plan.policies.map(({ name, result }) => [name, result]));
  } catch (error) {
    const result: PathResult = { status: "unfinished", reason: `no path could be computed: ${messageOf(error)}` };
    return new Map(policies.map(({ name }) => [name, result]));
  }
}

/** With `preview`, those that have no LSP come with the path that they would get. */
export async function viewPolicies(
  network: NetworkQueries,
  policies: readonly PolicyEntry[],
  preview: boolean,
): Promise<PolicyView[]> {
  const snapshot = await snapshotOf(network);
  const { topology } = network;
  const carriers = new Map(snapshot.lsps.map((lsp) => [lsp.policy, lsp]));
  const headEnds = new HeadEnds(topology.routers, snapshot);
  const ties = preferenceTies(topology.routers, snapshot.policies, snapshot.lsps);
  const tieOf = new Map(ties.flatMap((tie) => tie.names.map((name) => [name, tie])));
  const absent = preview ? policies.filter(({ name }) => !carriers.has(name)) : [];
  const results = await previews(network, snapshot, absent.slice(0, MAX_PREVIEWED));
  return policies.map((policy) => {
    const [lsp, tie, result] = [carriers.get(policy.name), tieOf.get(policy.name), results.get(policy.name)];
    const warnings = tie && [describeTie(tie)];
    if (lsp !== undefined) return { policy, lsp: inBrief(lsp), warnings };
    const legend = result && legendOfPaths(topology, [result]);
    return { policy, waiting: headEnds.whyAbsent(policy), result, legend, warnings };
  });
}
