// A seeded WAN around running servers, on which faults are played a round at a time.
import { expect } from "vitest";
import type { PathRequest, Sid } from "../../lib/model/request.ts";
import { type HeadEnd, type Reflector, type SimulatedLsp, SimulatedNetwork } from "../../lib/sim/index.ts";
import { sidsOf } from "../../lib/sim/lsp-options.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { eventually, type Server } from "../support/flexpce.ts";
import { Random } from "../support/oracle/random.ts";
import { randomWan } from "../support/wan.ts";
import { Churn, isOf, type Link } from "./churn.ts";
import { ReferenceEngine } from "./reference-engine.ts";

export const SEED = process.env.FLEXPCE_FAULT_SEED ?? "1";
export const ROUNDS = Array.from({ length: Number(process.env.FLEXPCE_FAULT_ROUNDS ?? 1) }, (_, n) => n + 1);
const PATIENCE_MS = 90_000;

export const patiently = (check) => eventually(check, PATIENCE_MS);

/** Over 20, so that losing them all is a mass withdrawal. */
const ROUTERS = 24;
const LINKS = 40;
const HEAD_ENDS = 4;
const MSD = 10;
const CONSTRAINTS = [{ objective: "delay" }, { objective: "delay" }, { objective: "te" }, { algorithm: 128 }];

interface Placed {
  request: PathRequest;
  headEnd: HeadEnd;
  lsp: SimulatedLsp;
  /** The updates of this round. */
  moves: { from: Sid[]; to: Sid[] }[];
}

export interface Round {
  random: Random;
  churn: Churn;
  /** Ends the random changes early, for a fault that makes its own. */
  stopChurn(): Promise<void>;
}

export const byId = (objects) => Object.fromEntries(objects.map((object) => [entryId(object), object]));

export class Scenario {
  network: SimulatedNetwork;
  reflectors: Reflector[];
  readonly headEnds: HeadEnd[] = [];
  readonly placed: Placed[] = [];
  /** Routers that have given the PCE no way to know their lists, and so may be sent one twice. */
  readonly mayGetDuplicates = new Set<HeadEnd>();
  readonly #servers: Server[];
  #links: Link[];
  /** PCInitiate messages that made or removed an LSP. */
  #initiations = 0;

  /** Routers peer with every server, and the two reflectors with the first and the last. */
  constructor(servers: Server[]) {
    this.#servers = servers;
  }

  async start() {
    const random = new Random(SEED, "scenario");
    const wan = randomWan(random, ROUTERS, LINKS);
    wan.links.push({ a: "r0", b: "stub", igp: 10, te: 10, delay: "1ms" });
    this.network = new SimulatedNetwork(wan);
    const { links, routers } = Topology.of(this.network.objects());
    const ends = (link) => [link.local, link.remote].map((node) => routers.of(link, node).name);
    this.#links = wan.links.map(({ a, b }) => {
      const between = [...links].filter(([, link]) => [a, b].every((name) => ends(link).includes(name)));
      return { a, b, addresses: between.map(([, link]) => link.localIpv4) };
    });
    this.reflectors = [];
    for (const { bgpPort } of [this.#servers[0], this.#servers.at(-1)])
      this.reflectors.push(await this.network.advertise({ port: bgpPort }));
    await Promise.all(Array.from({ length: HEAD_ENDS }, (_, n) => this.#addHeadEnd(n)));
    await this.settled();
    return this;
  }

  stop() {
    this.network?.stop();
  }

  /** Runs `fault` while links change, then checks the TED, the lists and every update. */
  async play(name: string, fault: (round: Round) => Promise<void>) {
    await this.allBest();
    const random = new Random(SEED, name);
    for (const placed of this.placed) placed.moves = [];
    this.mayGetDuplicates.clear();
    this.#initiations = 0;
    const churn = new Churn(this.network, new Random(SEED, name, "churn"), this.#pickLinks(random));
    for (let steps = random.int(0, 3); steps > 0; steps--) await churn.step();
    let flowing = true;
    const flow = (async () => {
      while (flowing) await churn.step();
    })();
    const stopChurn = () => {
      flowing = false;
      return flow;
    };
    try {
      await fault({ random, churn, stopChurn });
    } finally {
      await stopChurn();
    }
    await this.settled();

    const needless = this.placed.flatMap(({ request, headEnd, lsp, moves }) =>
      moves
        .filter(
          ({ from, to }) => !(from.join() === to.join() && (to.length === 0 || this.mayGetDuplicates.has(headEnd))),
        )
        .filter(({ from, to }, n) => n >= churn.steps || !churn.justifies(request, from, to))
        .map(({ from, to }) => `${lsp.name} at ${headEnd.name}: [${from}] -> [${to}]`),
    );
    expect(needless, "updates without need").toEqual([]);
    expect(this.#initiations, "policies made or removed again").toBe(0);
  }

  /** Waits until each running server has what the routers advertise, from each reflector, and all LSPs are best. */
  async settled() {
    const objects = this.network.objects();
    const feeds = this.reflectors.map(() => ({ state: "live", objects: objects.length, staleObjects: 0 }));
    for (const server of this.#servers) {
      await patiently(async () => {
        const status = await server.get("/v1/status");
        expect([status.hold, status.feeds]).toMatchObject([undefined, feeds]);
        // A TED that is behind can have the right count by chance: as many links gone as prefixes added.
        expect(await this.tedOf(server)).toEqual(byId(objects));
        return true;
      });
    }
    await this.allBest();
  }

  async tedOf(server: Server) {
    const lines = (await (await fetch(`${server.url}/v1/export`)).text()).trim().split("\n");
    return byId(lines.flatMap((line) => JSON.parse(line).object ?? []));
  }

  /** Waits until these LSPs are on best lists for what is advertised now. */
  async allBest(placed = this.placed) {
    const reference = new ReferenceEngine(this.network.objects());
    await patiently(() => {
      const wrong = placed.filter(({ request, lsp }) => !reference.isBest(request, lsp.sids));
      expect(wrong.map(({ lsp, headEnd }) => `${lsp.name} at ${headEnd.name} is on [${lsp.sids}]`)).toEqual([]);
      return true;
    });
  }

  /** A link without which an LSP of the first head-end needs another list. */
  #linkThatMatters(random: Random) {
    const own = this.placed.filter(({ headEnd }) => headEnd === this.headEnds[0]);
    return random.shuffled(this.#links.slice(0, -1)).find((link) => {
      const reference = new ReferenceEngine(this.network.objects().filter((object) => !isOf(link, object)));
      return own.some(({ request, lsp }) => !reference.isBest(request, lsp.sids));
    });
  }

  /** First one that matters, then one that is down if any is, so that the network does not wear away. */
  #pickLinks(random: Random) {
    const failed = new Set(this.network.failedLinks().flatMap(({ a, b }) => [`${a} ${b}`, `${b} ${a}`]));
    const down = this.#links.filter(({ a, b }) => failed.has(`${a} ${b}`));
    const stub = random.some(this.#links.slice(-1), 0.3);
    return [...new Set([this.#linkThatMatters(random), ...down, ...stub, ...random.shuffled(this.#links)])].slice(0, 3);
  }

  async #addHeadEnd(n: number) {
    const random = new Random(SEED, "head-end", n);
    const at = (n * ROUTERS) / HEAD_ENDS;
    const head = `r${at}`;
    const pces = this.#servers.map(({ pcepPort }) => ({ port: pcepPort }));
    const headEnd = await this.network.headEnd(head, pces, { msd: MSD });
    this.headEnds[n] = headEnd;
    const far = () => `r${(at + random.int(5, ROUTERS - 5)) % ROUTERS}`;
    const place = (lsp, tail, constraints) =>
      this.placed.push({ request: { head, tail, sessionMsd: MSD, ...constraints }, headEnd, lsp, moves: [] });
    for (const [tail, constraints] of [
      ...CONSTRAINTS.map((constraints) => [far(), constraints]),
      ["stub", CONSTRAINTS[0]],
    ])
      place(headEnd.delegate({ to: tail, ...constraints }), tail, constraints);
    const policy = { name: `policy-${head}`, head, tail: far(), color: 100, constraints: CONSTRAINTS[0] };
    await patiently(() => this.#servers[0].api("POST", "/v1/policies", policy));
    place(await headEnd.lsp(policy.name, PATIENCE_MS), policy.tail, policy.constraints);

    headEnd.onMessage = (message) => {
      for (const { lsp: object, ero } of message.updates ?? []) {
        const placed = this.placed.find((each) => each.headEnd === headEnd && each.lsp.plspId === object.plspId);
        placed?.moves.push({ from: placed.lsp.sids, to: sidsOf(ero) });
      }
      for (const { srp, lsp } of message.initiations ?? []) if (srp.remove || lsp.plspId === 0) this.#initiations++;
    };
  }
}
