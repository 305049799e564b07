// A seeded WAN around running servers, on which faults are played a round at a time.
import { expect } from "vitest";
import type { PathRequest, Sid } from "../../lib/path/request.ts";
import { type HeadEnd, type Reflector, type SimulatedLsp, SimulatedNetwork } from "../../lib/sim/index.ts";
import { sidsOf } from "../../lib/sim/lsp-options.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { eventually, type Server } from "../e2e/flexpce.ts";
import { coveredLinks } from "../path/oracle/lists.ts";
import { Oracle } from "../path/oracle/oracle.ts";
import { Random } from "../path/oracle/random.ts";
import { Churn, type Link } from "./churn.ts";
import { randomWan } from "./wan.ts";

export const SEED = process.env.FLEXPCE_FAULT_SEED ?? "1";
export const ROUNDS = Array.from({ length: Number(process.env.FLEXPCE_FAULT_ROUNDS ?? 1) }, (_, n) => n + 1);
export const PATIENCE_MS = 120_000;

/** Over 20, so that losing them all is a mass withdrawal. */
const ROUTERS = 24;
const LINKS = 40;
const HEAD_ENDS = 4;
const MSD = 10;
const WISHES = [{ objective: "delay" }, { objective: "delay" }, { objective: "te" }, { algorithm: 128 }];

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
  calm(): Promise<void>;
}

export const byId = (objects) => Object.fromEntries(objects.map((object) => [entryId(object), object]));

export class Scene {
  network: SimulatedNetwork;
  reflectors: Reflector[];
  readonly headEnds: HeadEnd[] = [];
  readonly placed: Placed[] = [];
  /** Routers that have given the PCE no way to know their lists, and so may be sent one twice. */
  readonly excused = new Set<HeadEnd>();
  readonly #servers: Server[];
  #links: Link[];
  /** PCInitiate messages that made or removed an LSP. */
  #initiations = 0;
  #oracle: Oracle;

  /** Routers peer with every server, and the two reflectors with the first and the last. */
  constructor(servers: Server[]) {
    this.#servers = servers;
  }

  async start() {
    const random = new Random(SEED, "scene");
    const wan = randomWan(random, ROUTERS, LINKS);
    wan.links.push({ a: "r0", b: "stub", igp: 10, te: 10, delay: "1ms" });
    this.network = new SimulatedNetwork(wan);
    const { links, routers } = Topology.of(this.network.objects());
    const ends = (link) => [link.local, link.remote].map((node) => routers.of(link, node).name);
    this.#links = wan.links.map(({ a, b }) => {
      const between = [...links].filter(([, link]) => [a, b].every((name) => ends(link).includes(name)));
      return { a, b, ids: between.map(([id]) => id) };
    });
    this.reflectors = [];
    for (const { bgpPort } of [this.#servers[0], this.#servers.at(-1)])
      this.reflectors.push(await this.network.advertise({ port: bgpPort }));
    for (let n = 0; n < HEAD_ENDS; n++) await this.#addHeadEnd((n * ROUTERS) / HEAD_ENDS, random);
    await this.settled();
    return this;
  }

  stop() {
    this.network?.stop();
  }

  /** Runs `fault` while links change, then checks the TED, the lists and every update. */
  async play(name: string, fault: (round: Round) => Promise<void>) {
    await this.settled();
    const random = new Random(SEED, name);
    for (const placed of this.placed) placed.moves = [];
    this.excused.clear();
    this.#initiations = 0;
    const churn = new Churn(this.network, new Random(SEED, name, "churn"), this.#pickLinks(random));
    for (let steps = random.int(0, 3); steps > 0; steps--) await churn.step();
    let flowing = true;
    const flow = (async () => {
      while (flowing) await churn.step();
    })();
    const calm = () => {
      flowing = false;
      return flow;
    };
    try {
      await fault({ random, churn, calm });
    } finally {
      await calm();
    }
    await this.settled();

    const needless = this.placed.flatMap(({ request, headEnd, lsp, moves }) =>
      moves
        .filter(({ from, to }) => !(from.join() === to.join() && (to.length === 0 || this.excused.has(headEnd))))
        .filter(({ from, to }, n) => n >= churn.steps || !churn.justifies(request, from, to))
        .map(({ from, to }) => `${lsp.name} at ${headEnd.name}: [${from}] -> [${to}]`),
    );
    expect(needless, "updates without need").toEqual([]);
    expect(this.#initiations, "policies made or removed again").toBe(0);
  }

  get moveCount() {
    return this.placed.reduce((sum, { moves }) => sum + moves.length, 0);
  }

  /** Waits until each running server has what the routers advertise, from each reflector, and all LSPs are best. */
  async settled() {
    const objects = this.network.objects();
    const feeds = this.reflectors.map(() => ({ state: "live", objects: objects.length, staleObjects: 0 }));
    for (const server of this.#servers) {
      await eventually(async () => {
        const status = await server.get("/v1/status");
        expect([status.hold, status.feeds]).toMatchObject([undefined, feeds]);
        return true;
      }, PATIENCE_MS);
      expect(await this.tedOf(server)).toEqual(byId(objects));
    }
    await this.allBest();
  }

  async tedOf(server: Server) {
    const lines = (await (await fetch(`${server.url}/v1/export`)).text()).trim().split("\n");
    return byId(lines.flatMap((line) => JSON.parse(line).object ?? []));
  }

  /** Waits until these LSPs are on lists that the oracle finds best for what is advertised now. */
  async allBest(placed = this.placed) {
    const oracle = new Oracle(Topology.of(this.network.objects()));
    this.#oracle = oracle;
    const answers = new Map(placed.map((each) => [each, oracle.answers(each.request)]));
    const isBest = (each: Placed) => {
      const [answer] = answers.get(each);
      const list = answer?.lists.read(each.lsp.sids);
      return answer ? list !== undefined && answer.lists.compare(list, answer.best) <= 0 : each.lsp.sids.length === 0;
    };
    await eventually(() => {
      const wrong = placed.filter((each) => !isBest(each));
      expect(wrong.map(({ lsp, headEnd }) => `${lsp.name} at ${headEnd.name} is on [${lsp.sids}]`)).toEqual([]);
      return true;
    }, PATIENCE_MS);
  }

  /** A link without which the first LSP of a head-end, a lowest-delay one, needs another list. */
  #linkThatMatters(random: Random) {
    const objects = this.network.objects();
    for (const { request, lsp } of random.shuffled(this.placed.filter(({ headEnd }) => headEnd === this.headEnds[0]))) {
      const list = this.#oracle.families(request)[0]?.read(lsp.sids);
      const used = this.#links.filter(({ ids }) => list && ids.some((id) => coveredLinks(list).includes(id)));
      const without = ({ ids }) => new Oracle(Topology.of(objects.filter((object) => !ids.includes(entryId(object)))));
      const link = random.shuffled(used).find((link) => !without(link).isBest(request, lsp.sids));
      if (link) return link;
    }
    throw new Error("the first head-end has no LSP left to break");
  }

  /** First one that matters, then one that is down if any is, so that the network does not wear away. */
  #pickLinks(random: Random) {
    const failed = new Set(this.network.failedLinks().flatMap(({ a, b }) => [`${a} ${b}`, `${b} ${a}`]));
    const down = this.#links.filter(({ a, b }) => failed.has(`${a} ${b}`));
    const stub = random.some(this.#links.slice(-1), 0.3);
    return [...new Set([this.#linkThatMatters(random), ...down, ...stub, ...random.shuffled(this.#links)])].slice(0, 3);
  }

  async #addHeadEnd(at: number, random: Random) {
    const head = `r${at}`;
    const pces = this.#servers.map(({ pcepPort }) => ({ port: pcepPort }));
    const headEnd = await this.network.headEnd(head, pces, { msd: MSD });
    this.headEnds.push(headEnd);
    const far = () => `r${(at + random.int(5, ROUTERS - 5)) % ROUTERS}`;
    const place = (lsp, tail, wish) =>
      this.placed.push({ request: { head, tail, sessionMsd: MSD, ...wish }, headEnd, lsp, moves: [] });
    for (const [tail, wish] of [...WISHES.map((wish) => [far(), wish]), ["stub", WISHES[0]]])
      place(headEnd.delegate({ to: tail, ...wish }), tail, wish);
    const policy = { name: `policy-${head}`, head, tail: far(), color: 100, constraints: WISHES[0] };
    await eventually(() => this.#servers[0].api("POST", "/v1/policies", policy), PATIENCE_MS);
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
