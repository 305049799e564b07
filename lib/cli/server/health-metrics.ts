// What only a task knows, for CloudWatch's alarms. It goes out as log lines in the embedded metric format.
import { Metrics, MetricUnit } from "@aws-lambda-powertools/metrics";
import type { Endpoint } from "../../endpoint/endpoint.ts";
import { METRICS_NAMESPACE } from "../../store/definition.ts";
import type { TedAlarm } from "../../ted/status.ts";
import type { Health } from "./health.ts";

/** Twice in an alarm's period of a minute, so that no period is left empty. */
const EVERY_MS = 30_000;

function measure(endpoint: Endpoint, faults: number): Health {
  const networks = endpoint.openNetworks();
  const alarmed = (kind: TedAlarm["kind"]): number =>
    networks.filter(({ status }) => status.alarms.some((alarm) => alarm.kind === kind)).length;
  const health = {
    FeedsLost: alarmed("last-source") + alarmed("incomplete-import"),
    Holds: alarmed("mass-withdrawal"),
    LimitsReached: alarmed("limit"),
    Sessions: 0,
    Lsps: 0,
    LspsWithoutPath: 0,
    LspsBroken: 0,
    LspsFailed: 0,
    WindowsInTrouble: 0,
    Faults: faults,
  };
  for (const network of networks) {
    health.Sessions += network.sessions().length;
    const states = network.lspStates();
    for (const count of Object.values(states)) health.Lsps += count;
    health.LspsWithoutPath += (states["no-path"] ?? 0) + (states.kept ?? 0);
    health.LspsBroken += network.brokenLsps();
    health.WindowsInTrouble += network.maintenance.alarms().length;
    health.LspsFailed += states.failed ?? 0;
  }
  return health;
}

/** Reports now, and then for as long as the program runs. */
export function publishHealth(endpoint: Endpoint, table: string): void {
  const metrics = new Metrics({ namespace: METRICS_NAMESPACE, serviceName: "endpoint", defaultDimensions: { table } });
  let reported = 0;
  const publish = async (): Promise<void> => {
    const { values } = await endpoint.meters.faults.get();
    const faults = values.reduce((sum, { value }) => sum + value, 0);
    for (const [name, value] of Object.entries(measure(endpoint, faults - reported)))
      metrics.addMetric(name, MetricUnit.Count, value);
    metrics.publishStoredMetrics();
    reported = faults;
  };
  void publish();
  setInterval(publish, EVERY_MS).unref();
}
