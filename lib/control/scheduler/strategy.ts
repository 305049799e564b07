// What the scheduler and its two placement strategies say to each other.
import type { BatchAnswers, Workload } from "../../path/jobs/batch.ts";
import type { Clock } from "../clock.ts";

/** Most urgent first. */
export const WORK_CLASSES = [
  /** A topology change may have made the LSP's list invalid. */
  "repair",
  /** It is new, asks for something else, or has no path. */
  "placement",
  /** It covers a changed link, or screening has found that a change may affect it. */
  "reoptimize-nearby",
  /** Any other can gain too, so all are screened, or computed where no proof covers the change. */
  "reoptimize-rest",
] as const;
export type WorkClass = (typeof WORK_CLASSES)[number];

export function isAtLeastAsUrgent(a: WorkClass, b: WorkClass): boolean {
  return WORK_CLASSES.indexOf(a) <= WORK_CLASSES.indexOf(b);
}

export function isReoptimization(workClass: WorkClass): boolean {
  return isAtLeastAsUrgent("reoptimize-nearby", workClass);
}

/** Work is quick until its search has been cut short. Slow work has batches of its own, in which a search may finish. */
export const PACES = ["quick", "slow"] as const;
export type Pace = (typeof PACES)[number];

/**
 * One invocation of the compute function, on TED `version` or a later one. It may answer only the first of the jobs or
 * units. A query is an operator's, and moves no LSP.
 */
export type Compute = (workload: Workload, version: number, purpose: WorkClass | "query") => Promise<BatchAnswers>;

export interface StrategyDependencies {
  clock: Clock;
  /** Resolves only once the strategy has been told of the TED version that answered, and of any hold that began there. */
  compute: Compute;
  /** False while the TED is not fit to compute from. */
  canCompute(): boolean;
  /** There may be something to `take`. */
  wake(): void;
  /** A topology change may have made this LSP's result invalid. */
  invalidated(id: string): void;
  /** A fault of ours in acting on one result, which must not keep the others from their LSPs. */
  fault(error: unknown): void;
}

/** Resolves to false if there turned out to be nothing to do. If it rejects, its work is due again. */
export type Batch = () => Promise<boolean>;

export interface PlacementStrategy {
  /** Whether it has nothing to `take`. */
  readonly idle: boolean;
  take(workClass: WorkClass, pace: Pace): Batch | undefined;
}
