import { PathRequest, PathSettings } from "../../../lib/model/request.ts";
import type { Random } from "./random.ts";
import { BANDWIDTHS, MTUS, SRLGS } from "./random-attributes.ts";
import { type Layout, OUTSIDE_PEER } from "./random-layout.ts";
import { ANYCAST, interfaceAddress, ipv6Loopback, loopback } from "./random-network.ts";

/** What one link typically adds to each metric. */
const STEP = {
  igp: 20,
  te: 30,
  hops: 1,
  delay: 400,
  minDelay: 300,
  delayVariation: 10,
  loss: 1,
  bandwidth: 2,
  user128: 3,
  sids: 1,
};
const METRICS = Object.keys(STEP);

const defined = (value) => JSON.parse(JSON.stringify(value));

export function randomSettings(random: Random): PathSettings {
  return PathSettings.parse({
    serviceLabels: random.maybe(0.1, 1),
    defaultMtu: random.maybe(0.3, 4470),
    mtuAllowance: random.maybe(0.2, 12),
    peeringMetric: random.maybe(0.3, 30),
    flexAlgoReadsTopLevel: random.maybe(0.4, true),
  });
}

/** A bound that keeps the lists few enough to enumerate. It is tighter where a router or a link has many SIDs. */
export function hopBound({ traits }: Layout, { dataPlane }: PathRequest, max: number) {
  const many = dataPlane === "srv6" || traits.dualStack || traits.secondLoopbacks || traits.firstDraft;
  return { metric: "hops", max: many ? 3 : max };
}

function randomExclusion(random: Random, layout: Layout, others: number[]) {
  const wires = [
    ...layout.areas.flatMap((area) => area.wires).filter(({ ends }) => ends.length === 2),
    ...layout.peerings,
  ];
  const {
    id,
    ends: [a, b],
  } = random.pick(wires);
  const of = random.pick(["link", "link", "router", "srlg"]);
  const exclusion = random.pick([
    { router: `r${random.pick(others)}` },
    { link: { a: loopback(a), b: loopback(b), address: random.maybe(0.5, interfaceAddress(id, b)) } },
    { srlg: random.pick(SRLGS) },
    layout.traits.unnumbered && id % 2
      ? { interface: { router: loopback(a), id: id * 100 + a }, of }
      : { prefix: random.pick([`${interfaceAddress(id, 0)}/24`, `${interfaceAddress(id, a)}/32`]), of },
    { prefix: `${loopback(random.pick(others))}/32`, of: "router" },
  ]);
  return { ...exclusion, soft: random.maybe(0.35, true) };
}

export function randomRequest(random: Random, layout: Layout): PathRequest {
  const { traits, routers, peerings } = layout;
  // The first and the last router have the most areas between them.
  const far = traits.borders && random.chance(0.3) ? random.shuffled([routers[0], routers.at(-1)!]) : [];
  // Under the first draft, the last router is in algorithm 0 alone.
  const outsider = traits.firstDraft && random.chance(0.5) ? [routers[0], routers.at(-1)!] : [];
  const [head, tail, ...others] = new Set([...far, ...outsider, ...random.shuffled(routers)]);
  const several = <T>(most: number, make: () => T) => Array.from({ length: random.int(1, most) }, make);
  const bound = () => {
    const metric = random.pick(METRICS);
    return { metric, max: STEP[metric] * random.int(1, 5) };
  };
  const waypoint = () => ({
    router: `r${random.pick(random.chance(0.85) ? others : routers)}`,
    strict: random.maybe(0.2, true),
  });
  const outside = peerings.some(({ ends }) => ends[1] === OUTSIDE_PEER) && random.chance(0.4);
  const algorithm =
    traits.flexAlgo && random.chance(0.8)
      ? random.pick([128, 129])
      : random.pick([undefined, undefined, undefined, 0, 1]);
  const address = traits.dualStack && random.chance(0.5) ? ipv6Loopback(tail) : loopback(tail);
  const algorithmFiltersSids = random.maybe(traits.firstDraft ? 0.7 : 0.02, true);
  const constraint = <T>(probability: number, value: T) =>
    random.maybe(probability / (traits.plainRequests ? 4 : 1), value);
  return PathRequest.parse(
    defined({
      head: random.pick([`r${head}`, loopback(head)]),
      tail: traits.anycast && random.chance(0.5) ? ANYCAST : outside ? loopback(OUTSIDE_PEER) : address,
      dataPlane: traits.srv6 ? random.maybe(0.85, "srv6") : undefined,
      algorithm: algorithmFiltersSids && random.chance(0.1) ? 200 : algorithm,
      algorithmFiltersSids,
      loose: random.maybe(algorithmFiltersSids ? 0.75 : 0.2, true),
      objective: random.maybe(0.8, random.pick(METRICS)),
      bounds: constraint(0.35, several(3, bound)),
      report: random.maybe(
        0.3,
        several(3, () => random.pick(METRICS)),
      ),
      sessionMsd: algorithmFiltersSids && random.chance(0.6) ? 2 : random.maybe(0.6, random.int(1, 5)),
      maximizeMtu: constraint(0.12, true),
      minMtu: constraint(0.18, random.pick(MTUS.slice(0, 3)) - random.pick([0, 12])),
      excludeAny: constraint(0.15, [0]),
      includeAny: constraint(0.1, [1, 40]),
      includeAll: constraint(0.07, random.pick([[2], [1, 2]])),
      exclude: constraint(
        0.25,
        several(2, () => randomExclusion(random, layout, others)),
      ),
      via: random.maybe(algorithmFiltersSids ? 0.5 : 0.22, several(3, waypoint)),
      bandwidthBytesPerSecond: constraint(0.1, random.pick(BANDWIDTHS.slice(0, 3))),
      protection: random.maybe(
        0.3,
        random.pick(["require-protected", "prefer-protected", "prefer-unprotected", "require-unprotected"]),
      ),
    }),
  );
}
