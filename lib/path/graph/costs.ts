// The search adds whole numbers, so that equal sums are equal whatever their order. Loss is scaled to fit.

import type { Metric } from "../../model/request.ts";

const LOSS_UNITS = 2 ** 44;
/** −log(1 − loss) for a link that loses everything. */
const TOTAL_LOSS = 40;
/** PCEP carries a bound as a 32-bit float, so 0.7 arrives as a little less. */
const FLOAT32_ERROR = 2 ** -23;
/** Covers the rounding of each link's loss to a whole unit. */
const ROUNDING_UNITS = 64;

export function lossCost(percent: number): number {
  return Math.round(Math.min(TOTAL_LOSS, -Math.log1p(-Math.min(1, percent / 100))) * LOSS_UNITS);
}

/** The highest cost that meets a bound. */
export function costLimit(metric: Metric, max: number): number {
  if (metric !== "loss") return Math.floor(max);
  if (max >= 100) return Infinity;
  return max === 0 ? 0 : lossCost(max * (1 + FLOAT32_ERROR)) + ROUNDING_UNITS;
}

/** A cost in the metric's own unit. */
export function valueOfCost(metric: Metric, cost: number): number {
  return metric === "loss" ? Number((-100 * Math.expm1(-cost / LOSS_UNITS)).toFixed(10)) : cost;
}
