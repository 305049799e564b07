// An operator of the simulation, who plans changes through the first task and then makes them.
import { planChange } from "../../lib/analysis/plan/plan-change.ts";
import { snapshotOf } from "../../lib/api/snapshot.ts";
import { policyWrites } from "../../lib/control/policies/stored-policy.ts";
import { PolicyEntry } from "../../lib/model/policy.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { sessionView } from "../support/views.ts";
import { Simulation } from "./simulation.ts";

export const policy = (name, head, tail, fields = {}) => PolicyEntry.parse({ name, head, tail, color: 1, ...fields });
export const drain = (a, b) => ({ type: "overlay", link: { a, b }, drain: true });

export class Operator {
  readonly sim: Simulation;

  /** `headEnds` connect at once. */
  constructor(sketch, headEnds: string[], options = {}) {
    this.sim = new Simulation(sketch, { damping: "off", ...options });
    this.sim.initiates = true;
    for (const name of headEnds) this.sim.router(name);
  }

  /** What the API sees of the network. */
  get network() {
    const { sim } = this;
    const [{ controller, lsps, policies }] = sim.living;
    const { topology, status, mode, reservations, damping, scheduler } = controller;
    const sessionOf = ({ address, name }) => {
      const session = sessionView(address, { router: name });
      return { ...session, remote: { ...session.remote, msd: 8 } };
    };
    return {
      ...{ topology, status, mode, version: sim.journal.length, placement: sim.placement },
      reservations: reservations.table,
      smallGainPercent: damping?.settings.smallGainPercent,
      views: { others: [], faults: [], refresh: async () => {} },
      sessions: () => [...sim.routers.values()].map(sessionOf),
      lsps: () => lsps.views(),
      policies: () => policies.list(),
      compute: (workload) => scheduler.query(workload, sim.journal.length),
    };
  }

  /** Lets the simulation run, with the clock stopped, until the question has its answer. */
  async ask(question) {
    let ended = false;
    const answer = question(this.network).finally(() => {
      ended = true;
    });
    answer.catch(() => {});
    while (!ended) await this.sim.turn(100);
    return answer;
  }

  plan(change) {
    return this.ask(async (network) => planChange(network, await snapshotOf(network), change));
  }

  async make({ policies = [], deletePolicies = [], overlays = [], removeOverlays = [] }, ms = 2000) {
    const { sim } = this;
    const writes = [
      ...overlays.map((value) => ({ id: entryId(value), value })),
      ...removeOverlays.map((overlay) => ({ id: entryId(overlay) })),
    ];
    if (writes.length > 0) {
      sim.engine.update(sim.topology.apply(writes));
      sim.journal.push(writes);
    }
    const { ledger } = sim.living[0].controller.cluster;
    const stored = [
      ...policies.flatMap((entry) => policyWrites(ledger, entry.name, entry)),
      ...deletePolicies.flatMap((name) => policyWrites(ledger, name, undefined)),
    ];
    if (stored.length > 0) sim.ledger.push(JSON.parse(JSON.stringify(stored)));
    // No list is computed from half of a change.
    const { controller } = sim.living[0];
    await Promise.all([controller.readTed(), controller.readLedger()]);
    await sim.turn(20_000);
    await sim.run(ms);
  }

  lsp(name: string) {
    return this.sim.lsps.find((lsp) => lsp.name === name);
  }

  route(name: string) {
    return this.sim.route(this.lsp(name));
  }

  view(name: string) {
    return this.sim.view(this.lsp(name));
  }

  /** By name, the lists that the routers have. */
  lists() {
    return Object.fromEntries(this.sim.lsps.map(({ name, sids }) => [name, sids]));
  }
}
