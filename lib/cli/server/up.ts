import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import type { Log } from "../../base/log.ts";
import { addServerOptions, runServer, type ServerOptions, type Services, serverFlags } from "./server-command.ts";

const EXAMPLES = `
Examples:
  flexpce up --demo
  flexpce up --data-dir /var/lib/flexpce --config flexpce.yaml --watch-only`;

async function startEmbedded(dataDir: string | undefined, log: Log): Promise<Services> {
  const { startLocalRuntime } = await import("../../local/runtime.ts");
  const folder = dataDir ?? (await mkdtemp(join(tmpdir(), "flexpce-demo-")));
  const runtime = await startLocalRuntime({ dataDir: folder, log });
  return {
    resources: runtime.resources,
    description: dataDir === undefined ? "data in a temporary folder" : `data in ${dataDir}`,
    started: (endpoint) => runtime.onStorageFault((fault) => endpoint.setStorageFault(fault)),
    stop: async () => {
      await runtime.stop();
      if (dataDir === undefined) await rm(folder, { recursive: true, force: true });
    },
  };
}

export function addUpCommand(program: Command): void {
  addServerOptions(program.command("up"))
    .summary("run everything on this machine")
    .description("Run the whole PCE on this machine, with DynamoDB, Kinesis and the functions embedded.")
    .option("--data-dir <folder>", "where it keeps what it learns (default: .flexpce, or a temporary one with --demo)")
    .addHelpText("after", EXAMPLES)
    .action(async (options: ServerOptions & { dataDir?: string }) => {
      const { loadConfig } = await import("./load-config.ts");
      const flags = { ...serverFlags(options), dataDir: options.dataDir };
      const config = await loadConfig({
        file: options.config,
        flags,
        warn: (line) => console.error(`flexpce: ${line}`),
      });
      // The demo's routers must not end up in the folder of a real network.
      const dataDir = options.demo ? options.dataDir : config.dataDir;
      await runServer(config, options, (log) => startEmbedded(dataDir, log));
    });
}
