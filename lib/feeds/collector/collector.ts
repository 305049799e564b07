import { once, setMaxListeners } from "node:events";
import { connect, createServer, type Server, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { hostOf, isIpv6, isLoopback, peerAddress } from "../../base/address.ts";
import { type BackOff, backOffMs } from "../../base/back-off.ts";
import { messageOf } from "../../base/user-error.ts";
import { listen } from "../../net/listen.ts";
import { settingsFor } from "../../net/peer-settings.ts";
import { encodeBgp } from "../../protocol/bgp/encode.ts";
import { BgpError } from "../../protocol/bgp/error.ts";
import { BGP_PORT, type ErrorCode, Errors } from "../../protocol/bgp/iana.ts";
import type { SessionOptions } from "../../protocol/bgp/session.ts";
import { BgpConnection } from "./bgp-connection.ts";
import { BmpConnection } from "./bmp-connection.ts";
import type { Connection } from "./connection.ts";
import type { BgpPeer, BmpPeer } from "./settings.ts";
import { type Remote, Sources, type SourcesOptions } from "./sources.ts";
import type { FeedStatus } from "./status.ts";

const DEFAULT_MAX_PEERS = 1000;
const TICK_MS = 500;
const CONNECT_MS = 10_000;
/** RFC 4271 §10: jitter keeps two ends from colliding again and again. */
const RECONNECT: BackOff = { firstMs: 1000, maxMs: 30_000, jitter: 0.25 };
const REFUSAL_MS = 5000;
const MAX_REFUSALS = 64;
/** The BGP identifier where the local address is not usable as one. It is from a range kept for documentation. */
const FALLBACK_ROUTER_ID = "192.0.2.179";

export interface CollectorOptions extends SourcesOptions {
  /** With none, loopback addresses are accepted and no others. The same goes for `bmpPeers`. */
  peers?: readonly BgpPeer[] | undefined;
  bmpPeers?: readonly BmpPeer[] | undefined;
  /** Without one, each session takes its peer's AS number. */
  asn?: number | undefined;
  /** Without one, each session takes its local IPv4 address. */
  routerId?: string | undefined;
  /** Bounds the connections, and the sources. */
  maxPeers?: number | undefined;
}

/** Takes topology from BGP-LS peers and BMP routers. */
export class Collector {
  readonly #options: CollectorOptions;
  readonly #maxPeers: number;
  readonly #sources: Sources;
  readonly #bgp = new Set<BgpConnection>();
  readonly #bmp = new Set<BmpConnection>();
  /** Sockets that are being refused, or are not connected yet. */
  readonly #unattached = new Set<Socket>();
  readonly #servers: Server[] = [];
  readonly #closing = new AbortController();
  readonly #timer: NodeJS.Timeout;

  constructor(options: CollectorOptions) {
    this.#options = options;
    this.#maxPeers = options.maxPeers ?? DEFAULT_MAX_PEERS;
    this.#sources = new Sources(options, this.#maxPeers);
    setMaxListeners(0, this.#closing.signal);
    for (const peer of options.peers ?? []) {
      const address = hostOf(peer.address);
      if (address !== undefined) this.#sources.get({ ...peer, kind: "bgp", address });
    }
    // After a stall, timers fire before sockets are read. setImmediate lets waiting keepalives be read before the hold
    // timer is checked.
    this.#timer = setInterval(() => setImmediate(() => this.#tick()), TICK_MS).unref();
  }

  /** Gives the port. */
  listenBgp(host: string, port: number): Promise<number> {
    return this.#listen("bgp", host, port, this.#options.peers, (socket, remote, peer) =>
      this.#runBgp(socket, remote, peer, false),
    );
  }

  listenBmp(host: string, port: number): Promise<number> {
    return this.#listen("bmp", host, port, this.#options.bmpPeers, (socket, remote, { view }: BmpPeer) => {
      const options = { remote, view, sources: this.#sources, log: this.#options.log, all: this.#bmp };
      return track(this.#bmp, new BmpConnection(socket, options));
    });
  }

  /** Keeps connecting to the active peers, until `close`. */
  connectPeers(): void {
    for (const peer of this.#options.peers ?? []) {
      const address = hostOf(peer.address);
      if (peer.active && address !== undefined) void this.#keepConnected(peer, { ...peer, kind: "bgp", address });
    }
  }

  status(): FeedStatus[] {
    return this.#sources.status;
  }

  /** Asks a network's BGP peers for their tables again. Gives the sources that were asked. */
  refresh(network: string): string[] {
    return [...this.#bgp].flatMap((connection) => connection.refresh(network) ?? []);
  }

  /** Ends each BGP session with a Cease. What the sources advertised goes stale, and stays. */
  async close(): Promise<void> {
    this.#closing.abort();
    clearInterval(this.#timer);
    for (const server of this.#servers) server.close();
    for (const socket of this.#unattached) socket.destroy();
    const connections = [...this.#bgp, ...this.#bmp];
    for (const connection of connections) connection.shutDown();
    await Promise.all(connections.map((connection) => connection.closed));
  }

  #tick(): void {
    const nowMs = performance.now();
    for (const connection of [...this.#bgp, ...this.#bmp]) connection.tick(nowMs);
    this.#sources.tick(nowMs);
  }

  async #listen<Peer extends { address: string }>(
    kind: Remote["kind"],
    host: string,
    port: number,
    peers: readonly Peer[] | undefined,
    run: (socket: Socket, remote: Remote, peer: Peer | { address: string }) => Promise<void>,
  ): Promise<number> {
    const server = createServer((socket) => {
      // A socket that was reset at once has no address.
      if (socket.remoteAddress === undefined) return void socket.destroy();
      const address = peerAddress(socket.remoteAddress);
      const peer = settingsFor(peers ?? [], address);
      const remote: Remote = { ...peer, kind, address };
      if (peer === undefined) {
        const cause = peers?.length
          ? "it is not a configured peer"
          : "with no peers configured, only loopback is accepted";
        this.#refuse(socket, remote, Errors.rejected, cause);
      } else if (this.#bgp.size + this.#bmp.size >= this.#maxPeers) {
        this.#refuse(socket, remote, Errors.outOfResources, `the limit of ${this.#maxPeers} connections is reached`);
      } else void run(socket, remote, peer);
    });
    const what = kind.toUpperCase();
    const bound = await listen(server, what, host, port);
    server.on("error", (error) => this.#sources.warnThrottled(`cannot accept a ${what} connection: ${error.message}`));
    this.#servers.push(server);
    return bound;
  }

  /** Refuses a connection. It waits for the first bytes, so that a load balancer's health check is not logged. */
  #refuse(socket: Socket, { kind, address }: Remote, error: ErrorCode, cause: string): void {
    socket.on("error", () => socket.destroy());
    if (this.#unattached.size >= MAX_REFUSALS) {
      socket.destroy();
      return;
    }
    this.#destroyLater(socket, REFUSAL_MS);
    socket.once("data", () => {
      this.#sources.warnThrottled(`refused a ${kind.toUpperCase()} connection from ${address}: ${cause}`);
      socket.end(kind === "bgp" ? encodeBgp(new BgpError(error, cause).notification) : "");
    });
  }

  /** Destroys the socket at the deadline or at `close`, unless the returned function is called first. */
  #destroyLater(socket: Socket, ms: number): () => void {
    const timer = setTimeout(() => socket.destroy(new Error(`no answer in ${ms / 1000} s`)), ms).unref();
    const release = (): void => {
      clearTimeout(timer);
      this.#unattached.delete(socket);
    };
    this.#unattached.add(socket.once("close", release));
    return release;
  }

  #runBgp(socket: Socket, remote: Remote, peer: BgpPeer, outgoing: boolean): Promise<void> {
    const { asn, routerId = routerIdOf(socket), log } = this.#options;
    const session: SessionOptions = {
      role: "collector",
      asn: peer.localAsn ?? asn ?? peer.asn,
      peerAsn: peer.asn,
      routerId,
      holdTimeSeconds: peer.holdTimeSeconds,
    };
    return track(
      this.#bgp,
      new BgpConnection(socket, { remote, session, outgoing, sources: this.#sources, log, all: this.#bgp }),
    );
  }

  async #keepConnected(peer: BgpPeer, remote: Remote): Promise<void> {
    const { signal } = this.#closing;
    for (let failures = 1; !signal.aborted; failures++) {
      const startMs = performance.now();
      const theirs = [...this.#bgp].find((connection) => connection.isOpen && connection.address === remote.address);
      await (theirs?.closed ?? this.#connect(peer, remote));
      if (performance.now() - startMs > RECONNECT.maxMs) failures = 1;
      await sleep(backOffMs(RECONNECT, failures), undefined, { signal }).catch(() => undefined);
    }
  }

  /** Resolves when the connection has failed or ended. */
  async #connect(peer: BgpPeer, remote: Remote): Promise<void> {
    const { port = BGP_PORT, localAddress } = peer;
    const { signal } = this.#closing;
    try {
      const socket = connect({ host: remote.address, port, localAddress });
      const release = this.#destroyLater(socket, CONNECT_MS);
      await once(socket, "connect", { signal });
      release();
      await this.#runBgp(socket, remote, peer, true);
    } catch (error) {
      if (!signal.aborted) this.#sources.fail(remote, `cannot connect to port ${port}: ${messageOf(error)}`);
    }
  }
}

async function track<T extends Connection>(all: Set<T>, connection: T): Promise<void> {
  all.add(connection);
  await connection.closed;
  all.delete(connection);
}

function routerIdOf(socket: Socket): string {
  const address = peerAddress(socket.localAddress ?? "::");
  return isIpv6(address) || isLoopback(address) ? FALLBACK_ROUTER_ID : address;
}
