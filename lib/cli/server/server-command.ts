// What `up` and `serve` share: their flags, and running the endpoint until a signal.
import type { Command } from "commander";
import { isIpv6 } from "../../base/address.ts";
import type { Log } from "../../base/log.ts";
import type { Config } from "../../endpoint/config.ts";
import type { Endpoint, Ports } from "../../endpoint/endpoint.ts";
import type { Resources } from "../../store/resources.ts";
import type { ConfigFlags } from "./load-config.ts";
import { terminalLog } from "./terminal-log.ts";

export interface ServerOptions {
  config?: string;
  host?: string;
  pcepPort?: string;
  bgpPort?: string;
  bmpPort?: string;
  httpPort?: string;
  network?: string;
  watchOnly?: boolean;
  pmtuMetricType?: string;
  demo?: boolean;
}

/** The stream, the table and the functions, wherever they run. */
export interface Services {
  resources: Resources;
  /** For the first line of the log: "data in .flexpce". */
  description: string;
  /** Runs beside the endpoint, once that listens. */
  started?(endpoint: Endpoint): void;
  stop(): Promise<void>;
}

/** ECS waits 30 s between SIGTERM and SIGKILL. */
const STOP_LIMIT_MS = 10_000;

export function addServerOptions(command: Command): Command {
  return command
    .option("-c, --config <file>", "the configuration file; the environment and flags override it")
    .option("--host <address>", "the address to listen on (default: 127.0.0.1)")
    .option("--pcep-port <port>", "(default: 4189)")
    .option("--bgp-port <port>", "(default: 1179)")
    .option("--bmp-port <port>", "listen for BMP too")
    .option("--http-port <port>", "the API and the console (default: 8080)")
    .option("--network <name>", 'the network of peers that are given no other (default: "default")')
    .option("--watch-only", "compute and show paths, and send none")
    .option("--pmtu-metric-type <type>", "the PCEP metric type for path MTU, which IANA has not assigned")
    .option("--demo", "connect the simulated routers of a small worldwide WAN");
}

export function serverFlags(options: ServerOptions): ConfigFlags {
  return {
    host: options.host,
    "pcep.port": options.pcepPort,
    "bgp.port": options.bgpPort,
    "bmp.port": options.bmpPort,
    "http.port": options.httpPort,
    network: options.network,
    watchOnly: options.watchOnly,
    "pcep.pmtuMetricType": options.pmtuMetricType,
  };
}

function announce(config: Config, { pcep, bgp, bmp, http }: Ports, services: Services, log: Log): void {
  const at = (host: string, port: number): string => `${isIpv6(host) ? `[${host}]` : host}:${port}`;
  const { host } = config;
  const listeners = [`PCEP ${at(host, pcep)}`, `BGP-LS ${at(host, bgp)}`, ...(bmp ? [`BMP ${at(host, bmp)}`] : [])];
  log.info(`flexpce is up${config.watchOnly ? ", watch-only" : ""}: ${listeners.join(", ")}, ${services.description}`);
  log.info(`console and API: http://${at(config.http.host ?? host, http)}/`);
}

async function joinDemo(endpoint: Endpoint, config: Config, ports: Ports, log: Log): Promise<{ stop(): void }> {
  const { demoLocations, startDemo } = await import("../../sim/demo.ts");
  await Promise.all(demoLocations.map((overlay) => endpoint.producer.setOverlay(config.network, overlay)));
  const host = ["0.0.0.0", "::"].includes(config.host) ? "127.0.0.1" : config.host;
  const demo = await startDemo({ host, bgpPort: ports.bgp, pcepPort: ports.pcep, log });
  endpoint.demo = demo;
  return demo;
}

/** Runs until SIGINT or SIGTERM, then closes every session properly. */
export async function runServer(
  config: Config,
  { demo }: ServerOptions,
  open: (log: Log) => Promise<Services>,
): Promise<void> {
  const log = terminalLog();
  process.on("exit", log.flush);
  // npm passes a terminal's Ctrl-C on, so the signal can come twice.
  const signalled = new Promise<void>((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => resolve());
  }).then(() => void setTimeout(() => process.exit(1), STOP_LIMIT_MS).unref());

  const [services, { Endpoint }] = await Promise.all([open(log), import("../../endpoint/endpoint.ts")]);
  if (demo) config.colors = { ...(await import("../../sim/demo-wan.ts")).DEMO_COLORS, ...config.colors };
  let endpoint: Endpoint | undefined;
  let routers: { stop(): void } | undefined;
  try {
    endpoint = new Endpoint(config, services.resources, log);
    const ports = await Promise.race([endpoint.start(), signalled]);
    if (ports) {
      announce(config, ports, services, log);
      services.started?.(endpoint);
      if (demo) routers = await joinDemo(endpoint, config, ports, log);
      await signalled;
    }
  } finally {
    routers?.stop();
    await endpoint?.stop();
    await services.stop();
  }
  log.info("flexpce has stopped");
  process.exit(0);
}
