import type { Socket } from "node:net";
import type { Log } from "../../base/log.ts";
import { BmpError, BmpFramer, type BmpMessage, decodeBmp, type MonitoredPeer } from "../../protocol/bgp/bmp.ts";
import { decodeBgp } from "../../protocol/bgp/decode.ts";
import { BgpError } from "../../protocol/bgp/error.ts";
import type { Update } from "../../protocol/bgp/message.ts";
import { Connection } from "./connection.ts";
import type { BmpPeer } from "./settings.ts";
import type { Source } from "./source.ts";
import type { Remote, Sources } from "./sources.ts";

const MAX_MONITORED_PEERS = 100_000;
const FIRST_MESSAGE_MS = 60_000;

export interface BmpConnectionOptions {
  remote: Remote;
  view: BmpPeer["view"];
  sources: Sources;
  log: Log;
  all: ReadonlySet<BmpConnection>;
}

interface Monitored {
  localRouterId?: string | undefined;
  addPath?: boolean | undefined;
  /**
   * Set at the first BGP-LS announcement. A peer that sends none is not a source, so it does not count as a live feed.
   */
  feed?: { source: Source; view: MonitoredPeer["view"] };
}

const keyOf = ({ routerId, address, instance }: MonitoredPeer): string =>
  `${routerId}@${address}${instance ? `/${instance}` : ""}`;

/** One router's BMP stream. Each peer that it monitors is a source. */
export class BmpConnection extends Connection {
  readonly #options: BmpConnectionOptions;
  readonly #framer = new BmpFramer();
  readonly #peers = new Map<string, Monitored>();
  readonly #sources = new Set<Source>();
  #deadlineMs: number | undefined = performance.now() + FIRST_MESSAGE_MS;
  #planned = false;

  constructor(socket: Socket, options: BmpConnectionOptions) {
    super(socket, options.log);
    this.#options = options;
  }

  tick(nowMs: number): void {
    if (this.#deadlineMs !== undefined && nowMs > this.#deadlineMs) this.end("the router sent no whole message");
  }

  shutDown(): void {
    this.#planned = true;
    this.end("shutting down");
  }

  protected receive(chunk: Buffer): Promise<unknown> | undefined {
    try {
      for (const bytes of this.#framer.push(chunk)) if (!this.ended) this.#handle(decodeBmp(bytes));
    } catch (error) {
      if (!(error instanceof BmpError)) throw error;
      this.end(error.message);
    }
    const waits = [...this.#sources].flatMap((source) => source.backpressure() ?? []);
    return waits.length > 0 ? Promise.all(waits) : undefined;
  }

  protected onEnd(reason: string): void {
    if (this.#sources.size === 0 && this.hasSpoken && !this.#planned) {
      this.#options.sources.warnThrottled(`BMP peer ${this.#options.remote.address}: ${reason}`);
    }
    for (const source of this.#sources) source.down(reason, this.#planned);
    this.#sources.clear();
  }

  #handle(message: BmpMessage): void {
    this.#deadlineMs = undefined;
    switch (message.type) {
      case "peer-up":
        // Peer Up may come again for another view of a session that goes on.
        Object.assign(this.#monitored(message.peer), {
          localRouterId: message.localRouterId,
          addPath: message.addPath,
        });
        break;
      case "peer-down":
        this.#onPeerDown(message.peer, message.reason);
        break;
      case "route-monitoring":
        this.#onRoutes(message.peer, message.message);
        break;
      case "termination":
        this.end("the router ended the BMP session");
        break;
      case "initiation":
      case "other":
        break;
    }
  }

  #monitored(peer: MonitoredPeer): Monitored {
    const key = keyOf(peer);
    const monitored = this.#peers.get(key) ?? {};
    this.#peers.set(key, monitored);
    if (this.#peers.size > MAX_MONITORED_PEERS) throw new BmpError(`the router has over ${MAX_MONITORED_PEERS} peers`);
    return monitored;
  }

  #onPeerDown(peer: MonitoredPeer, reason: string): void {
    // A router may have forgotten the peer's BGP identifier by now.
    const keys = peer.routerId === "0.0.0.0" ? [...this.#peers.keys()] : [keyOf(peer)];
    for (const key of keys.filter((each) => each.endsWith(keyOf({ ...peer, routerId: "" })))) {
      const source = this.#peers.get(key)?.feed?.source;
      this.#peers.delete(key);
      if (source && this.#sources.delete(source)) source.down(reason);
    }
  }

  #onRoutes(peer: MonitoredPeer, bytes: Uint8Array): void {
    const { view = peer.view, sources, remote } = this.#options;
    if (peer.view !== view || view === "adj-rib-out") return;
    const monitored = this.#monitored(peer);
    const { feed } = monitored;
    if (view === "post-policy" && feed?.view === "pre-policy") return;
    if (monitored.addPath) {
      sources.warnThrottled(
        `BMP peer ${remote.address}: ${peer.address} sends BGP-LS with ADD-PATH, which is not supported`,
      );
      return;
    }
    const update = this.#decode(bytes, peer, feed?.source);
    if (update === undefined) return;
    if (update.reach && feed === undefined) this.#begin(peer, monitored);
    else if (update.reach && feed && feed.view !== view) {
      // Switch to the pre-policy view. This is its first route, so none of its table has been missed.
      feed.view = view;
      feed.source.reload();
    }
    if (monitored.feed?.view === view) monitored.feed.source.update(update);
  }

  /** A station cannot reset the monitored session, and closing BMP would only bring the same UPDATE again. */
  #decode(bytes: Uint8Array, peer: MonitoredPeer, source: Source | undefined): Update | undefined {
    try {
      const message = decodeBgp(bytes);
      return message.type === "update" && (message.reach || message.unreach || message.endOfRib) ? message : undefined;
    } catch (error) {
      if (!(error instanceof BgpError)) throw error;
      const { sources, remote } = this.#options;
      if (source === undefined)
        sources.warnThrottled(`BMP peer ${remote.address}: from ${peer.address}, ${error.message}`);
      source?.skip(`${error.message}, so the UPDATE is skipped`);
      return undefined;
    }
  }

  #begin(peer: MonitoredPeer, monitored: Monitored): void {
    const { sources, remote, all } = this.#options;
    // The router's own identifier tells apart routers that come through one load balancer.
    const source = sources.get(remote, [monitored.localRouterId, keyOf(peer)].filter(Boolean).join("/"));
    for (const other of all) if (other !== this && other.#sources.has(source)) other.end("the router connected again");
    if (sources.isFull) throw new BmpError("there are too many feeds");
    monitored.feed = { source, view: peer.view };
    this.#sources.add(source);
    source.up({ address: remote.address, asn: peer.asn, routerId: peer.routerId });
  }
}
