import type { Compute, WorkClass } from "../control/scheduler/strategy.ts";
import type { LspChange } from "../model/views.ts";
import type { Timing } from "../store/ted/ted-layout.ts";
import type { Meters } from "./meters.ts";

/** Batches of these classes are timed as a whole. Urgent ones are timed in three stages. */
const WHOLE_STAGES: Partial<Record<WorkClass, string>> = { "reoptimize-nearby": "nearby", "reoptimize-rest": "sweep" };
const DEPENDENT_STAGE = "joint";

/** Feeds the Prometheus metrics of one network. */
export class NetworkMeters {
  readonly #meters: Meters;
  readonly #network: string;

  constructor(meters: Meters, network: string) {
    this.#meters = meters;
    this.#network = network;
  }

  fault(kind: "store" | "compute" | "internal"): void {
    this.#meters.faults.inc({ network: this.#network, kind });
  }

  moved({ outcome, tookMs }: LspChange): void {
    const network = this.#network;
    this.#meters.updates.inc({ network, outcome });
    if (outcome === "sent") this.#meters.reaction.observe({ network }, tookMs / 1000);
  }

  reconciled(version: number): void {
    this.#meters.reconciled.set({ network: this.#network }, version);
  }

  topologyRead({ seenAt, arrivedAt, committedAt }: Timing, now: number): void {
    this.#stages({ stream: arrivedAt - seenAt, ingest: committedAt - arrivedAt, journal: now - committedAt });
  }

  /** Times the invocations that place LSPs, and counts those that fail. */
  metered(compute: Compute): Compute {
    return async (workload, version, purpose) => {
      if (purpose === "query") return compute(workload, version, purpose);
      const startedAt = performance.now();
      const response = await compute(workload, version, purpose).catch((error: unknown) => {
        this.fault("compute");
        throw error;
      });
      const tookMs = performance.now() - startedAt;
      const { catchUpMs, computeMs } = response;
      const whole = workload.dependent ? DEPENDENT_STAGE : WHOLE_STAGES[purpose];
      if (whole) this.#stages({ [whole]: tookMs });
      else this.#stages({ "catch-up": catchUpMs, search: computeMs, transfer: tookMs - catchUpMs - computeMs });
      return response;
    };
  }

  #stages(stages: Record<string, number>): void {
    for (const [stage, ms] of Object.entries(stages))
      this.#meters.stages.observe({ network: this.#network, stage }, Math.max(ms, 0) / 1000);
  }
}
