import type { Backend, DemoControls, NetworkBackend } from "../api/backend.ts";
import type { Api } from "../api/route.ts";
import { createApi } from "../api/server.ts";
import type { Log } from "../base/log.ts";
import { UserError } from "../base/user-error.ts";
import { Collector } from "../feeds/collector/collector.ts";
import type { FeedStatus } from "../feeds/collector/status.ts";
import { listen } from "../net/listen.ts";
import { PcepServer } from "../southbound/pcep/server/server.ts";
import type { Resources } from "../store/resources.ts";
import { Producer } from "../store/stream/producer.ts";
import { listNetworks } from "../store/ted/networks.ts";
import type { Config } from "./config.ts";
import { Meters } from "./meters.ts";
import { backendOf } from "./network-backend.ts";
import { NetworkWiring, type TaskDependencies } from "./network-wiring.ts";
import { poll } from "./poller.ts";

export interface Ports {
  pcep: number;
  bgp: number;
  bmp: number | undefined;
  http: number;
}

interface OpenNetwork {
  network: NetworkWiring;
  backend: NetworkBackend;
  started: Promise<void>;
}

const LONE_TASK = "local";
const LIST_NETWORKS_MS = 5000;

/** The long-lived program: the collector, the PCEP server and the API, on one deployment's resources. */
export class Endpoint implements Backend {
  readonly task: string;
  readonly defaultNetwork: string;
  readonly producer: Producer;
  readonly meters = new Meters();
  demo: DemoControls | undefined;
  storageFault: string | undefined;
  readonly #dependencies: TaskDependencies;
  readonly #collector: Collector;
  readonly #pcep: PcepServer;
  readonly #open = new Map<string, OpenNetwork>();
  readonly #stopped = new AbortController();
  #stored: string[] = [];
  #api: Api | undefined;

  constructor(config: Config, resources: Resources, log: Log) {
    this.task = config.task ?? LONE_TASK;
    this.defaultNetwork = config.network;
    this.#pcep = new PcepServer(config, log, (name) => this.#opened(name).network);
    const isPlacing = (name: string): boolean => this.#open.get(name)?.network.controller.scheduler.idle === false;
    const waitToRestoreSeconds = (config.damping.enabled && config.damping.waitToRestoreSeconds) || undefined;
    this.producer = new Producer(resources, { log, collector: config.task, isPlacing, waitToRestoreSeconds });
    const lspCount = (): number => [...this.#open.values()].reduce((sum, { network }) => sum + network.lsps.size, 0);
    this.#dependencies = {
      config,
      task: this.task,
      resources,
      producer: this.producer,
      meters: this.meters,
      log,
      lspCount,
      feeds: () => this.feeds(),
    };
    this.#collector = new Collector({
      openFeed: this.producer.openFeed,
      log,
      network: config.network,
      peers: config.bgp.peers,
      bmpPeers: config.bmp.peers,
      asn: config.bgp.asn,
      routerId: config.bgp.routerId,
    });
  }

  /** Listens first, so that routers can come back while a large TED is still being read. Call `stop` even if it throws. */
  async start(): Promise<Ports> {
    const { config, resources, meters, log } = this.#dependencies;
    const { host, http, colors, outageGuard } = config;
    const httpHost = http.host ?? host;
    this.#api = await createApi(this, { ...http, host: httpHost, colors, outageGuard, log, registry: meters.registry });
    await this.#api.ready();
    const pcep = await this.#pcep.listen();
    const bgp = await this.#collector.listenBgp(host, config.bgp.port);
    const bmp = config.bmp.port === undefined ? undefined : await this.#collector.listenBmp(host, config.bmp.port);
    const list = async (): Promise<void> => {
      this.#stored = await listNetworks(resources);
    };
    await list();
    const ports = { pcep, bgp, bmp, http: await listen(this.#api.server, "HTTP", httpHost, http.port) };

    this.producer.startTedTimers();
    this.#collector.connectPeers();
    const failed = (): void => meters.faults.inc({ network: config.network, kind: "store" });
    void poll({ what: "list the networks", everyMs: LIST_NETWORKS_MS, step: list, failed }, log, this.#stopped.signal);
    await Promise.all(this.#configured().map((name) => this.network(name)));
    return ports;
  }

  async stop(): Promise<void> {
    this.#stopped.abort();
    await Promise.all([this.#pcep.close(), this.#collector.close(), this.#closeApi()]);
    await Promise.all([this.producer.stop(), ...Array.from(this.#open.values(), ({ network }) => network.stop())]);
  }

  setStorageFault(fault: string | undefined): void {
    if (fault === this.storageFault) return;
    this.storageFault = fault;
    if (fault !== undefined) this.producer.failWaiters(fault);
    for (const { network } of this.#open.values()) network.controller.events.emit({ type: "status" });
  }

  networks(): string[] {
    return [...new Set([...this.#configured(), ...this.#stored, ...this.#open.keys()])].sort();
  }

  async network(name: string, version?: number): Promise<NetworkBackend> {
    const { network, backend, started } = this.#opened(name);
    await started;
    if (version !== undefined) await network.controller.readTed(version);
    return backend;
  }

  openNetworks(): NetworkBackend[] {
    return Array.from(this.#open.values(), ({ backend }) => backend);
  }

  feeds(): FeedStatus[] {
    return this.#collector.status();
  }

  refreshFeeds(network: string): string[] {
    return this.#collector.refresh(network);
  }

  #configured(): string[] {
    const { network, pcep, bgp, bmp } = this.#dependencies.config;
    return [
      ...new Set([network, ...[...pcep.peers, ...bgp.peers, ...bmp.peers].map((peer) => peer.network ?? network)]),
    ];
  }

  #opened(name: string): OpenNetwork {
    let opened = this.#open.get(name);
    if (opened === undefined) {
      const limit = this.#dependencies.config.limits.networks;
      const configured = this.#configured().includes(name);
      if (this.#open.size >= limit && !configured)
        throw new UserError(`This task has ${limit} networks open, which is limits.networks.`);
      const network = new NetworkWiring(name, this.#dependencies, backendOf);
      opened = { network, backend: network.backend, started: network.start() };
      this.#open.set(name, opened);
      // Whoever awaits it hears of the failure, and the next caller starts afresh.
      opened.started.catch(() => {
        this.#open.delete(name);
        return network.stop();
      });
    }
    return opened;
  }

  async #closeApi(): Promise<void> {
    this.#api?.server.close().closeAllConnections();
    await this.#api?.close();
  }
}
