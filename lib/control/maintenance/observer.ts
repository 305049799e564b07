// What a window needs to know of the live network. Nothing here is stored.
import type { ComputedNetwork } from "../../analysis/computed-network.ts";
import { installedPaths } from "../../analysis/installed-paths.ts";
import type { ChangePlan } from "../../analysis/plan/schema.ts";
import type { NetworkSnapshot } from "../../analysis/snapshot.ts";
import { plural } from "../../base/format.ts";
import type { MaintenanceWindow, Remaining, WindowCheck } from "../../model/maintenance/window.ts";
import type { ChangeController } from "../changes/change-controller.ts";
import { overlayIdOf } from "../changes/drain-holders.ts";
import type { Clock } from "../clock.ts";
import type { Controller } from "../controller.ts";
import { checkWindow, synchronizedPeers } from "./check.ts";
import { findRemaining, type ReportedRoute } from "./remaining.ts";
import type { WindowTable } from "./window-table.ts";

/** How long after a task's start the routers may take to connect again. */
export const RECONNECT_MS = 60_000;

/** The network as all tasks know it. */
export interface DeploymentReader {
  readonly network: ComputedNetwork;
  snapshot(): Promise<NetworkSnapshot>;
  /** The other tasks that are alive. */
  otherTasks(): Promise<string[]>;
}

export interface ObserverDependencies {
  controller: Controller;
  changes: ChangeController;
  clock: Clock;
  deployment: DeploymentReader;
}

export class Observer {
  readonly #dependencies: ObserverDependencies;
  readonly #table: WindowTable;
  readonly #startedAt: number;

  constructor(dependencies: ObserverDependencies, table: WindowTable) {
    this.#dependencies = dependencies;
    this.#table = table;
    this.#startedAt = dependencies.clock.now();
  }

  /** Why the snapshot may lack LSPs. A check of it would pass, and a drain would seem complete, for want of them. */
  gaps({ check }: MaintenanceWindow, snapshot: NetworkSnapshot): string[] {
    const { controller, clock } = this.#dependencies;
    const { computing } = controller.gate;
    const restarted = clock.now() - this.#startedAt < RECONNECT_MS;
    const missing = restarted ? check.headEnds - synchronizedPeers(snapshot).size : 0;
    return [
      ...(computing === undefined ? [] : [`Nothing is computed: ${computing}.`]),
      ...(missing > 0 ? [`${plural(missing, "router has", "routers have")} yet to report since the restart.`] : []),
      ...snapshot.notes,
    ];
  }

  async check(
    window: MaintenanceWindow,
    others: MaintenanceWindow[],
    snapshot: NetworkSnapshot,
  ): Promise<{ check: WindowCheck; effects: ChangePlan }> {
    const { changes, clock, deployment } = this.#dependencies;
    await changes.applied();
    const { network } = deployment;
    const now = clock.now();
    const lifted = [...network.topology.overlays]
      .filter(([id]) => this.#table.isOverBy(id, Math.max(window.start, now)))
      .map(([, overlay]) => ({ ...overlay, drain: false }));
    return checkWindow({ network, snapshot, lifted, now }, window, others);
  }

  async routes({ lsps }: NetworkSnapshot): Promise<ReportedRoute[]> {
    const pathOf = await installedPaths(this.#dependencies.deployment.network, lsps);
    return lsps.map((lsp) => ({ lsp, links: pathOf(lsp)?.segments.flatMap(({ links }) => links) }));
  }

  remaining(window: MaintenanceWindow, snapshot: NetworkSnapshot, routes: ReportedRoute[]): Remaining {
    const { topology } = this.#dependencies.controller;
    const synchronized = synchronizedPeers(snapshot);
    const remaining = findRemaining(topology, window, routes, synchronized);
    // Once all have left, only an LSP that is seen to be back says otherwise.
    if (window.state === "drained") return remaining;
    const reporting = snapshot.sessions?.find(({ peer }) => !synchronized.has(peer));
    const applied = window.drains.every((target) => topology.overlays.get(overlayIdOf(target))?.drain);
    const gaps = [
      ...(applied ? [] : ["The drain has yet to reach the topology."]),
      ...(reporting ? [`${reporting.router ?? reporting.peer} is still reporting its LSPs.`] : []),
      ...this.gaps(window, snapshot),
    ];
    return { ...remaining, gaps };
  }
}
