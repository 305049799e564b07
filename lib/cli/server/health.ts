/** The metrics that a task gives CloudWatch, by name. The alarms and the dashboard read them. */
export interface Health {
  /** These three count networks. */
  FeedsLost: number;
  Holds: number;
  LimitsReached: number;
  Sessions: number;
  Lsps: number;
  LspsWithoutPath: number;
  LspsBroken: number;
  LspsFailed: number;
  /** Maintenance windows that have raised their alarm. */
  WindowsInTrouble: number;
  /** Since the last report: failed invocations, failed reads and writes, and internal errors. */
  Faults: number;
}
