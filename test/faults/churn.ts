// One round's topology changes, and every topology that the PCE could rightly have believed in while they flowed.
import { setTimeout as sleep } from "node:timers/promises";
import type { PathRequest, Sid } from "../../lib/model/request.ts";
import type { SimulatedNetwork } from "../../lib/sim/index.ts";
import type { Random } from "../support/oracle/random.ts";
import { ReferenceEngine } from "./reference-engine.ts";

export interface Link {
  a: string;
  b: string;
  /** The local addresses of its two directions. */
  addresses: string[];
}

export const isOf = (link: Link, object) => link.addresses.includes(object.localIpv4);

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
  readonly #references = new Map<string, ReferenceEngine>();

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
      const reference = this.#referenceFor(mixture);
      return reference.isBest(request, to) && !reference.isBest(request, from);
    });
  }

  #advertised(link: Link) {
    return this.#network.objects().filter((object) => isOf(link, object));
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

  #referenceFor(mixture: object[]) {
    const key = JSON.stringify(mixture);
    if (!this.#references.has(key)) {
      const others = this.#network.objects().filter((object) => !this.links.some((link) => isOf(link, object)));
      this.#references.set(key, new ReferenceEngine([...others, ...mixture]));
    }
    return this.#references.get(key);
  }
}
