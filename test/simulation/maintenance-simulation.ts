// The simulation, with tasks that also commit changes and run maintenance windows.
import { snapshotOf } from "../../lib/api/snapshot.ts";
import { ChangeController } from "../../lib/control/changes/change-controller.ts";
import { Maintenance } from "../../lib/control/maintenance/maintenance.ts";
import { MemoryArchive, tedWritesOf } from "../support/memory-changes.ts";
import { sessionView } from "../support/views.ts";
import { Simulation } from "./simulation.ts";
import { Task } from "./task.ts";

function sessionsOf({ name, lsps }: Task) {
  return Array.from(lsps.headEnds, ({ session, synchronized }) =>
    sessionView(session.facts.key, { task: name, state: synchronized ? "up" : "synchronizing" }),
  );
}

function sharedViewsOf(task: Task) {
  const byKey = (views, key) => new Map(Array.from(views, (view) => [view[key], view]));
  return {
    name: task.name,
    complete: true,
    sessions: byKey(sessionsOf(task), "peer"),
    lsps: byKey(task.lsps.views(), "id"),
  };
}

/** A record waits in a channel of its task, and so is lost with it. */
function overlayStream({ sim, name }: Task) {
  const ingest = (revision, events) => {
    if (revision <= sim.overlayRevision) return;
    const writes = tedWritesOf(events);
    sim.engine.update(sim.topology.apply(writes));
    sim.journal.push(writes);
    sim.overlayRevision = revision;
    for (const wake of sim.awaitingIngest.splice(0)) wake();
  };
  return {
    send: (revision, events) => sim.later(`${name} sends overlays`, () => ingest(revision, events)),
    async reached(revision) {
      while (sim.overlayRevision < revision) await new Promise((resolve) => sim.awaitingIngest.push(resolve));
      return sim.journal.length;
    },
  };
}

class MaintainingTask extends Task {
  readonly changes: ChangeController;
  readonly maintenance: Maintenance;
  readonly #running = new Set();

  constructor(sim, name: string) {
    super(sim, name);
    const { controller, policies, lsps } = this;
    const clock = { now: () => sim.now };
    const others = () => sim.living.filter((task) => task !== this);
    const queries = () => ({
      ...{ mode: controller.mode, status: controller.status, reservations: controller.reservations.table },
      views: { others: others().map(sharedViewsOf), faults: [], refresh: async () => {} },
      sessions: () => sessionsOf(this),
      lsps: () => lsps.views(),
      policies: () => policies.list(),
    });
    const deployment = {
      network: {
        ...{ name: "default", topology: controller.topology, placement: sim.placement },
        compute: (workload) => controller.scheduler.query(workload, sim.journal.length),
      },
      snapshot: () => snapshotOf(queries()),
      otherTasks: async () => others().map((task) => task.name),
    };
    const [stream, archive] = [overlayStream(this), new MemoryArchive()];
    this.changes = new ChangeController({ controller, policies, stream, archive, clock });
    const log = { info() {}, warn() {} };
    this.maintenance = new Maintenance({ controller, changes: this.changes, clock, log, deployment });
  }

  override tick() {
    super.tick();
    this.changes.tick();
    for (const loop of ["finishDue", "startAndWatch"]) {
      if (this.#running.has(loop)) continue;
      this.#running.add(loop);
      this.sim.later(`${this.name} runs ${loop}`, () =>
        this.maintenance[loop]()
          .catch((error) => this.sim.computeIsDown || this.sim.errors.push(error))
          .finally(() => this.#running.delete(loop)),
      );
    }
  }
}

export class MaintenanceSimulation extends Simulation {
  readonly awaitingIngest = [];

  override start(name: string) {
    this.tasks.set(name, new MaintainingTask(this, name));
  }

  /** Changes the links, and keeps the overlays. */
  override advertise(sketch) {
    const overlays = Array.from(this.topology.overlays, ([id, value]) => ({ id, value }));
    super.advertise(sketch);
    this.engine.update(this.topology.apply(overlays));
    this.journal.push(this.journal.pop().filter(({ id }) => !this.topology.overlays.has(id)));
  }
}
