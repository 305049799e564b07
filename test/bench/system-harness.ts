// A whole deployment under simulated routers, seen only through its sockets: BGP, PCEP and HTTP.
// FLEXPCE_BENCH_BUILD names the root of another built checkout, to be measured in place of this one.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { PathSettings } from "../../lib/model/request.ts";
import { PathEngine } from "../../lib/path/engine.ts";
import { HeadEnd } from "../../lib/sim/head-end.ts";
import { SimulatedNetwork } from "../../lib/sim/network.ts";
import type { TedLink, TedObject } from "../../lib/ted/objects.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { type Deployment, startDeployment } from "../support/deployment.ts";
import type { Server } from "../support/flexpce.ts";
import { routerAddress, routerName, seededRandom } from "./graphs.ts";

const PATIENCE_MS = 40 * 60_000;
export const LOWEST_DELAY = { objective: "delay" } as const;

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const nearlyAll = (tookMs: number[]) => tookMs[Math.ceil(tookMs.length * 0.95) - 1];
export const seconds = (ms: number) => `${(ms / 1000).toFixed(ms < 10_000 ? 2 : 0)} s`;

export async function until(done: () => boolean | Promise<boolean>, everyMs = 20) {
  const deadline = Date.now() + PATIENCE_MS;
  for (let askedAt = Date.now(); !(await done()); askedAt = Date.now()) {
    assert(Date.now() < deadline, `never came true: ${done}`);
    // Asking must not take the time that is being measured.
    await sleep(Math.max(everyMs, 10 * (Date.now() - askedAt)));
  }
}

export class Harness {
  readonly network: SimulatedNetwork;
  readonly headEnds: HeadEnd[] = [];
  /** When each PCUpd reached its router. */
  readonly arrivals: number[] = [];
  /** As it was at first. */
  readonly topology: Topology;
  deployment: Deployment;
  task: Server;

  constructor(objects: TedObject[]) {
    this.network = new SimulatedNetwork(objects);
    this.topology = Topology.of(objects);
  }

  async start(config?: object) {
    this.deployment = await startDeployment({ build: process.env.FLEXPCE_BENCH_BUILD });
    // Scenarios fail one link again and again, and check for best lists at once. A release without damping ignores this.
    const env = config && "damping" in config ? {} : { FLEXPCE_DAMPING: process.env.FLEXPCE_DAMPING ?? "off" };
    this.task = await this.deployment.addTask("bench", { env, config });
  }

  async stop() {
    for (const headEnd of this.headEnds) headEnd.disconnect();
    this.network.stop();
    await this.deployment.stop();
  }

  /** Sets up lowest-delay LSPs to random tails on random head-ends, which do not connect yet. */
  configure(sessions: number, lsps: number, listOf?: (head: string, tail: string) => number[]) {
    const random = seededRandom(7);
    const nodeCount = this.topology.nodes.size;
    const pick = () => Math.floor(random() * nodeCount);
    const heads = new Set<number>();
    while (heads.size < sessions) heads.add(pick());
    const addressOf = (name: string) => routerAddress(Number(name.slice(1)));
    for (const head of heads) {
      const headEnd = new HeadEnd(routerName(head), [{ port: this.task.pcepPort }], addressOf, { srv6: false });
      headEnd.onMessage = ({ kind }) => kind === "update" && this.arrivals.push(Date.now());
      this.headEnds.push(headEnd);
      for (let count = 0; count < lsps / sessions; count++) {
        const to = routerName((head + 1 + Math.floor(random() * (nodeCount - 1))) % nodeCount);
        headEnd.delegate({ to, ...LOWEST_DELAY, sids: listOf?.(headEnd.name, to) });
      }
    }
  }

  advertise() {
    return this.network.advertise({ port: this.task.bgpPort });
  }

  async connect() {
    for (let from = 0; from < this.headEnds.length; from += 100) {
      await Promise.all(this.headEnds.slice(from, from + 100).map((headEnd) => headEnd.connect()));
    }
  }

  /** The endpoint's Prometheus samples, by name and labels, without the network's. */
  async metrics() {
    const lines = (await (await fetch(`${this.task.url}/metrics`)).text()).split("\n");
    const samples = lines.map((line) =>
      line
        .replace(/network="default",?/, "")
        .replace("{}", "")
        .split(" "),
    );
    return new Map(samples.map(([name, value]) => [name, Number(value)]));
  }

  /** Waits until every LSP has been checked against a TED newer than `after`, and gives that version. */
  async reconciled(after: number, everyMs = 100) {
    let version = 0;
    await until(async () => {
      version = (await this.metrics()).get("flexpce_reconciled_version") ?? 0;
      return version > after;
    }, everyMs);
    return version;
  }

  /** The version of the last journal entry that this task has read. Heartbeats move it too. */
  async version(): Promise<number> {
    return (await this.task.get("/v1/topology?limit=1")).version;
  }

  /** A random link of a random LSP's path, so that a link is chosen as often as it is used. */
  async usedLink(random: () => number) {
    const pick = <T>(items: T[]) => items[Math.floor(random() * items.length)];
    const headEnd = pick(this.headEnds);
    const { name } = pick(headEnd.lsps);
    const [{ id, path }] = (await this.task.get(`/v1/lsps?head=${headEnd.name}&search=${name}`)).items;
    const link = this.topology.links.get(pick(path.segments.flatMap(({ links }) => links)));
    return { lsp: id, ends: this.endsOf(link) };
  }

  endsOf(link: TedLink) {
    return [link.local, link.remote].map((node) => this.topology.routers.of(link, node).name);
  }

  /** Makes a change, and waits until all that follows from it has reached the routers. */
  async change(act: () => void) {
    const before = await this.metrics();
    const count = 'flexpce_stage_seconds_count{stage="journal"}';
    const first = this.arrivals.length;
    const startedAt = Date.now();
    act();
    // Asking costs the endpoint time, so leave it alone while the updates are likely to be on their way.
    await sleep(400);
    await until(async () => (await this.metrics()).get(count) > before.get(count), 100);
    await this.reconciled((await this.version()) - 1);
    await until(() => Date.now() - (this.arrivals.at(-1) ?? 0) > 100);
    const after = await this.metrics();
    const spent = (name: string) => (after.get(name) ?? 0) - (before.get(name) ?? 0);
    return {
      startedAt,
      /** For each PCUpd, in order. */
      tookMs: this.arrivals.slice(first).map((at) => at - startedAt),
      stageMs: (stage: string) => 1000 * spent(`flexpce_stage_seconds_sum{stage="${stage}"}`),
    };
  }

  /** The most memory that the endpoint's process has had. Linux only. */
  peakMegabytes() {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${this.task.command.pid}/status`, "utf8"))[1]) / 1024;
  }

  engine() {
    return new PathEngine(Topology.of(this.network.objects()), PathSettings.parse({}));
  }

  /** A fast wrong answer must not pass: a sample of the routers' lists is held against a fresh engine. */
  assertBestLists(sample = 300) {
    const engine = this.engine();
    const lsps = this.headEnds.flatMap((headEnd) => headEnd.lsps);
    for (let at = 0; at < lsps.length; at += Math.ceil(lsps.length / sample)) {
      const { requested, sids } = lsps[at];
      const best = engine.compute({
        head: requested.source,
        tail: requested.destination,
        ...LOWEST_DELAY,
        installed: sids,
      });
      assert.deepEqual(
        sids,
        best.status === "found" ? best.sids : [],
        `${requested.source} to ${requested.destination}`,
      );
    }
  }

  assertNoSessionLost() {
    assert.doesNotMatch(this.deployment.output(), /: down, |error: /);
  }
}

/** Runs a scenario on a deployment of its own. */
export async function withHarness<T>(
  objects: TedObject[],
  scenario: (harness: Harness) => Promise<T>,
  config?: object,
) {
  const harness = new Harness(objects);
  await harness.start(config);
  try {
    return await scenario(harness);
  } catch (error) {
    const notable = (line: string) => !/ -> |: up$/.test(line);
    console.error(harness.deployment.output().split("\n").filter(notable).slice(-40).join("\n"));
    throw error;
  } finally {
    await harness.stop();
  }
}
