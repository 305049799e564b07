// The wording of what-if's and a plan's effects, which the command, the API and the console share.
import { formatMetric, metricLabel } from "./metrics.ts";
import type { Sid } from "./request.ts";
import { formatSids } from "./segment-list.ts";

/** Gravest first. Each follows a name or a count. */
export const EFFECT_PHRASES = {
  lost: "would lose the path",
  unknown: "hit the search's work limit",
  stays: "would stay on what is drained",
  worse: "would get worse",
  moved: "would move at the same cost",
  better: "would get better",
  restored: "would get a path",
  deleted: "would be deleted",
  created: "would be created",
} as const;
type EffectKind = keyof typeof EFFECT_PHRASES;

/** As much of an outcome as its wording needs. */
type Outcome =
  { sids: Sid[]; objective: string; metrics: Record<string, number>; unmet?: string | undefined } | { reason: string };

interface WordedEffect {
  name: string;
  effect: EffectKind;
  reason: string;
  before?: Outcome | undefined;
  after?: Outcome | undefined;
  carriedBy?: string | undefined;
  waiting?: string | undefined;
}

/** "2 would lose the path, 1 would get worse", or nothing. */
export function describeCounts(counts: Partial<Record<EffectKind, number>>): string {
  const tally = new Map(Object.entries(counts));
  const phrases = Object.entries(EFFECT_PHRASES).filter(([effect]) => tally.get(effect));
  return phrases.map(([effect, phrase]) => `${tally.get(effect)} ${phrase}`).join(", ");
}

/** "delay 36 ms -> 41 ms", in the objective of the first side that has a path. */
export function describeCostChange(before: Outcome | undefined, after: Outcome | undefined): string | undefined {
  const sides = [before, after].filter((outcome) => outcome !== undefined);
  const [first] = sides.filter((outcome) => "sids" in outcome);
  if (first === undefined) return undefined;
  const values = sides.map((outcome) => {
    const cost = "sids" in outcome ? outcome.metrics[first.objective] : undefined;
    return cost === undefined ? "none" : formatMetric(first.objective, cost);
  });
  return `${metricLabel(first.objective)} ${[...new Set(values)].join(" -> ")}`;
}

/** "16002 16003 -> no path". */
export function describeListChange(before: Outcome | undefined, after: Outcome | undefined): string {
  const sides = [before, after].filter((outcome) => outcome !== undefined);
  return [...new Set(sides.map((outcome) => formatSids("sids" in outcome ? outcome.sids : [])))].join(" -> ");
}

/** Why it happens, why no path is left, who carries the traffic then, and what the update waits for. */
export function describeEffectDetail({ reason, after, carriedBy, waiting }: WordedEffect): string {
  const noPath = after && !("sids" in after) && after.reason !== waiting && after.reason;
  const kept = after && "sids" in after && after.unmet && `it keeps its last list: ${after.unmet}`;
  const parts = [
    reason,
    noPath,
    kept,
    carriedBy && `${carriedBy} carries the traffic`,
    waiting && `it waits: ${waiting}`,
  ];
  return parts.filter(Boolean).join("; ");
}

/** One line: "gold would lose the path: link ams1-fra1 drained; ...". */
export function describeEffect(effect: WordedEffect): string {
  return `${effect.name} ${EFFECT_PHRASES[effect.effect]}: ${describeEffectDetail(effect)}`;
}
