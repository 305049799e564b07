import type { Controller } from "../../../control/controller.ts";
import type { LspDatabase } from "../../../control/lspdb/lsp-database.ts";
import type { SessionView } from "../../../model/views.ts";
import type { Peer } from "../peer.ts";
import { type Opens, RouterSession } from "./router-session.ts";
import type { PcepSocket } from "./socket.ts";

/** The PCEP sessions that are up in one network on this task. */
export class PcepSessions {
  readonly #network: string;
  readonly #controller: Controller;
  readonly #lsps: LspDatabase;
  readonly #sessions = new Set<RouterSession>();

  constructor(network: string, controller: Controller, lsps: LspDatabase) {
    this.#network = network;
    this.#controller = controller;
    this.#lsps = lsps;
  }

  attach(peer: Peer, opens: Opens, socket: PcepSocket): RouterSession {
    const session = new RouterSession(peer, opens, socket, this.#lsps, () => this.#changed(peer));
    this.#sessions.add(session);
    this.#lsps.add(session.pcc.lsps);
    this.#lsps.log.info(`PCEP ${peer.key}: up${socket.secure ? ", over TLS" : ""}`);
    this.#changed(peer);
    return session;
  }

  detach(session: RouterSession, reason: string): void {
    const { pcc } = session;
    this.#sessions.delete(session);
    this.#lsps.remove(pcc.lsps);
    this.#lsps.log.info(`PCEP ${pcc.peer.key}: down, ${reason}`);
    this.#changed(pcc.peer);
  }

  views(): SessionView[] {
    const { cluster, topology } = this.#controller;
    const where = { network: this.#network, task: cluster.task };
    return Array.from(this.#sessions, (session) =>
      session.view({ ...where, router: session.pcc.lsps.routerIn(topology.routers)?.name }),
    );
  }

  #changed({ key }: Peer): void {
    this.#controller.events.emit({ type: "session", peer: key });
  }
}
