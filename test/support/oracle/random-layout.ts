// The wiring of a small random network, and which oddities it has.
import type { Random } from "./random.ts";

const TRAITS = {
  parallel: 0.4,
  lan: 0.25,
  oneWay: 0.2,
  overload: 0.2,
  maxMetric: 0.2,
  srgbs: 0.4,
  smallSrgbs: 0.25,
  missingSids: 0.35,
  oddSids: 0.25,
  collision: 0.1,
  anycast: 0.2,
  smallMsds: 0.5,
  linkMsds: 0.2,
  missingValues: 0.25,
  asla: 0.4,
  unnumbered: 0.4,
  overlays: 0.25,
  outsiders: 0.35,
  flexAlgo: 0.45,
  srv6: 0.4,
  multiTopology: 0.5,
  compression: 0.75,
  replace: 0.55,
  shortCsids: 0.3,
  twinSids: 0.5,
  locators: 0.75,
  localEndXs: 0.35,
  longBlock: 0.5,
  segmentsLeft: 0.4,
  oneHome: 0.7,
  secondLoopbacks: 0.3,
  dualStack: 0.25,
  noPrefixFlags: 0.4,
  leaking: 0.75,
  staleMetrics: 0.4,
  oddBorders: 0.45,
  chain: 0.1,
  /** Several areas or levels, whatever else. */
  borders: 0,
  /** Requests have few constraints, so that most have a path. */
  plainRequests: 0.1,
  evenMetrics: 0.1,
  prefixMetrics: 0.3,
  firstDraft: 0.15,
};

/** Other chances for some of the seeds, for features that need several traits at once. */
const CALM = { evenMetrics: 0.6, plainRequests: 1, missingValues: 0, oneWay: 0.05, overlays: 0.1, smallSrgbs: 0.1 };
const THEMES = [
  ...Array(6).fill({}),
  { ...CALM, borders: 1, flexAlgo: 0.1, leaking: 1, chain: 0, staleMetrics: 0.2, oddBorders: 0.3 },
  { ...CALM, borders: 1, flexAlgo: 1, leaking: 1, srv6: 0.2, prefixMetrics: 0.8, outsiders: 0.1, asla: 0 },
  {
    ...CALM,
    srv6: 1,
    compression: 1,
    replace: 1,
    twinSids: 0.8,
    flexAlgo: 0.1,
    smallMsds: 0.2,
    chain: 0.4,
    locators: 0.5,
  },
  { ...CALM, flexAlgo: 1, firstDraft: 0.8, outsiders: 0.3, smallMsds: 0.2, srv6: 0.2 },
];

export const COMPRESSED = {
  ...CALM,
  srv6: 1,
  compression: 1,
  replace: 0.8,
  flexAlgo: 0,
  smallMsds: 0,
  segmentsLeft: 0.1,
  chain: 0.5,
};

export interface AreaLayout {
  protocol: string;
  asn: number;
  area?: string;
  isisArea?: string;
  routers: number[];
  wires: { id: number; ends: number[] }[];
}

export interface Layout {
  traits: Record<keyof typeof TRAITS, boolean>;
  routers: number[];
  areas: AreaLayout[];
  /** The far end may be a router that no feed describes. */
  peerings: { id: number; ends: number[] }[];
}

export const OUTSIDE_PEER = 99;

const range = (low: number, high: number) => Array.from({ length: high - low + 1 }, (_, i) => low + i);

function divide(random: Random, count: number, borders: boolean): Omit<AreaLayout, "wires">[] {
  const cut = random.int(2, count - 2);
  const level2 = { protocol: "isis-l2", asn: 1 };
  const level1 = { protocol: "isis-l1", asn: 1, isisArea: "49.0001" };
  const ospf = { protocol: "ospfv2", asn: 1, area: "0.0.0.0" };
  const flat = [{ ...level2, routers: range(1, count) }];
  const oneArea = [...Array(7).fill(flat), [{ ...ospf, routers: range(1, count) }]];
  const inARow = [
    { ...level1, routers: range(1, 2) },
    { ...level2, routers: range(2, count - 1) },
    { ...level1, isisArea: "49.0002", routers: range(count - 1, count) },
  ];
  return random.pick([
    ...(borders ? [inARow, inARow] : oneArea),
    [
      { ...level1, routers: range(1, cut + 1) },
      { ...level2, routers: range(cut + random.int(0, 1), count) },
    ],
    [
      { ...level1, routers: range(1, count - 1) },
      { ...level2, routers: range(2, count) },
    ],
    inARow,
    [
      { ...level1, routers: range(1, cut + 1) },
      { ...level2, routers: range(cut, count) },
    ],
    [
      { ...level1, routers: range(1, cut) },
      { ...level2, routers: range(Math.max(cut - 1, 2), Math.min(cut + 2, count - 1)) },
      { ...level1, isisArea: "49.0002", routers: range(cut + 1, count) },
    ],
    [
      { ...ospf, routers: range(1, cut + 1) },
      { ...ospf, area: "0.0.0.1", routers: range(cut + random.int(0, 1), count) },
    ],
    [
      { ...ospf, routers: range(1, count - 1) },
      { ...ospf, area: "0.0.0.1", routers: [...range(1, random.int(2, 3)), count] },
    ],
    [
      { ...ospf, area: "0.0.0.1", routers: range(1, cut) },
      { ...ospf, routers: range(Math.max(cut - 1, 2), Math.min(cut + 2, count - 1)) },
      { ...ospf, area: "0.0.0.2", routers: range(cut + random.int(0, 1), count) },
    ],
    [
      { ...level2, routers: range(1, count - 1) },
      { ...ospf, routers: range(cut, count) },
    ],
    [
      { ...level2, routers: range(1, cut) },
      { ...random.pick([level2, ospf]), asn: 2, routers: range(cut + 1, count) },
    ],
  ]);
}

export function randomLayout(random: Random, theme = random.pick(THEMES)): Layout {
  const traits = Object.fromEntries(
    Object.entries({ ...TRAITS, ...theme }).map(([name, share]) => [name, random.chance(share)]),
  );
  const routers = range(1, random.int(traits.borders ? 6 : 4, 8));
  let id = 0;
  const wire = (...ends: number[]) => ({ id: ++id, ends });
  const areas = divide(random, routers.length, traits.borders).map((area) => {
    const order = random.shuffled(area.routers);
    const wires = order
      .slice(1)
      .map((router, i) => wire(router, order[traits.chain ? i : random.int(Math.max(0, i - 1), i)]));
    for (let more = traits.chain ? 0 : random.int(1, order.length); more > 0; more--) {
      const [a, b] = random.shuffled(order);
      if (traits.parallel || !wires.some(({ ends }) => ends.includes(a) && ends.includes(b))) wires.push(wire(a, b));
    }
    if (traits.lan && order.length > 2) wires.push(wire(...random.shuffled(order).slice(0, random.int(3, 4))));
    return { ...area, wires };
  });
  // Two IGPs on one router share its label space, and what it does with an index of two meanings is not modelled.
  if (areas.some((area) => area.asn === areas[0].asn && !area.area !== !areas[0].area)) traits.collision = false;
  const peerings = [];
  if (areas[1]?.asn === 2) {
    for (let more = random.int(1, 3); more > 0; more--) {
      const [a, b] = areas.map((area) => random.pick(area.routers));
      peerings.push(wire(a, b), ...random.some([wire(b, a)], 0.6));
    }
  }
  if (random.chance(0.12))
    peerings.push(wire(random.pick(routers), OUTSIDE_PEER), wire(random.pick(routers), OUTSIDE_PEER));
  return { traits, routers, areas, peerings };
}
