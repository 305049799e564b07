import type { Log } from "../../base/log.ts";
import { UserError } from "../../base/user-error.ts";
import type { Clock } from "../../control/clock.ts";
import type { Controller, Southbound } from "../../control/controller.ts";
import type { Gate } from "../../control/gate.ts";
import type { Scheduling } from "../../control/work-item.ts";
import { countStates, type LspChange, type LspView, type StateCounts } from "../../model/views.ts";
import { formatSids } from "./ero.ts";
import type { Host } from "./host.ts";
import type { Lsp } from "./lsp.ts";
import { stateOf, viewOfLsp } from "./make-view.ts";
import type { Pcc } from "./pcc.ts";

export interface LspDatabaseDependencies {
  network: string;
  controller: Controller;
  clock: Clock;
  log: Log;
  limits: Host["limits"];
  /** False if the task holds as many LSPs as it may, in all of its networks. */
  hasRoom(): boolean;
  /** For the metrics. */
  moved(change: LspChange): void;
  fault(where: string, error: unknown): void;
}

/** The head-ends that have a session with this task in one network, and their LSPs. */
export class LspDatabase implements Host, Southbound {
  readonly scheduler: Scheduling;
  readonly log: Log;
  readonly limits: Host["limits"];
  readonly headEnds = new Set<Pcc>();
  readonly #dependencies: LspDatabaseDependencies;
  readonly #controller: Controller;
  readonly #lsps = new Map<string, Lsp>();

  constructor(dependencies: LspDatabaseDependencies) {
    this.#dependencies = dependencies;
    this.#controller = dependencies.controller;
    this.scheduler = dependencies.controller.scheduler;
    this.log = dependencies.log;
    this.limits = dependencies.limits;
    dependencies.controller.addSouthbound(this);
  }

  get gate(): Gate {
    return this.#controller.gate;
  }

  get size(): number {
    return this.#lsps.size;
  }

  add(headEnd: Pcc): void {
    this.headEnds.add(headEnd);
  }

  remove(headEnd: Pcc): void {
    if (this.headEnds.delete(headEnd)) headEnd.close();
  }

  hasRoom(): boolean {
    return this.#dependencies.hasRoom();
  }

  nameOf(address: string): string {
    const [router, second] = this.#controller.topology.routers.find(address);
    return router && !second ? router.name : address;
  }

  changed(lsp: Lsp, gone = false): void {
    if (gone) this.#lsps.delete(lsp.id);
    else this.#lsps.set(lsp.id, lsp);
    this.scheduler.changed(lsp);
    this.#controller.events.emit({ type: "lsp", id: lsp.id });
  }

  moved(lsp: Lsp, change: LspChange): void {
    const { from, to, cause, tookMs, outcome } = change;
    this.#dependencies.moved(change);
    const why = to.length === 0 && lsp.result?.status === "no-path" ? ` (${lsp.result.reason})` : "";
    const held = outcome === "held" ? `; not sent, ${this.gate.updates}` : "";
    const move = `${from.length === 0 ? "none" : formatSids(from)} -> ${formatSids(to)}${why}`;
    this.log.info(`${lsp.name} at ${this.nameOf(lsp.intent.head)}: ${move}, ${cause}, ${tookMs} ms${held}`);
  }

  *synchronizedPeers(): Generator<string> {
    for (const { synchronized, peer } of this.headEnds) if (synchronized && peer.agreed.stateful) yield peer.key;
  }

  gateChanged(now: number): void {
    this.#eachHeadEnd((headEnd) => headEnd.gateChanged(now));
  }

  tick(now: number): void {
    this.#eachHeadEnd((headEnd) => headEnd.tick(now));
  }

  *views(): Generator<LspView> {
    for (const lsp of this.#lsps.values()) yield this.#viewOf(lsp);
  }

  view(id: string): LspView | undefined {
    const lsp = this.#lsps.get(id);
    return lsp && this.#viewOf(lsp);
  }

  countStates(): StateCounts {
    return countStates(Array.from(this.#lsps.values(), (lsp) => stateOf(lsp, this)));
  }

  /** False if this task does not hold the delegation. */
  returnDelegation(id: string): boolean {
    const lsp = this.#lsps.get(id);
    if (!lsp?.delegated || lsp.plspId === 0) return false;
    if (this.#controller.mode === "watch-only") throw new UserError("Nothing is sent in watch-only mode.");
    if (lsp.policy)
      throw new UserError(`${lsp.name} carries out a policy, and would be adopted again. Delete the policy instead.`);
    for (const headEnd of this.headEnds)
      if (headEnd === lsp.owner) headEnd.returnDelegation(lsp, this.#dependencies.clock.now());
    return true;
  }

  #viewOf(lsp: Lsp): LspView {
    return viewOfLsp(lsp, this, { network: this.#dependencies.network, task: this.#controller.cluster.task });
  }

  /** A fault with one router must not reach the others. */
  #eachHeadEnd(act: (headEnd: Pcc) => void): void {
    for (const headEnd of this.headEnds) {
      try {
        act(headEnd);
      } catch (error) {
        this.#dependencies.fault(`PCEP ${headEnd.peer.key}`, error);
      }
    }
  }
}
