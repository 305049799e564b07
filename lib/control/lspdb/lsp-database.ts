import type { Log } from "../../base/log.ts";
import { UserError } from "../../base/user-error.ts";
import { formatSids } from "../../model/segment-list.ts";
import { countStates, type LspChange, type LspView, type StateCounts } from "../../model/views.ts";
import type { Clock } from "../clock.ts";
import type { Controller, Southbound } from "../controller.ts";
import type { Damping } from "../damping/damping.ts";
import type { Gate } from "../gate.ts";
import type { Scheduling } from "../work-item.ts";
import { BrokenLsps } from "./broken-lsps.ts";
import { type HeadEndDependencies, labelOf } from "./dependencies.ts";
import type { HeadEndLsps } from "./head-end-lsps.ts";
import type { Lsp } from "./lsp.ts";
import { stateRowOf } from "./lsp-state.ts";
import { viewOfLsp } from "./lsp-view.ts";

export interface LspDatabaseDependencies {
  network: string;
  controller: Controller;
  clock: Clock;
  log: Log;
  limits: HeadEndDependencies["limits"];
  /** False if the task holds as many LSPs as it may, in all of its networks. */
  belowLspLimit(): boolean;
  /** For the metrics. */
  moved(change: LspChange): void;
  fault(where: string, error: unknown): void;
}

/** The head-ends that have a session with this task in one network, and their LSPs. */
export class LspDatabase implements HeadEndDependencies, Southbound {
  readonly scheduler: Scheduling;
  readonly log: Log;
  readonly limits: HeadEndDependencies["limits"];
  readonly headEnds = new Set<HeadEndLsps>();
  readonly #dependencies: LspDatabaseDependencies;
  readonly #controller: Controller;
  readonly #lsps = new Map<string, Lsp>();
  readonly #broken = new BrokenLsps((lsp) => this.changed(lsp));

  constructor(dependencies: LspDatabaseDependencies) {
    this.#dependencies = dependencies;
    this.#controller = dependencies.controller;
    this.scheduler = dependencies.controller.scheduler;
    this.log = dependencies.log;
    this.limits = dependencies.limits;
    dependencies.controller.addSouthbound(this);
    dependencies.controller.scheduler.invalidated.subscribe((id) => {
      const lsp = this.#lsps.get(id);
      if (lsp) this.#broken.add(lsp, dependencies.clock.now());
    });
  }

  get gate(): Gate {
    return this.#controller.gate;
  }

  get damping(): Damping | undefined {
    return this.#controller.damping;
  }

  get size(): number {
    return this.#lsps.size;
  }

  add(headEnd: HeadEndLsps): void {
    this.headEnds.add(headEnd);
  }

  remove(headEnd: HeadEndLsps): void {
    if (this.headEnds.delete(headEnd)) headEnd.close();
  }

  belowLspLimit(): boolean {
    return this.#dependencies.belowLspLimit();
  }

  nameOf(address: string): string {
    const [router, second] = this.#controller.topology.routers.find(address);
    return router && !second ? router.name : address;
  }

  changed(lsp: Lsp): void {
    this.#lsps.set(lsp.id, lsp);
    this.#controller.events.emit({ type: "lsp", id: lsp.id });
  }

  removed(lsp: Lsp): void {
    const { id } = lsp;
    this.#broken.delete(lsp);
    this.#lsps.delete(id);
    this.#controller.events.emit({ type: "lsp", id });
  }

  moved(lsp: Lsp, change: LspChange): void {
    const { from, to, cause, tookMs, outcome } = change;
    this.#dependencies.moved(change);
    const { result } = lsp.computed;
    const why = to.length === 0 && result?.status === "no-path" ? ` (${result.reason})` : "";
    const held = outcome === "held" ? `; not sent, ${this.gate.updates}` : "";
    const move = `${from.length === 0 ? "none" : formatSids(from)} -> ${formatSids(to)}${why}`;
    this.log.info(`${labelOf(lsp, this)}: ${move}, ${cause}, ${tookMs} ms${held}`);
  }

  *synchronizedPeers(): Generator<string> {
    for (const { synchronized, session } of this.headEnds)
      if (synchronized && session.facts.reportsLsps) yield session.facts.key;
  }

  gateChanged(now: number): void {
    this.#eachHeadEnd((headEnd) => headEnd.gateChanged(now));
  }

  tick(now: number): void {
    this.#eachHeadEnd((headEnd) => headEnd.tick(now));
    this.#broken.tick(now);
  }

  *views(): Generator<LspView> {
    for (const lsp of this.#lsps.values()) yield this.#viewOf(lsp);
  }

  view(id: string): LspView | undefined {
    const lsp = this.#lsps.get(id);
    return lsp && this.#viewOf(lsp);
  }

  /** How many have stayed too long on a list that may be broken. */
  countBroken(): number {
    return this.#broken.overdue(this.#dependencies.clock.now());
  }

  countStates(): StateCounts {
    return countStates(Array.from(this.#lsps.values(), (lsp) => stateRowOf(lsp, this.gate)));
  }

  /** False if this task does not hold the delegation. */
  returnDelegation(id: string): boolean {
    const lsp = this.#lsps.get(id);
    if (!lsp?.reported?.delegated) return false;
    if (this.#controller.mode === "watch-only") throw new UserError("Nothing is sent in watch-only mode.");
    if (lsp.intended.candidatePath)
      throw new UserError(`${lsp.name} carries out a policy, and would be adopted again. Delete the policy instead.`);
    for (const headEnd of this.headEnds) headEnd.returnDelegation(lsp, this.#dependencies.clock.now());
    return true;
  }

  #viewOf(lsp: Lsp): LspView {
    return viewOfLsp(lsp, this, { network: this.#dependencies.network, task: this.#controller.cluster.task });
  }

  /** A fault with one router must not reach the others. */
  #eachHeadEnd(act: (headEnd: HeadEndLsps) => void): void {
    for (const headEnd of this.headEnds) {
      try {
        act(headEnd);
      } catch (error) {
        const { protocol, key } = headEnd.session.facts;
        this.#dependencies.fault(`${protocol} ${key}`, error);
      }
    }
  }
}
