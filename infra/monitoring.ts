// The alarms and the dashboard. docs/operations.md says what to do about each alarm.
import {
  Alarm,
  AlarmStatusWidget,
  ComparisonOperator,
  type CreateAlarmOptions,
  Dashboard,
  GraphWidget,
  type IMetric,
  MathExpression,
  Metric,
  TreatMissingData,
} from "aws-cdk-lib/aws-cloudwatch";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import type { Table } from "aws-cdk-lib/aws-dynamodb";
import type { Stream } from "aws-cdk-lib/aws-kinesis";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import { Duration, Stack } from "aws-cdk-lib/core";
import type { Construct } from "constructs";
import type { Health } from "../lib/cli/server/health.ts";
import { METRICS_NAMESPACE } from "../lib/store/definition.ts";

/** What the alarms and the dashboard need of FlexpceServerless. */
interface Monitored extends Construct {
  readonly stream: Stream;
  readonly table: Table;
  readonly ingest: IFunction;
  readonly compute: IFunction;
  readonly alarms: Alarm[];
  readonly alarmTopic: ITopic | undefined;
  readonly emulator: boolean;
}

export const MINUTE = { period: Duration.minutes(1) };

type Rule = Partial<CreateAlarmOptions> & { metric: IMetric };

/** Unless the rule says otherwise, the alarm is raised when the metric is above 0 for a minute. */
export function addAlarm(scope: Construct, name: string, topic: ITopic | undefined, rule: Rule): Alarm {
  const alarm = new Alarm(scope, name, {
    alarmName: `${Stack.of(scope).stackName}-${name}`,
    threshold: 0,
    evaluationPeriods: 1,
    comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
    treatMissingData: TreatMissingData.NOT_BREACHING,
    ...rule,
  });
  if (topic) {
    alarm.addAlarmAction(new SnsAction(topic));
    alarm.addOkAction(new SnsAction(topic));
  }
  return alarm;
}

/** The table's name tells one deployment's metrics from another's. */
function flexpceMetric({ table }: Monitored, service: string, metricName: string, statistic = "Sum"): Metric {
  const dimensionsMap = { service, table: table.tableName };
  return new Metric({ namespace: METRICS_NAMESPACE, metricName, dimensionsMap, statistic, ...MINUTE });
}

function health(serverless: Monitored, name: keyof Health): Metric {
  return flexpceMetric(serverless, "endpoint", name, "Maximum");
}

function ingestLag({ ingest }: Monitored): Metric {
  return ingest.metric("IteratorAge", { statistic: "Maximum", ...MINUTE });
}

export function addAlarms(serverless: Monitored): Alarm[] {
  const { ingest, compute } = serverless;
  const rules: Record<string, Rule> = {
    FeedLost: {
      alarmDescription: "A network has lost its last feed. Paths follow a topology that is no longer kept up.",
      metric: health(serverless, "FeedsLost"),
      evaluationPeriods: 2,
    },
    PathsHeld: {
      alarmDescription: "Much of a network was withdrawn at once. No path moves until it returns or is released.",
      metric: health(serverless, "Holds"),
    },
    TedLimit: {
      alarmDescription: "A topology has reached a limit, and what is over it is refused.",
      metric: health(serverless, "LimitsReached"),
    },
    IngestLag: {
      alarmDescription: "Topology changes wait more than 10 s in the stream.",
      metric: ingestLag(serverless),
      threshold: 10_000,
      evaluationPeriods: 2,
    },
    IngestErrors: {
      alarmDescription: "Ingest keeps failing, or is throttled, and all later topology changes wait behind it.",
      metric: new MathExpression({
        expression: "FILL(errors, 0) + FILL(throttles, 0)",
        usingMetrics: { errors: ingest.metricErrors(), throttles: ingest.metricThrottles() },
        ...MINUTE,
      }),
      evaluationPeriods: 3,
    },
    RecordsSetAside: {
      alarmDescription: "A record could not be read. It is in the table's partition 'aside', with the reason.",
      metric: flexpceMetric(serverless, "ingest", "RecordsSetAside"),
    },
    ComputeErrors: {
      alarmDescription: "Compute fails or is throttled, so LSPs stay on lists that may be broken.",
      metric: new MathExpression({
        expression: "FILL(errors, 0) + FILL(throttles, 0) + FILL(searches, 0)",
        usingMetrics: {
          errors: compute.metricErrors(),
          throttles: compute.metricThrottles(),
          searches: flexpceMetric(serverless, "compute", "SearchFaults"),
        },
        ...MINUTE,
      }),
      evaluationPeriods: 3,
      datapointsToAlarm: 2,
    },
    EndpointFaults: {
      alarmDescription: "A task keeps failing to reach the table or the compute function. Its log has the cause.",
      metric: health(serverless, "Faults"),
      evaluationPeriods: 3,
    },
    LspsBroken: {
      alarmDescription: "A delegated LSP has been on a list that may be broken for over 30 s, and may drop traffic.",
      metric: health(serverless, "LspsBroken"),
    },
    Maintenance: {
      alarmDescription: "A maintenance window has not drained, so the work on it would drop traffic.",
      metric: health(serverless, "WindowsInTrouble"),
    },
    LspsWithoutPath: {
      alarmDescription: "A delegated LSP has had no path for 5 minutes.",
      metric: health(serverless, "LspsWithoutPath"),
      evaluationPeriods: 5,
    },
  };
  return Object.entries(rules)
    .filter(([, { metric }]) => !(serverless.emulator && metric instanceof MathExpression))
    .map(([name, rule]) => addAlarm(serverless, name, serverless.alarmTopic, rule));
}

export function addDashboard(serverless: Monitored): void {
  const { ingest, compute, stream, table, alarms } = serverless;
  const graph = (title: string, left: IMetric[], right: IMetric[] = []): GraphWidget =>
    new GraphWidget({ title, left, right, width: 8 });
  const gauges = (...names: (keyof Health)[]): Metric[] => names.map((name) => health(serverless, name));
  const times = ["p50", "p99"].map((statistic) => compute.metricDuration({ statistic, label: statistic, ...MINUTE }));
  const throttles = ["ReadThrottleEvents", "WriteThrottleEvents"].map((name) =>
    table.metric(name, { statistic: "Sum", ...MINUTE }),
  );
  new Dashboard(serverless, "Dashboard", {
    widgets: [
      [new AlarmStatusWidget({ title: "Alarms", alarms, width: 24 })],
      [
        graph("On the busier task", gauges("Lsps"), gauges("Sessions")),
        graph("LSPs in trouble", gauges("LspsBroken", "LspsWithoutPath", "LspsFailed")),
        graph("Networks in trouble", gauges("FeedsLost", "Holds", "LimitsReached"), gauges("Faults")),
      ],
      [
        graph("Stream", [stream.metricIncomingBytes({ statistic: "Sum", ...MINUTE })], [ingestLag(serverless)]),
        graph(
          "Ingest",
          [flexpceMetric(serverless, "ingest", "ObjectsWritten")],
          [ingest.metricErrors(MINUTE), flexpceMetric(serverless, "ingest", "RecordsSetAside")],
        ),
        graph(
          "Table",
          [table.metricConsumedReadCapacityUnits(MINUTE), table.metricConsumedWriteCapacityUnits(MINUTE)],
          throttles,
        ),
      ],
      [
        graph("Compute jobs", [flexpceMetric(serverless, "compute", "Jobs")], [compute.metricInvocations(MINUTE)]),
        graph("Compute time", times),
        graph("Compute failures", [compute.metricErrors(MINUTE), compute.metricThrottles(MINUTE)]),
      ],
    ],
  });
}
