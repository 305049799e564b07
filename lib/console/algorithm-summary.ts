import type { Algorithm, Fad } from "./answers.ts";
import { colors } from "./live.ts";
import { fadMetric, fadRules } from "./words.ts";

export function describeFad(fad: Fad): string {
  return [fadMetric(fad), ...fadRules(fad, colors.value)].join(", ");
}

export function summaryOf({ algorithm, areas }: Algorithm): string {
  if (algorithm < 128) return algorithm === 0 ? "shortest path" : algorithm === 1 ? "strict shortest path" : "unknown";
  const fad = areas.find(({ winner }) => winner)?.winner?.fad;
  return fad ? describeFad(fad) : "no definition";
}
