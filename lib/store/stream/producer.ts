import { setTimeout as sleep } from "node:timers/promises";
import type { Log } from "../../base/log.ts";
import { messageOf, UserError } from "../../base/user-error.ts";
import type { OverlayStream } from "../../control/changes/overlay-relay.ts";
import { TedEvent } from "../../ted/events.ts";
import type { FeedSink } from "../../ted/feed-sink.ts";
import { NetworkName, Text } from "../../ted/fields.ts";
import type { Overlay } from "../../ted/overlay.ts";
import { limitsFromEnvironment } from "../limits.ts";
import type { Resources } from "../resources.ts";
import { listNetworks } from "../ted/networks.ts";
import { NetworkProducer } from "./network-producer.ts";
import { OrderedStreamWriter } from "./ordered-writer.ts";
import type { Sender } from "./outbox.ts";
import { LEASE_SECONDS } from "./source-feed.ts";

export interface Feed extends FeedSink {
  /** Resolves to a TED version that holds all that was given so far. */
  applied(): Promise<number>;
}

export interface ProducerOptions {
  log: Log;
  /**
   * Names the task, the same after a restart. Its sessions become "source@collector", so that two tasks can peer with
   * one reflector. A lone task needs no name.
   */
  collector?: string | undefined;
  /** Whether the task has LSPs of this network to compute just now. */
  isPlacing?(network: string): boolean;
  /** For the links that its sessions restore. */
  waitToRestoreSeconds?: number | undefined;
}

const LONE_COLLECTOR = "flexpce";
const TICK_MS = 25;
const LIST_NETWORKS_MS = 5000;
const FINAL_FLUSH_MS = 2000;

/** Puts feeds and operators' changes into the stream. */
export class Producer {
  readonly #networks = new Map<string, NetworkProducer>();
  readonly #listeners = new Map<string, () => void>();
  readonly #stopped = new AbortController();
  readonly #maxObjects = limitsFromEnvironment().maxObjects;
  readonly #timer: NodeJS.Timeout;
  #findingNetworks: Promise<void> | undefined;
  readonly #resources: Resources;
  readonly #options: ProducerOptions;

  constructor(resources: Resources, options: ProducerOptions) {
    this.#resources = resources;
    this.#options = options;
    this.#timer = setInterval(() => {
      for (const [name, network] of this.#networks)
        network.tick(this.#findingNetworks !== undefined, options.isPlacing?.(name) ?? false);
    }, TICK_MS);
  }

  /** Begins a session: a BGP peer, or a live pipe. */
  readonly openFeed = (network: string, source: string): Feed => {
    const { collector, waitToRestoreSeconds } = this.#options;
    return this.#open(network, {
      source: collector === undefined ? source : `${source}@${collector}`,
      collector: collector ?? LONE_COLLECTOR,
      leaseSeconds: LEASE_SECONDS,
      waitToRestoreSeconds,
    });
  };

  /** Begins an import, which never goes stale. At `endOfRib` it replaces the last one of the same name. */
  readonly openFile = (network: string, source: string): Feed => this.#open(network, { source, kind: "file" });

  /** Sets the listener that is called when a feed sends a change, which will soon be in the journal. */
  onChange(network: string, listener: () => void): void {
    this.#listeners.set(network, listener);
  }

  /** If this task's records have not reached the network's TED for some time, the reason. */
  stall(network: string): string | undefined {
    return this.#networks.get(network)?.stall;
  }

  /** For the overlays of a network's revisions. */
  overlayStream(network: string): OverlayStream {
    return {
      send: (revision, events, isRepeat) => this.#network(network).sendRevision(revision, events, isRepeat),
      reached: async (revision) => {
        this.#checkRunning();
        return this.#network(network).revisionReached(revision);
      },
    };
  }

  /** Makes no revision. This and the other changes resolve to the TED version that first holds them, or a later one. */
  setOverlay(network: string, overlay: Overlay): Promise<number> {
    return this.#command(network, { type: "set-overlay", overlay });
  }

  releaseHold(network: string): Promise<number> {
    return this.#command(network, { type: "release-hold" });
  }

  forgetSource(network: string, source: string): Promise<number> {
    return this.#command(network, { type: "forget-source", source });
  }

  /** Rejects all that wait for a change to reach a TED. The changes stay queued. */
  failWaiters(reason: string): void {
    for (const network of this.#networks.values()) network.failWaiters(reason);
  }

  /** Resolves when the stream has taken all that waits. */
  async flush(): Promise<void> {
    await Promise.all([...this.#networks.values()].map(({ writer }) => writer.flush()));
  }

  /**
   * For a long-lived task: from now on, send the ticks that every network's timers need, and end the sessions that an
   * earlier run left up.
   */
  startTedTimers(): void {
    this.#findingNetworks ??= this.#findNetworks();
  }

  /** Ends the open sessions, and waits briefly for the stream to take their last records. */
  async stop(): Promise<void> {
    clearInterval(this.#timer);
    for (const network of this.#networks.values()) network.closeFeeds();
    await Promise.race([this.flush(), this.#pause(FINAL_FLUSH_MS)]);
    this.#stopped.abort();
    this.failWaiters("flexpce is stopping");
  }

  #network(name: string): NetworkProducer {
    let network = this.#networks.get(name);
    if (network === undefined) {
      const fault = NetworkName.safeParse(name).error?.issues[0]?.message;
      if (fault) throw new UserError(`"${name}" cannot name a network: ${fault}`);
      const { log, collector = LONE_COLLECTOR } = this.#options;
      network = new NetworkProducer(
        new OrderedStreamWriter(this.#resources, name, log, this.#stopped.signal),
        collector,
        this.#maxObjects,
        log,
      );
      this.#networks.set(name, network);
    }
    return network;
  }

  #open(name: string, sender: Omit<Sender, "network">): Feed {
    if (!Text.safeParse(sender.source).success) throw new UserError("a source's name has 1 to 255 characters");
    const network = this.#network(name);
    const feed = network.open(sender);
    return {
      announce: (object) => {
        feed.announce(object);
        this.#listeners.get(name)?.();
      },
      withdraw: (object) => {
        feed.withdraw(object);
        this.#listeners.get(name)?.();
      },
      endOfRib: () => feed.endOfRib(),
      close: () => feed.close(),
      backpressure: () => feed.backpressure(),
      applied: async () => {
        this.#checkRunning();
        return network.applied(feed);
      },
    };
  }

  async #command(network: string, event: TedEvent): Promise<number> {
    this.#checkRunning();
    const fault = TedEvent.safeParse(event).error?.issues[0];
    if (fault) throw new UserError(`${fault.path.join(".")}: ${fault.message}`);
    return this.#network(network).command(event);
  }

  #checkRunning(): void {
    if (this.#stopped.signal.aborted) throw new Error("flexpce is stopping");
  }

  async #pause(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.#stopped.signal }).catch(() => undefined);
  }

  async #findNetworks(): Promise<void> {
    const { signal } = this.#stopped;
    for (let failing = false; !signal.aborted; await this.#pause(LIST_NETWORKS_MS)) {
      try {
        for (const name of await listNetworks(this.#resources)) this.#network(name);
        failing = false;
      } catch (error) {
        if (!failing && !signal.aborted) this.#options.log.warn(`cannot list the networks: ${messageOf(error)}`);
        failing = true;
      }
    }
  }
}
