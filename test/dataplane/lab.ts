// One network of FRR routers in the guest, and one `flexpce up` that learns it and serves it.
import { connect } from "node:net";
import { afterAll, beforeAll, expect, inject } from "vitest";
import { Topology } from "../../lib/ted/topology.ts";
import { eventually, type Server, startFlexpce } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { prefixRoute, routesOf } from "./feed/bgp-ls.ts";
import type { LsNode } from "./feed/lsdb.ts";
import { Speaker } from "./feed/speaker.ts";
import { needsLab } from "./guest/boot.ts";
import { Guest } from "./guest/guest.ts";
import { convergedDatabases, convergedFibs, routeOfBothLevels } from "./routers/converge.ts";
import { type Fib, readFib } from "./routers/fib.ts";
import { installInterAreaLabels, withInterAreaSids } from "./routers/inter-area-sids.ts";
import { type Description, linkName, Plan } from "./routers/plan.ts";
import { installSids, type SidFormats, withSids } from "./routers/srv6.ts";
import { startRouters } from "./routers/start.ts";
import { sendFlows } from "./traffic.ts";

/** Advertised last, with a new metric each time: once flexpce shows that metric, it has all that came before. */
const MARKER_PREFIX = "203.0.113.0/24";
const PATIENCE_MS = 120_000;
const MAX_STARTS = 8;

export class Lab {
  readonly plan: Plan;
  pce: Server;
  /** flexpce's TED, as it exports it. */
  topology: Topology;
  /** By router. */
  fibs: Record<string, Fib>;
  /** The names of the links that are down. */
  readonly down = new Set<string>();
  #guest: Guest;
  #speaker: Speaker;
  #nodes: LsNode[];
  #sidFormats?: SidFormats;
  #interAreaSids = false;
  #generation = 0;
  #lastColor = 0;

  constructor(description: Description) {
    this.plan = new Plan(description);
  }

  async start() {
    const addressOf = (router: string) => `127.0.1.${this.plan.router(router).number}`;
    const peers = this.plan.routers.map(({ name }) => ({ address: addressOf(name), router: name }));
    this.pce = await startFlexpce({ config: { damping: "off", pcep: { peers } } });
    this.#speaker = await Speaker.connect(this.pce.bgpPort);
    this.#guest = await Guest.connect(inject("guestSocket"));
    for (let starts = 1; ; starts++) {
      await this.#guest.reset();
      // Only now, since the last network's routers were still dialling.
      this.#guest.dialPce = (router) =>
        connect({ host: "127.0.0.1", port: this.pce.pcepPort, localAddress: addressOf(router) });
      await startRouters(this.#guest, this.plan);
      this.#nodes = await convergedDatabases(this.#guest, this.plan, this.down);
      await this.#learn();
      const stale = routeOfBothLevels(this.plan, this.fibs);
      if (stale === undefined) return;
      if (starts === MAX_STARTS) throw new Error(`after ${starts} starts, ${stale}`);
      console.warn(`Starting the routers again: ${stale}`);
    }
  }

  async stop() {
    this.#speaker?.close();
    await this.pce?.stop();
    // The routers stay, with their logs, until the next network takes their place.
    await this.#guest?.close();
  }

  /** Takes a link down, or up again, at its first router. The other end loses its carrier. */
  async setLink(name: string, state: "down" | "up") {
    const [router] = this.plan.links.find((link) => link.name === name).between;
    if (state === "down") this.down.add(name);
    else this.down.delete(name);
    await this.#guest.shell(`ip link set dev ${name} ${state}`, router);
    this.#nodes = await convergedDatabases(this.#guest, this.plan, this.down);
    await this.#learn();
  }

  async useSrv6(formats: SidFormats) {
    await installSids(this.#guest, this.plan, formats);
    this.#sidFormats = formats;
    await this.#learn();
  }

  async readvertiseSids() {
    await installInterAreaLabels(this.#guest, this.plan);
    this.#interAreaSids = true;
    await this.#learn();
  }

  /** flexpce's answer to a request. */
  async compute(request) {
    return (await this.pce.api("POST", "/v1/paths", request)).result;
  }

  /** Has flexpce create a policy on its head-end. A packet that arrives there with `bindingSid` takes it. */
  async createPolicy({ head, tail, segments, ...constraints }) {
    const color = ++this.#lastColor;
    const policy = { name: `p${color}`, head, tail, color, bindingSid: 50_000 + color, segments, constraints };
    await this.pce.api("PUT", `/v1/policies/${policy.name}`, policy);
    return policy;
  }

  /** The policy's LSP, once pathd has reported flexpce's list and the kernel has a route for the binding SID. */
  installed(policy) {
    const { head, tail, constraints, segments } = policy;
    let attempts = 0;
    return eventually(async () => {
      const { lsp: brief, waiting } = await this.pce.get(`/v1/policies/${policy.name}`);
      expect(brief, waiting).toMatchObject({ state: "placed" });
      const lsp = await this.pce.get(`/v1/lsps/${encodeURIComponent(brief.id)}`);
      // An LSP is still "placed" in the moment between a change and its recomputation.
      const best = await this.compute({ head, tail, ...constraints, installed: lsp.sids });
      if (!segments) expect([lsp.sids, lsp.path.segments]).toEqual([best.sids, best.segments]);
      const [first, ...rest] = lsp.sids;
      // Reading routes is slow, and one reading often has many policies.
      if (!this.fibs[head][policy.bindingSid] || attempts++ > 0)
        this.fibs[head] = await readFib(this.#guest, this.plan, this.plan.router(head));
      const fib = this.fibs[head];
      expect(fib, `${head} has no route for the first label of ${lsp.sids}`).toHaveProperty(`${first}`);
      // zebra keeps the first label as it is, unless its route pops it.
      const wanted = fib[first].map(({ links, labels }) => ({ links, labels: labels.length > 0 ? lsp.sids : rest }));
      expect(new Set(fib[policy.bindingSid])).toEqual(new Set(wanted));
      return lsp;
    }, PATIENCE_MS);
  }

  send(head: string, sids, awaited: string[]) {
    return sendFlows(this.#guest, this.plan, head, sids, awaited);
  }

  /** The sorted names of TED links, each once. */
  linkNames(ids: string[]): string[] {
    const names = ids.map((id) => {
      const link = this.topology.links.get(id);
      const [from, to] = [link.local, link.remote].map((node) => this.topology.routers.of(link, node));
      if (from.pseudonode) return `lan>${to.name}`;
      const planned = this.plan.interfaceAt(link.localIpv4 ?? link.localIpv6).link;
      return linkName(planned, from.name, to.pseudonode ? "lan" : to.name);
    });
    return [...new Set(names)].sort();
  }

  /** Advertises the routers' databases, and waits until flexpce has them. */
  async #learn() {
    let nodes = this.#nodes;
    if (this.#sidFormats) nodes = nodes.map((node) => withSids(this.plan, node, this.#sidFormats));
    if (this.#interAreaSids) nodes = nodes.map((node) => withInterAreaSids(this.plan, node));
    const metric = ++this.#generation;
    this.#speaker.advertise([...nodes.flatMap(routesOf), prefixRoute(nodes[0], { prefix: MARKER_PREFIX, metric })]);
    this.fibs = await convergedFibs(this.#guest, this.plan);
    this.topology = await eventually(async () => {
      const lines = (await (await fetch(`${this.pce.url}/v1/export`)).text()).trim().split("\n");
      const objects = lines.flatMap((line) => JSON.parse(line).object ?? []);
      expect(objects.find(({ prefix }) => prefix === MARKER_PREFIX)?.metric, this.pce.command.output).toBe(metric);
      return Topology.of(objects);
    }, PATIENCE_MS);
  }
}

/** A suite on one network. Its tests run in order, and each leaves the network to the next. */
export function describeLab(name: string, description: Description, suite: (lab: Lab) => void) {
  describeWith(needsLab, name, () => {
    const lab = new Lab(description);
    beforeAll(() => lab.start());
    afterAll(() => lab.stop());
    suite(lab);
  });
}
