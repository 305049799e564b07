import { hostname } from "node:os";
import type { Command } from "commander";
import { UserError } from "../../base/user-error.ts";
import type { Config } from "../../endpoint/config.ts";
import { ENVIRONMENT } from "../../store/definition.ts";
import { addServerOptions, runServer, type ServerOptions, type Services, serverFlags } from "./server-command.ts";

const EXAMPLES = `
The region, the credentials and any endpoint come from the usual AWS_ variables.

Example:
  FLEXPCE_TOKEN=... flexpce serve --stack Flexpce --host 0.0.0.0 --config flexpce.yaml`;

interface ServeOptions extends ServerOptions {
  stack?: string;
  task?: string;
  cloudwatchMetrics?: boolean;
}

async function findDeployed({ stack }: Config, { cloudwatchMetrics }: ServeOptions): Promise<Services> {
  const variables = [ENVIRONMENT.table, ENVIRONMENT.stream, ENVIRONMENT.computeFunction];
  if (stack === undefined && !variables.every((name) => process.env[name])) {
    throw new UserError(`give the stack's name with --stack, or set ${variables.join(", ")}`);
  }
  const resources =
    stack === undefined
      ? (await import("../../store/resources.ts")).resourcesFromEnvironment()
      : await (await import("../../store/stack.ts")).resourcesOfStack(stack);
  const health = cloudwatchMetrics ? await import("./health-metrics.ts") : undefined;
  return {
    resources,
    description: `table ${resources.table}`,
    started: (endpoint) => health?.publishHealth(endpoint, resources.table),
    stop: async () => resources.close(),
  };
}

export function addServeCommand(program: Command): void {
  addServerOptions(program.command("serve"))
    .summary("run the endpoint against a deployed stack")
    .description("Run the collector, the PCEP server and the API against a deployed stream, table and functions.")
    .option("--stack <name>", "the serverless stack")
    .option(
      "--task <name>",
      "this task's name, which no other running task may have (default: the host name and PCEP port)",
    )
    .option("--cloudwatch-metrics", "log the metrics that the stack's alarms read, every 30 s")
    .addHelpText("after", EXAMPLES)
    .action(async (options: ServeOptions) => {
      const { loadConfig } = await import("./load-config.ts");
      const flags = { ...serverFlags(options), stack: options.stack, task: options.task };
      const config = await loadConfig({
        file: options.config,
        flags,
        warn: (line) => console.error(`flexpce: ${line}`),
      });
      config.task ??= `${hostname().split(".")[0]?.slice(0, 50)}-${config.pcep.port || process.pid}`;
      await runServer(config, options, () => findDeployed(config, options));
    });
}
