// What the table, the stream and the functions must be. The embedded runtime and the CDK stack both follow this.

/** The version of everything that is stored: items, journal entries, checkpoints and the data folder. */
export const STORAGE_FORMAT = 1;

export const TABLE = { partitionKey: "pk", sortKey: "sk", timeToLive: "expires" } as const;

export const STREAM = { shards: 1, retentionHours: 24 } as const;

/** The event source mapping: one invocation at a time for each shard, oldest record first, and unlimited retries. */
export const INGEST_MAPPING = { batchSize: 100, parallelizationFactor: 1, startingPosition: "TRIM_HORIZON" } as const;

export const FUNCTIONS = {
  ingest: { timeoutSeconds: 300 },
  compute: { timeoutSeconds: 120 },
} as const;

/** The variables by which a function or a task finds its resources and its limits. */
export const ENVIRONMENT = {
  table: "FLEXPCE_TABLE",
  stream: "FLEXPCE_STREAM",
  computeFunction: "FLEXPCE_COMPUTE_FUNCTION",
  staleSeconds: "FLEXPCE_STALE_SECONDS",
  maxObjects: "FLEXPCE_MAX_TED_OBJECTS",
} as const;

export const METRICS_NAMESPACE = "flexpce";

/** The outputs by which `flexpce serve` finds the same resources in a stack. */
export const STACK_OUTPUTS = {
  table: "FlexpceTable",
  stream: "FlexpceStream",
  computeFunction: "FlexpceComputeFunction",
} as const;
