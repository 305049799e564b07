import type { Clock } from "../../control/clock.ts";
import type { ComputeBatch } from "../../path/jobs/batch.ts";
import type { TedChange } from "../../ted/topology.ts";

/** Lambda promises nothing, but is seen to keep an idle instance for five minutes or more. */
export const KEEP_WARM_MS = 120_000;
/** One for re-optimisation, which under churn is always busy, and one for the repair that comes meanwhile. */
const INSTANCES = 2;
const LINGER_MS = 100;
/** About as many changes as an instance can catch up with while a repair waits. */
export const MAX_BEHIND = 500;

export interface WarmKeeper {
  topologyChanged(changes: readonly TedChange[]): void;
  stop(): void;
}

/**
 * Invokes the compute function with no jobs now and then, so that a repair finds an instance that has the topology.
 * A failure is left for the next real invocation to report.
 */
export function keepWarm(
  clock: Clock,
  isNeeded: () => boolean,
  invoke: (batch: Pick<ComputeBatch, "jobs" | "lingerMs">) => Promise<unknown>,
): WarmKeeper {
  const warm = (): void => {
    cancel = clock.after(KEEP_WARM_MS, warm);
    if (!isNeeded()) return;
    void Promise.allSettled(Array.from({ length: INSTANCES }, () => invoke({ jobs: [], lingerMs: LINGER_MS })));
  };
  let cancel = clock.after(KEEP_WARM_MS, warm);
  let behind = 0;
  let catchingUp = false;
  return {
    // Under churn one instance does all of the re-optimisation, and the spare one would fall far behind.
    topologyChanged(changes) {
      // A table that loads does not count: placing its LSPs is about to use every instance, and this would start one more.
      for (const { before } of changes) if (before !== undefined) behind++;
      // If something has gone, a repair is about to need the spare instance.
      if (behind < MAX_BEHIND || catchingUp || !isNeeded() || changes.some(({ after }) => after === undefined)) return;
      behind = 0;
      catchingUp = true;
      void Promise.allSettled([invoke({ jobs: [] })]).then(() => {
        catchingUp = false;
      });
    },
    stop: () => cancel(),
  };
}
