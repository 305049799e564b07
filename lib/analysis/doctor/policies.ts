import type { Routers } from "../../ted/routers.ts";
import { describeTie, preferenceTies } from "../policies/sr-policies.ts";
import type { NetworkSnapshot } from "../snapshot.ts";
import type { Finding } from "./finding.ts";
import { toFinding } from "./wording.ts";

/** The faults of a server's policies. The compute function, which examines the topology, knows none. */
export function policyFindings(routers: Routers, { policies, lsps }: NetworkSnapshot): Finding[] {
  const ties = preferenceTies(routers, policies, lsps);
  const [first] = ties.map(describeTie).sort();
  if (first === undefined) return [];
  return [
    toFinding({
      kind: "tied-preference",
      severity: "warning",
      count: ties.length,
      routers: ties.flatMap(({ head }) => routers.find(head)),
      message: ties.length === 1 ? first : `${first} There are ${ties.length} such ties in all.`,
      remedy: "Give each candidate path a preference of its own, or another colour if they are separate services.",
    }),
  ];
}
