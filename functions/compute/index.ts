import { Logger } from "@aws-lambda-powertools/logger";
import { injectLambdaContext } from "@aws-lambda-powertools/logger/middleware";
import { Metrics, MetricUnit } from "@aws-lambda-powertools/metrics";
import { logMetrics } from "@aws-lambda-powertools/metrics/middleware";
import middy from "@middy/core";
import { ComputeService } from "../../lib/services/compute/compute-service.ts";
import { Inspection } from "../../lib/services/compute/inspection.ts";
import { type AnswersPayload, decodeBatch, encodeAnswers } from "../../lib/services/compute/payload.ts";
import { METRICS_NAMESPACE } from "../../lib/store/definition.ts";
import { resourcesFromEnvironment } from "../../lib/store/resources.ts";

const logger = new Logger({ serviceName: "compute" });
const resources = resourcesFromEnvironment();
const metrics = new Metrics({
  namespace: METRICS_NAMESPACE,
  serviceName: "compute",
  defaultDimensions: { table: resources.table },
});
const service = new ComputeService(resources);

export const handler = middy<unknown, AnswersPayload | string>()
  .use(injectLambdaContext(logger))
  .use(logMetrics(metrics))
  .handler(async (event): Promise<AnswersPayload | string> => {
    if (typeof event === "object" && event !== null && "inspect" in event) {
      metrics.addMetric("Inspections", MetricUnit.Count, 1);
      return service.inspect(Inspection.parse(event));
    }
    const batch = decodeBatch(event);
    metrics.addMetric("Jobs", MetricUnit.Count, batch.jobs.length);
    const answers = await service.answer(batch, (job, error) => {
      logger.error("a search failed", { job, error });
      metrics.addMetric("SearchFaults", MetricUnit.Count, 1);
    });
    return encodeAnswers(answers);
  });
