import type { Clock } from "../../control/clock.ts";
import type { ComputeBatch } from "../../path/jobs/batch.ts";

/** Lambda promises nothing, but is seen to keep an idle instance for five minutes or more. */
export const KEEP_WARM_MS = 120_000;
/** One for re-optimisation, which under churn is always busy, and one for the repair that comes meanwhile. */
const INSTANCES = 2;
const LINGER_MS = 100;

/**
 * Invokes the compute function with no jobs now and then, so that a repair finds an instance that has the topology.
 * Returns a function that stops it. A failure is left for the next real invocation to report.
 */
export function keepWarm(
  clock: Clock,
  isNeeded: () => boolean,
  invoke: (batch: Pick<ComputeBatch, "jobs" | "lingerMs">) => Promise<unknown>,
): () => void {
  const warm = (): void => {
    cancel = clock.after(KEEP_WARM_MS, warm);
    if (!isNeeded()) return;
    void Promise.allSettled(Array.from({ length: INSTANCES }, () => invoke({ jobs: [], lingerMs: LINGER_MS })));
  };
  let cancel = clock.after(KEEP_WARM_MS, warm);
  return () => cancel();
}
