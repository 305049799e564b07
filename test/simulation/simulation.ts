// Tasks, routers and a ledger in one process, with a clock that the test turns. Whatever would take time in a
// deployment waits in a channel, and a seeded choice decides which channel moves next.

import { DampingSettings } from "../../lib/control/damping/settings.ts";
import { RECORD_PREFIX } from "../../lib/control/reservations/stored-record.ts";
import { PathSettings } from "../../lib/model/request.ts";
import { linkNameIn } from "../../lib/path/bandwidth/load.ts";
import { PathEngine } from "../../lib/path/engine.ts";
import { PlacementSettings } from "../../lib/path/jobs/dependent.ts";
import { linkAppeared, linkWithdrawn, reviewWatchedLinks, waitDeadline, waitingLinksOf } from "../../lib/ted/flaps.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { sketchObjects } from "../../lib/ted/sketch.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { Random } from "../support/oracle/random.ts";
import { Router } from "./router.ts";
import { Task } from "./task.ts";

export const GBPS = 125_000_000;

export class Simulation {
  now = 1_000_000;
  /** The share of calls to the ledger and the compute function that fail. */
  faultRate = 0;
  computeIsDown = false;
  /** Whether routers that connect from now on take PCE-initiated LSPs. */
  initiates = false;
  hold = undefined;
  /** The newest revision whose overlays the TED has. */
  overlayRevision = 0;
  /** As in the status of the TED's newest version. */
  waitingLinks = undefined;
  readonly #watch = { now: 0 };
  installed = (_lsp) => {};
  readonly random: Random;
  readonly placement: PlacementSettings;
  readonly topology = new Topology();
  readonly engine: PathEngine;
  readonly damping: DampingSettings;
  readonly paths: PathSettings;
  /** The writes of each version of the TED, and of the ledger. */
  readonly journal = [];
  readonly ledger = [];
  readonly tasks = new Map<string, Task>();
  readonly routers = new Map<string, Router>();
  readonly channels = new Map<string, (() => unknown)[]>();
  readonly errors = [];
  /** Every request that the compute function has answered. */
  readonly computed = [];

  constructor(
    readonly sketch,
    { seed = 1, tasks = ["a"], placement = {}, paths = {}, damping = {} } = {},
  ) {
    this.random = new Random("world", seed);
    this.placement = PlacementSettings.parse(placement);
    this.damping = DampingSettings.parse(damping);
    this.paths = PathSettings.parse(paths);
    this.engine = new PathEngine(this.topology, this.paths);
    this.advertise(sketch);
    for (const name of tasks) this.start(name);
  }

  get living() {
    return [...this.tasks.values()].filter(({ dead }) => !dead);
  }

  get lsps() {
    return [...this.routers.values()].flatMap((router) => [...router.lsps.values()]);
  }

  /** How many appends have written LSP records. The others renew a lease or set the mode. */
  get recordAppends() {
    return this.ledger.filter((writes) => writes.some(({ key }) => key.startsWith(RECORD_PREFIX))).length;
  }

  get table() {
    return this.living[0].controller.reservations.table;
  }

  addressOf(name: string) {
    return this.topology.routers.find(name)[0].routerIds[0];
  }

  /** Connected to these tasks at first use, and delegating to the first. */
  router(name: string, tasks = this.living.map((task) => task.name)) {
    if (!this.routers.has(name)) {
      this.routers.set(name, new Router(this, name));
      for (const task of tasks) this.routers.get(name).connect(task);
    }
    return this.routers.get(name);
  }

  start(name: string) {
    this.tasks.set(name, new Task(this, name));
  }

  kill(name: string) {
    this.tasks.get(name).dead = true;
    for (const router of this.routers.values()) router.disconnect(name, { unnoticed: true });
    for (const key of this.channels.keys()) if (key.startsWith(`${name} `)) this.channels.delete(key);
  }

  async setMode(mode) {
    const set = this.living[0].controller.setMode(mode);
    await this.turn(20_000);
    await set;
  }

  advertise(sketch) {
    const next = new Map(sketchObjects(sketch).map((object) => [entryId(object), object]));
    const ids = new Set([...next.keys(), ...Array.from(this.topology.entries(), ([id]) => id)]);
    const differs = (id) => JSON.stringify(next.get(id)) !== JSON.stringify(this.topology.get(id));
    const writes = [...ids].filter(differs).map((id) => ({ id, value: next.get(id) }));
    const changes = this.topology.apply(writes);
    this.engine.update(changes);
    this.#watchLinks(this.journal.length === 0 ? [] : changes);
    this.journal.push(writes);
  }

  /** What ingest does about flaps. */
  #watchLinks(changes) {
    const watch = Object.assign(this.#watch, { now: this.now });
    reviewWatchedLinks(watch);
    for (const { id, before, after } of changes) {
      if (before?.type === "link" && !after) linkWithdrawn(watch, id, () => before);
      if (after?.type === "link" && !before)
        linkAppeared(watch, id, () => after, this.damping.waitToRestoreSeconds * 1000);
    }
    this.waitingLinks = waitingLinksOf(watch, Number);
  }

  /** The first sketch, with only these links down. */
  fail(...pairs: string[]) {
    this.advertise({
      ...this.sketch,
      links: this.sketch.links.map((link) => ({ ...link, down: pairs.includes(`${link.a}-${link.b}`) })),
    });
  }

  /** Begins a hold, as ingest would after withdrawals since that time, or ends it. */
  setHold(withdrawnSince?: number) {
    this.hold = withdrawnSince && { since: this.now, withdrawnSince };
    this.journal.push([]);
  }

  /** A channel's name begins with its task's. */
  later(channel: string, action: () => unknown) {
    if (this.tasks.get(channel.split(" ")[0])?.dead) return;
    this.channels.set(channel, [...(this.channels.get(channel) ?? []), action]);
  }

  drain(channel: string) {
    const actions = this.channels.get(channel) ?? [];
    this.channels.delete(channel);
    for (const action of actions) action();
  }

  /** Lets this many things happen, or fewer if there are no more. */
  async turn(count: number) {
    for (let left = count; left > 0; left--) {
      for (const task of this.living) task.work();
      await new Promise(setImmediate);
      if (this.errors.length > 0) throw this.errors[0];
      if (this.channels.size === 0 && this.living.some((task) => task.hasDueTimers)) continue;
      if (this.channels.size === 0) return true;
      const channel = this.random.pick([...this.channels.keys()]);
      const action = this.channels.get(channel).shift();
      if (this.channels.get(channel).length === 0) this.channels.delete(channel);
      action();
    }
    return false;
  }

  /** Lets time pass, and all that there is to happen. */
  async run(ms = 2000, stepMs = 250) {
    for (const until = this.now + ms; ; this.now += stepMs) {
      if (waitDeadline(this.#watch) <= this.now) {
        this.#watchLinks([]);
        this.journal.push([]);
      }
      for (const task of this.living) task.tick();
      if (!(await this.turn(20_000)))
        throw new Error(`the tasks do not come to rest: ${JSON.stringify(this.ledger.at(-1))}`);
      if (this.now >= until) return;
    }
  }

  view({ router, name }, task = router.primary) {
    return this.tasks.get(task).lsps.view(router.sessions.get(task).lsps.named(name).id);
  }

  /** The routers that a list crosses, in order: "a b d". */
  route({ router, options, sids }) {
    if (sids.length === 0) return "none";
    const path = this.engine.follow({ head: router.name, tail: options.to }, sids);
    if (path.status !== "found") return "broken";
    const names = path.segments.flatMap(({ links }) => links.flatMap((id) => linkNameIn(this.topology, id).split("-")));
    return [...new Set(names)].join(" ");
  }

  /** Gbit/s by link, as the tasks have it. */
  reserved() {
    const loads = [...this.table.links.keys()].map((id) => [linkNameIn(this.topology, id), this.table.held(id) / GBPS]);
    return Object.fromEntries(loads.filter(([, load]) => load > 0));
  }
}
