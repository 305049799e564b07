import type { DemoControls } from "../api/backend.ts";
import type { Log } from "../base/log.ts";
import { demoFailures, demoLsps } from "./demo-lsps.ts";
import { demoWan } from "./demo-wan.ts";
import { SimulatedNetwork } from "./network.ts";

export { demoLocations } from "./demo-wan.ts";

export interface DemoOptions {
  host: string;
  bgpPort: number;
  pcepPort: number;
  log: Log;
}

export interface Demo extends DemoControls {
  stop(): void;
}

const FIRST_FAILURE_MS = 4000;
const DOWN_MS = 8000;
const CALM_MS = 15_000;

/** Fails the demo's links in turn, one at a time, until a person fails or restores one. From then on the links are theirs. */
export function breakLinksNowAndThen(network: SimulatedNetwork, log: Log): Demo {
  let turn = 0;
  let ours: [a: string, b: string] | undefined;
  let timer: NodeJS.Timeout | undefined = setTimeout(fail, FIRST_FAILURE_MS);

  function fail(): void {
    ours = demoFailures[turn++ % demoFailures.length];
    if (ours) {
      log.info(`demo: cutting the link ${ours.join("-")}`);
      network.failLink(...ours);
    }
    timer = setTimeout(() => {
      repair();
      timer = setTimeout(fail, CALM_MS);
    }, DOWN_MS);
  }

  function repair(): void {
    if (ours) {
      log.info(`demo: the link ${ours.join("-")} is repaired`);
      network.restoreLink(...ours);
    }
    ours = undefined;
  }

  /**
   * Stops the automatic failures, and repairs the link that they have down unless it is the one that the person
   * touched.
   */
  function handOver(...touched: [a: string, b: string]): void {
    if (timer === undefined) return;
    clearTimeout(timer);
    timer = undefined;
    const key = (ends: string[]): string => String(ends.map((end) => network.address(end)).sort());
    if (ours && key(ours) !== key(touched)) repair();
    log.info("demo: from now on only you cut links");
  }

  return {
    failLink(a: string, b: string): void {
      network.failLink(a, b);
      handOver(a, b);
    },
    restoreLink(a: string, b: string): void {
      network.restoreLink(a, b);
      handOver(a, b);
    },
    failedLinks: () => network.failedLinks(),
    stop(): void {
      clearTimeout(timer);
      network.stop();
    },
  };
}

/** Connects the demo's routers to a running flexpce, which listens on `host`. */
export async function startDemo({ host: listening, bgpPort, pcepPort, log }: DemoOptions): Promise<Demo> {
  const host = listening === "0.0.0.0" || listening === "::" ? "127.0.0.1" : listening;
  const network = new SimulatedNetwork(demoWan);
  const heads = [...new Set(demoLsps.map(({ head }) => head))];
  try {
    await network.advertise({ host, port: bgpPort });
    for (const name of heads) {
      const headEnd = await network.headEnd(name, { host, port: pcepPort });
      for (const { head, options } of demoLsps) if (head === name) headEnd.delegate(options);
    }
  } catch (error) {
    network.stop();
    throw error;
  }
  const routers = Object.keys(demoWan.routers ?? {}).length;
  log.info(`demo: ${routers} simulated routers and ${demoWan.links.length} links, with ${demoLsps.length} LSPs`);
  return breakLinksNowAndThen(network, log);
}
