import { Counter, Gauge, Histogram, Registry } from "prom-client";

const SECONDS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60];

/** The endpoint's own Prometheus metrics. */
export class Meters {
  readonly registry = new Registry();

  readonly updates = new Counter({
    name: "flexpce_updates_total",
    help: "Updates sent, and updates held back by the mode",
    labelNames: ["network", "outcome"],
    registers: [this.registry],
  });

  readonly reaction = new Histogram({
    name: "flexpce_reaction_seconds",
    help: "From a cause to the update that it led to",
    labelNames: ["network"],
    buckets: SECONDS,
    registers: [this.registry],
  });

  readonly stages = new Histogram({
    name: "flexpce_stage_seconds",
    help: "Time in each stage: stream, ingest, journal; catch-up, search, transfer of urgent paths; nearby, sweep",
    labelNames: ["network", "stage"],
    buckets: SECONDS,
    registers: [this.registry],
  });

  readonly faults = new Counter({
    name: "flexpce_faults_total",
    help: "Failed compute invocations, failed reads and writes of the store, and internal errors",
    labelNames: ["network", "kind"],
    registers: [this.registry],
  });

  readonly reconciled = new Gauge({
    name: "flexpce_reconciled_version",
    help: "The newest TED version against which every LSP has been checked",
    labelNames: ["network"],
    registers: [this.registry],
  });
}
