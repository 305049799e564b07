import type { Socket } from "node:net";
import { addressBytes } from "../../base/address.ts";
import type { Log } from "../../base/log.ts";
import { type ErrorCode, Errors } from "../../protocol/bgp/iana.ts";
import type { Open } from "../../protocol/bgp/message.ts";
import { type BgpEvent, BgpSession, type SessionOptions } from "../../protocol/bgp/session.ts";
import { Connection } from "./connection.ts";
import type { Source } from "./source.ts";
import type { Remote, Sources } from "./sources.ts";

export interface BgpConnectionOptions {
  remote: Remote;
  session: SessionOptions;
  /** We made the connection. */
  outgoing: boolean;
  sources: Sources;
  log: Log;
  /** All the BGP connections, to look for a collision with this one. */
  all: ReadonlySet<BgpConnection>;
}

export class BgpConnection extends Connection {
  readonly #options: BgpConnectionOptions;
  readonly #session: BgpSession;
  /** Known from the peer's OPEN on. */
  #sourceId: string | undefined;
  /** Set once the session is established. */
  #source: Source | undefined;
  #planned = false;

  constructor(socket: Socket, options: BgpConnectionOptions) {
    super(socket, options.log);
    this.#options = options;
    this.#session = new BgpSession(options.session);
    this.#apply(this.#session.start(performance.now()));
  }

  get address(): string {
    return this.#options.remote.address;
  }

  /** The peer's OPEN has come, and the connection still stands. */
  get isOpen(): boolean {
    return this.#sourceId !== undefined && !this.ended;
  }

  /** Asks for the table again, if it is of this network and the peer can do that. Then it gives the source's name. */
  refresh(network: string): string | undefined {
    const status = this.#source?.status;
    const events = status?.network === network && !this.ended ? this.#session.requestRefresh() : [];
    this.#apply(events);
    return events.length > 0 ? status?.source : undefined;
  }

  tick(nowMs: number): void {
    this.guard(() => this.#apply(this.#session.tick(nowMs, !this.paused)));
  }

  shutDown(): void {
    this.#planned = true;
    this.#stop(Errors.shutdown, "shutting down");
  }

  protected receive(chunk: Buffer): Promise<void> | undefined {
    this.#apply(this.#session.receive(chunk, performance.now()));
    return this.ended ? undefined : this.#source?.backpressure();
  }

  protected onEnd(reason: string): void {
    const { sources, remote, outgoing } = this.#options;
    if (this.#source) this.#source.down(reason, this.#planned);
    else if (!this.#planned && (this.hasSpoken || outgoing) && !this.#lostCollision()) sources.fail(remote, reason);
  }

  /**
   * Whether the peer has an open connection in the other direction. This one's end is then a collision, not a fault.
   */
  #lostCollision(): boolean {
    const { all, outgoing } = this.#options;
    return [...all].some(
      (other) => other.isOpen && other.address === this.address && other.#options.outgoing !== outgoing,
    );
  }

  #stop(error: ErrorCode, reason: string): void {
    // The session may already have closed on bytes that it has read. It then sends nothing, so end the socket
    // regardless.
    this.#apply(this.#session.stop(error, reason));
    this.end(reason);
  }

  #apply(events: BgpEvent[]): void {
    for (const event of events) if (!this.ended) this.#handle(event);
  }

  #handle(event: BgpEvent): void {
    switch (event.type) {
      case "send":
        this.write(event.bytes);
        break;
      case "open":
        this.#resolveCollision(event.peer);
        break;
      case "established":
        this.#establish(event.peer);
        break;
      case "update":
        this.#source?.update(event.update);
        break;
      case "refresh-begin":
        this.#source?.reload();
        break;
      case "refresh-end":
        this.#source?.endOfRib();
        break;
      case "refresh":
        break;
      case "closed":
        this.end(event.reason);
        break;
    }
  }

  #rivals(): BgpConnection[] {
    return [...this.#options.all].filter(
      (other) => other !== this && other.isOpen && other.#sourceId === this.#sourceId,
    );
  }

  /** RFC 4271 §6.8. */
  #resolveCollision(peer: Open): void {
    const { sources, remote, session, outgoing } = this.#options;
    this.#sourceId = sources.idOf(remote, peer.routerId);
    const order = Buffer.compare(addressBytes(session.routerId), addressBytes(peer.routerId));
    // RFC 6286 §2.3: between equal identifiers, the AS numbers decide.
    const oursWins = (order || (session.asn ?? 0) - peer.asn) > 0;
    for (const rival of this.#rivals()) {
      if (rival.#source === undefined) {
        const loser = rival.#options.outgoing === outgoing || outgoing === oursWins ? rival : this;
        loser.#stop(Errors.collision, "another connection with this peer is kept");
      } else if (!peer.capabilities.gracefulRestart && !rival.paused) {
        // The established session wins, with two exceptions in which it may be dead: a peer with graceful restart may
        // have restarted (RFC 4724 §4.2), and a socket that we are not reading does not show that it has closed.
        this.#stop(Errors.collision, "this peer has a session already");
      }
    }
  }

  #establish({ asn, routerId }: Open): void {
    const { sources, remote } = this.#options;
    for (const rival of this.#rivals()) rival.#stop(Errors.collision, "the peer began a new session");
    if (sources.isFull) {
      this.#stop(Errors.outOfResources, "there are too many feeds");
      return;
    }
    this.#source = sources.get(remote, routerId);
    this.#source.up({ address: remote.address, asn, routerId });
  }
}
