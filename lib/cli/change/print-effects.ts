import type { ChangePlan } from "../../analysis/plan/schema.ts";
import { describeCostChange, describeCounts, describeEffectDetail, describeListChange } from "../../model/effects.ts";
import { print, printTable } from "../table.ts";

export type PlanSummary = Pick<ChangePlan, "effects" | "counts" | "warnings" | "notes">;

/** Prints what a change would do to each LSP, gravest first, and then the totals. */
export function printEffects({ effects, counts, warnings, notes }: PlanSummary): void {
  if (effects.length > 0) {
    printTable(
      ["EFFECT", "LSP", "HEAD", "TAIL", "COST", "NEW LIST", "WHY"],
      effects.map((planned) => {
        const { effect, name, head, tail, before, after } = planned;
        const [list, cost] = [describeListChange(undefined, after), describeCostChange(before, after)];
        return [
          effect,
          name,
          head,
          tail,
          cost,
          list === describeListChange(before, undefined) ? "same" : list,
          describeEffectDetail(planned),
        ];
      }),
    );
    print("");
  }
  const affected = Object.values(counts).reduce((sum, count) => sum + count, 0);
  print(affected === 0 ? "No LSP would be affected." : `LSPs: ${describeCounts(counts)}.`);
  if (affected > effects.length) print(`The ${effects.length} gravest are shown.`);
  for (const warning of warnings) print(`Warning: ${warning}`);
  for (const note of notes) print(note);
}
