// One round's topology changes, and every topology that the PCE could rightly have believed in while they flowed.
import { setTimeout as sleep } from "node:timers/promises";
import { PathEngine } from "../../lib/path/engine.ts";
import { type PathRequest, PathSettings, type Sid } from "../../lib/path/request.ts";
import type { SimulatedNetwork } from "../../lib/sim/index.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { Topology } from "../../lib/ted/topology.ts";
import type { Random } from "../path/oracle/random.ts";

export interface Link {
  a: string;
  b: string;
  /** Of its two directions. */
  ids: string[];
}

let witnesses = 0;

export class Churn {
  steps = 0;
  readonly links: Link[];
  readonly #network: SimulatedNetwork;
  readonly #random: Random;
  /** For each link, the two sets of metrics that it takes when it is up. */
  readonly #metrics: Map<Link, object[]>;
  /** For each link, all that has been advertised of it, by its JSON. */
  readonly #seen: Map<Link, Map<string, object[]>>;
  readonly #engines = new Map<string, PathEngine>();

  constructor(network: SimulatedNetwork, random: Random, links: Link[]) {
    this.links = links;
    this.#network = network;
    this.#random = random;
    const metrics = () => ({ delayUs: random.int(500, 60_000), igpMetric: random.int(1, 6) * 10 });
    this.#metrics = new Map(links.map((link) => [link, [metrics(), metrics()]]));
    this.#seen = new Map(links.map((link) => [link, new Map()]));
    for (const link of links) this.#note(link);
  }

  /** A change comes with a prefix of its own, so that a later change to the link cannot hide the loss of this one. */
  set(link: Link, up: boolean) {
    if (up) this.#network.changeLink(link.a, link.b, this.#random.pick(this.#metrics.get(link)));
    this.switch(link, up);
    const { protocol, node } = this.#network.objects().find(({ type }) => type === "node");
    const prefix = `100.${64 + (++witnesses >> 8)}.${witnesses & 255}.0/24`;
    this.#network.announce([{ type: "prefix", protocol, node, prefix }]);
  }

  /** Changes nothing but whether the link is up. */
  switch(link: Link, up: boolean) {
    if (up) this.#network.restoreLink(link.a, link.b);
    else this.#network.failLink(link.a, link.b);
    this.#note(link);
    this.steps++;
  }

  flip(link: Link) {
    this.set(link, this.#advertised(link).length === 0);
  }

  async step() {
    const link = this.#random.pick(this.links);
    this.set(link, this.#advertised(link).length === 0 || this.#random.chance(0.5));
    await sleep(this.#random.int(0, this.steps < 30 ? 150 : 1000));
  }

  /** Whether, at some time, `to` was a best list and `from` was not. Two reflectors can mix links of different times. */
  justifies(request: PathRequest, from: Sid[], to: Sid[]) {
    return this.#mixtures().some((mixture) => {
      const isBest = (installed: Sid[]) => {
        const result = this.#engineFor(mixture).compute({ ...request, installed });
        return (result.status === "found" ? result.sids : []).join() === installed.join();
      };
      return isBest(to) && !isBest(from);
    });
  }

  #advertised({ ids }: Link) {
    return this.#network.objects().filter((object) => object.type === "link" && ids.includes(entryId(object)));
  }

  #note(link: Link) {
    const objects = this.#advertised(link);
    this.#seen.get(link).set(JSON.stringify(objects), objects);
  }

  #mixtures() {
    return [...this.#seen.values()].reduce(
      (mixtures, seen) => mixtures.flatMap((mixture) => [...seen.values()].map((objects) => [...mixture, ...objects])),
      [[]],
    );
  }

  #engineFor(mixture: object[]) {
    const key = JSON.stringify(mixture);
    if (!this.#engines.has(key)) {
      const ids = this.links.flatMap((link) => link.ids);
      const others = this.#network.objects().filter((object) => !ids.includes(entryId(object)));
      this.#engines.set(key, new PathEngine(Topology.of([...others, ...mixture]), PathSettings.parse({})));
    }
    return this.#engines.get(key);
  }
}
