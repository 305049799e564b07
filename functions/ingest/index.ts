import { Logger } from "@aws-lambda-powertools/logger";
import { injectLambdaContext } from "@aws-lambda-powertools/logger/middleware";
import { Metrics, MetricUnit } from "@aws-lambda-powertools/metrics";
import { logMetrics } from "@aws-lambda-powertools/metrics/middleware";
import middy from "@middy/core";
import type { KinesisStreamEvent } from "aws-lambda";
import { Ingest } from "../../lib/services/ingest/ingest.ts";
import { METRICS_NAMESPACE } from "../../lib/store/definition.ts";
import { limitsFromEnvironment } from "../../lib/store/limits.ts";
import { resourcesFromEnvironment } from "../../lib/store/resources.ts";

const logger = new Logger({ serviceName: "ingest" });
const resources = resourcesFromEnvironment();
const metrics = new Metrics({
  namespace: METRICS_NAMESPACE,
  serviceName: "ingest",
  defaultDimensions: { table: resources.table },
});
const ingest = new Ingest(resources, limitsFromEnvironment());

export const handler = middy<KinesisStreamEvent>()
  .use(injectLambdaContext(logger))
  .use(logMetrics(metrics))
  .handler(async ({ Records }): Promise<void> => {
    metrics.addMetric("Records", MetricUnit.Count, Records.length);
    const report = await ingest.handle(Records.map((record) => record.kinesis));
    for (const { id, reason } of report.setAside) logger.error(`a record was set aside: ${reason}`, { id });
    metrics.addMetric("Repeats", MetricUnit.Count, report.repeats);
    metrics.addMetric("ObjectsWritten", MetricUnit.Count, report.objectsWritten);
    metrics.addMetric("RecordsSetAside", MetricUnit.Count, report.setAside.length);
    metrics.addMetric("TedAlarms", MetricUnit.Count, report.alarms.length);
  });
