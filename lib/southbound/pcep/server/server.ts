import { createServer, type Server, type Socket } from "node:net";
import { peerAddress } from "../../../base/address.ts";
import type { Log } from "../../../base/log.ts";
import { UserError } from "../../../base/user-error.ts";
import { listen } from "../../../net/listen.ts";
import { settingsFor } from "../../../net/peer-settings.ts";
import type { Fault } from "../../../protocol/pcep/error.ts";
import { ErrorCode } from "../../../protocol/pcep/iana.ts";
import type { Open } from "../../../protocol/pcep/message.ts";
import { type Agreement, pceCapabilities } from "../../../protocol/pcep/objects/capabilities.ts";
import { PcepSession } from "../../../protocol/pcep/session.ts";
import { policyForm } from "../../../protocol/pcep/sr-policy.ts";
import type { Peer } from "../peer.ts";
import type { Opens, RouterSession } from "./router-session.ts";
import type { PcepSessions } from "./sessions.ts";
import { PcepPeer, type PcepSettings } from "./settings.ts";
import { PcepSocket } from "./socket.ts";
import { describeCertificate, PcepTls } from "./tls.ts";

/** The part of the configuration that the server reads. */
export interface PcepServerConfig {
  host: string;
  /** For a peer whose settings name no other. */
  network: string;
  pcep: PcepSettings;
  bgp: { asn?: number | undefined };
  limits: { sessions: number; messagesPerSecond: number };
}

/** The network that a session joins. */
export interface PcepNetwork {
  readonly name: string;
  readonly pcep: PcepSessions;
  /** A fault of ours, which must not take other routers' sessions with it. */
  fault(where: string, error: unknown): void;
}

const TICK_MS = 100;
const KEEPALIVES_PER_DEAD_TIMER = 4;
const MAX_SPEAKER_ID = 64;

function keyOf(address: string, { speakerId }: Open): string {
  return speakerId ? `${address}/${speakerId.slice(0, MAX_SPEAKER_ID)}` : address;
}

/** Accepts routers' PCEP connections, and hands each session that comes up to its network. */
export class PcepServer {
  readonly #config: PcepServerConfig;
  readonly #log: Log;
  readonly #networkNamed: (name: string) => PcepNetwork;
  readonly #tls: PcepTls;
  readonly #server: Server = createServer((socket) => this.#accept(socket));
  readonly #sockets = new Set<PcepSocket>();
  /** Those whose Open we have taken, by network and peer key. */
  readonly #byPeer = new Map<string, { socket: PcepSocket; session: PcepSession }>();
  #timer: NodeJS.Timeout | undefined;
  #sessionId = 0;

  constructor(config: PcepServerConfig, log: Log, networkNamed: (name: string) => PcepNetwork) {
    this.#config = config;
    this.#log = log;
    this.#networkNamed = networkNamed;
    this.#tls = new PcepTls(config.pcep);
    for (const { disable } of [config.pcep, ...config.pcep.peers]) {
      if (pceCapabilities({ disable }).setupTypes.length === 0) {
        throw new UserError("pcep: with both sr-mpls and srv6 disabled, no path can be given");
      }
    }
  }

  async listen(): Promise<number> {
    const port = await listen(this.#server, "PCEP", this.#config.host, this.#config.pcep.port);
    this.#server.on("error", (error) => this.#log.error(`PCEP cannot accept a connection: ${error.message}`));
    this.#timer = setInterval(() => {
      const now = Date.now();
      for (const socket of this.#sockets) socket.tick(now);
    }, TICK_MS);
    return port;
  }

  /** Sends each router a Close, so that it turns to its other PCE at once. */
  async close(): Promise<void> {
    clearInterval(this.#timer);
    this.#server.close();
    const sockets = [...this.#sockets];
    for (const socket of sockets) socket.close("flexpce is stopping");
    await Promise.all(sockets.map(({ ended }) => ended));
  }

  #accept(raw: Socket): void {
    const { pcep, limits } = this.#config;
    const address = peerAddress(raw.remoteAddress ?? "0.0.0.0");
    const rule = raw.remoteAddress === undefined ? undefined : settingsFor(pcep.peers, address);
    if (rule === undefined) this.#turnAway(raw, address, "it is not in pcep.peers");
    else if (this.#sockets.size >= limits.sessions)
      this.#turnAway(raw, address, `limits.sessions is ${limits.sessions}`);
    else this.#serve(raw, address, PcepPeer.parse(rule));
  }

  /** A load balancer's health check says nothing, and is not worth a line. */
  #turnAway(raw: Socket, address: string, why: string): void {
    raw.on("error", () => undefined).once("data", () => this.#log.warn(`PCEP ${address}: refused, ${why}`));
    raw.end();
    setTimeout(() => raw.destroy(), 1000).unref();
  }

  #serve(raw: Socket, address: string, rule: PcepPeer): void {
    const { pcep, limits } = this.#config;
    const network = this.#networkNamed(rule.network ?? this.#config.network);
    const localAddress = peerAddress(raw.localAddress ?? "0.0.0.0");
    const timers = {
      keepaliveSeconds: pcep.keepaliveSeconds,
      deadSeconds: pcep.keepaliveSeconds * KEEPALIVES_PER_DEAD_TIMER,
    };
    const { draftAlgorithmTlv } = rule;
    let claimed: string | undefined;
    let router: RouterSession | undefined;

    const screen = (open: Open): Fault | undefined => {
      const claim = `${network.name}\0${keyOf(address, open)}`;
      const first = this.#byPeer.get(claim);
      if (first === undefined) {
        claimed = claim;
        this.#byPeer.set(claim, { socket, session });
        return undefined;
      }
      // If the router has restarted, this draws a reset that ends the old session long before its dead timer would.
      if (first.session.state === "up") first.socket.send({ kind: "keepalive" });
      return { code: ErrorCode.secondSession, reason: "it has a session already" };
    };
    const session: PcepSession = new PcepSession({
      role: "pce",
      capabilities: pceCapabilities({ ...pcep, disable: rule.disable ?? pcep.disable }),
      ...timers,
      sessionId: this.#sessionId++,
      tls: this.#tls.modeOf(rule),
      dialect: { draftAlgorithmTlv, srSubobjectType: rule.srSubobjectType },
      pmtu: pcep,
      screen,
    });
    const socket: PcepSocket = new PcepSocket(raw, {
      session,
      handshake: (plain) => this.#tls.handshake(plain, rule),
      messagesPerSecond: limits.messagesPerSecond,
      onDrain: () => router?.pcc.lsps.sendQueued(Date.now()),
      onTooFast: () =>
        this.#log.warn(`PCEP ${address}: slowed down, limits.messagesPerSecond is ${limits.messagesPerSecond}`),
      onBug: (error) => network.fault(`PCEP ${address}`, error),
      onEvent: (event) => {
        if (event.kind === "up") {
          const opens = { local: session.own, remote: event.peer, draftAlgorithmTlv };
          const peer = this.#peerOf(address, localAddress, rule, opens, event.agreed);
          router = network.pcep.attach(peer, opens, socket);
          this.#noteSecurity(peer, rule, socket);
          // RFC 8664 §6.3.
          if (!peer.agreed.sr && !peer.agreed.srv6) this.#log.warn(`PCEP ${peer.key}: Segment Routing was not agreed`);
        } else if (event.kind === "message") router?.receive(event.message, Date.now());
        else if (event.kind === "fault") {
          const line = router?.noteFault(event.fault, Date.now());
          if (line) this.#log.warn(`PCEP ${router?.pcc.peer.key}: ${line}`);
        } else {
          this.#sockets.delete(socket);
          if (claimed !== undefined) this.#byPeer.delete(claimed);
          if (router) network.pcep.detach(router, event.reason);
          else if (raw.bytesRead > 0) this.#log.warn(`PCEP ${address}: no session, ${event.reason}`);
        }
      },
    });
    this.#sockets.add(socket);
  }

  /** RFC 8253 §3.2 and §3.5. */
  #noteSecurity({ key }: Peer, rule: PcepPeer, { certificate }: PcepSocket): void {
    if (certificate) this.#log.info(`PCEP ${key}: ${describeCertificate(certificate)}`);
    else if (rule.tls === "optional") this.#log.warn(`PCEP ${key}: no TLS, so the session can be read and forged`);
  }

  #peerOf(
    address: string,
    localAddress: string,
    rule: PcepPeer,
    { local, remote: open }: Opens,
    agreed: Agreement,
  ): Peer {
    const { pmtuMetricType, maxUpdatesPerSecond } = this.#config.pcep;
    return {
      key: keyOf(address, open),
      address,
      configuredRouter: rule.router,
      aliases: open.speakerId ? [address, open.speakerId] : [address],
      localAddress,
      localAsn: this.#config.bgp.asn,
      draftAlgorithm: rule.draftAlgorithmTlv !== undefined,
      capabilities: open.capabilities,
      agreed,
      policyForm: policyForm(open.capabilities, rule.colorForm, local.capabilities),
      pmtuMetricType,
      ipv6EndPoints: rule.ipv6EndPoints,
      holdUnsolvable: rule.holdUnsolvable,
      maxUpdatesPerSecond: rule.maxUpdatesPerSecond ?? maxUpdatesPerSecond,
    };
  }
}
