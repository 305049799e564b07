import type { ComputedNetwork } from "../computed-network.ts";
import { legendOfOutcomes } from "../legend.ts";
import { compare, describeComparison, notesOnPlacements, outcomeOf } from "./compare.ts";
import { findOverflows } from "./overflows.ts";
import { scenarioWrites } from "./scenario.ts";
import { Effect, type Impact, type Scenario, type WhatIfReport } from "./schema.ts";
import type { WhatIfScope } from "./scope.ts";

const MAX_OVERFLOWS = 1000;

/** Computes each LSP as things are and as they would be. Nothing is stored or sent. */
export async function reportWhatIf(
  network: ComputedNetwork,
  scenario: Scenario,
  scope: WhatIfScope,
  limit: number,
): Promise<WhatIfReport> {
  const { topology, version } = network;
  const change = scenarioWrites(topology, scenario);
  const { links } = change;
  const counts: WhatIfReport["counts"] = { lost: 0, unknown: 0, stays: 0, worse: 0, moved: 0, better: 0, restored: 0 };
  const listed: Impact[] = [];
  const pairs = scope.lsps.map((lsp) => ({ was: lsp, is: lsp }));
  const placements = await compare(network, pairs, scope, change, (comparison) => {
    const { is, effect, before, after } = comparison;
    if (!(is && effect && before && after) || ++counts[effect] > limit) return;
    const described = describeComparison(is, comparison, scope.held);
    listed.push({ ...described, effect, before: outcomeOf(before), after: outcomeOf(after) });
  });
  const allOverflows = await findOverflows(network, placements.before.table, placements.after.table, change);

  const notes = [...scope.notes, ...notesOnPlacements(placements)];
  if (allOverflows.length > MAX_OVERFLOWS)
    notes.push(`The ${MAX_OVERFLOWS} fullest of ${allOverflows.length} overflowing links are listed.`);
  const overflows = allOverflows.slice(0, MAX_OVERFLOWS);
  const rank = (impact: Impact): number => Effect.options.indexOf(impact.effect);
  const impacts = listed.sort((a, b) => rank(a) - rank(b) || (a.id < b.id ? -1 : 1)).slice(0, limit);
  const outcomes = impacts.flatMap(({ before, after, held }) => [before, after, held?.meanwhile, held?.released]);
  return {
    version,
    examined: scope.lsps.length,
    counts,
    impacts,
    overflows,
    links,
    notes,
    legend: legendOfOutcomes(topology, [...links, ...overflows.map(({ link }) => link)], outcomes),
  };
}
