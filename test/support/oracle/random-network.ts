// Small seeded networks with everything that can make a path engine wrong.
import { entryId, type TedEntry } from "../../../lib/ted/identity.ts";
import { TedObject } from "../../../lib/ted/objects.ts";
import { Overlay } from "../../../lib/ted/overlay.ts";
import { Random } from "./random.ts";
import { BANDWIDTHS, MTUS, randomAslas, randomAttributes, randomFad, SRLGS } from "./random-attributes.ts";
import { type Hop, type OwnPrefix, randomReadvertisements } from "./random-borders.ts";
import { type AreaLayout, type Layout, OUTSIDE_PEER, randomLayout } from "./random-layout.ts";
import { Srv6Plan } from "./random-srv6.ts";

export const ANYCAST = "10.9.9.9";
export const loopback = (router: number) => `10.0.0.${router}`;
export const ipv6Loopback = (router: number) => `2001:db8::${router}`;
export const interfaceAddress = (wire: number, router: number) => `10.1.${wire}.${router}`;

const INDEX_BASE = { 0: 0, 1: 10, 128: 20, 129: 30 };
const systemId = (router: number) => `0000.0000.${String(router).padStart(4, "0")}`;
const igpId = (area: AreaLayout, router: number) => (area.area ? loopback(router) : systemId(router));
const describe = (area: AreaLayout, id: string) => ({ id, asn: area.asn, area: area.area });

class Builder {
  readonly entries = [];
  readonly #layout: Layout;
  readonly #traits: Layout["traits"];
  readonly #random: Random;
  readonly #algorithms: number[];
  readonly #srv6: Srv6Plan;
  readonly #prefixes: OwnPrefix[] = [];
  readonly #hops: Hop[] = [];

  constructor(layout: Layout, random: Random) {
    this.#layout = layout;
    this.#traits = layout.traits;
    this.#random = random;
    this.#algorithms = layout.traits.flexAlgo ? [0, 1, 128, 129] : [0, 1];
    this.#srv6 = new Srv6Plan(layout.traits);
    const fads = this.#algorithms.slice(2).map((algorithm) => randomFad(random, algorithm, layout.traits));
    for (const router of layout.routers) this.#router(router, fads);
    for (const area of layout.areas) for (const wire of area.wires) this.#wire(area, wire);
    for (const { router, area, fields } of randomReadvertisements(random, layout, this.#prefixes, this.#hops))
      this.#advertise("prefix", router, area, fields);
    for (const peering of layout.peerings) this.#peering(peering);
    if (layout.traits.overlays) this.#overlays();
  }

  #odd(trait: keyof Layout["traits"], probability: number) {
    return this.#random.chance(probability) && this.#traits[trait];
  }

  #topologies(area: AreaLayout) {
    return this.#traits.srv6 && this.#traits.multiTopology && !area.area ? [undefined, 2] : [undefined];
  }

  #srgb(router: number) {
    const start = this.#traits.srgbs ? 16_000 + this.#random.int(0, 3) * 1000 : 16_000;
    if (this.#odd("smallSrgbs", 0.35))
      return this.#random.pick([undefined, [{ start, size: this.#random.pick([3, 5, 14, 24, 26]) }]]);
    const size = this.#random.pick([2, 4, 23]);
    return this.#odd("srgbs", 0.4)
      ? [
          { start: 30_000 + router * 100, size },
          { start, size: 500 },
        ]
      : [{ start, size: 1000 }];
  }

  #advertise(type: string, router: number, area: AreaLayout, fields) {
    this.entries.push({ type, protocol: area.protocol, node: describe(area, igpId(area, router)), ...fields });
  }

  /** All of a router's areas, or just one. */
  #homes(areas: AreaLayout[]) {
    return this.#odd("oneHome", 0.8) ? [this.#random.pick(areas)] : areas;
  }

  #own(router: number, homes: AreaLayout[], fields) {
    this.#prefixes.push({ router, homes, fields });
    for (const area of homes) {
      // OSPF has the N flag on the prefix, in a TLV that may be missing.
      const node = fields.sids?.some((sid) => sid.node);
      const ospf = area.area && {
        topology: undefined,
        sids: fields.sids?.map((sid) => ({ ...sid, node: undefined })),
        flags: this.#traits.noPrefixFlags ? undefined : { node },
      };
      this.#advertise("prefix", router, area, { ...fields, ...ospf });
    }
  }

  #loopbacks(router: number, areas: AreaLayout[], algorithms: number[]) {
    const random = this.#random;
    const add = (prefix: string, offset: number, topology?: number) => {
      const node = !this.#odd("oddSids", 0.1);
      const sids = algorithms
        .filter(() => !this.#odd("missingSids", 0.2))
        .map((algorithm) => {
          const number = this.#odd("collision", 0.25) ? random.pick(this.#layout.routers) : router;
          return { algorithm, index: offset + INDEX_BASE[algorithm] + number - 1, node };
        });
      this.#own(router, this.#homes(areas), { prefix, topology, metric: random.pick([0, 0, 10, undefined]), sids });
    };
    add(`${loopback(router)}/32`, 0);
    if (this.#odd("secondLoopbacks", areas.length > 1 ? 0.9 : 0.2)) add(`10.0.1.${router}/32`, 400);
    if (this.#traits.dualStack) add(`${ipv6Loopback(router)}/128`, 440, random.maybe(0.3, 2));
    if (!this.#odd("anycast", 0.4)) return;
    const anycast = { prefix: `${ANYCAST}/32`, sids: [{ algorithm: 0, index: 9, node: true }] };
    for (const area of areas) this.#advertise("prefix", router, area, anycast);
  }

  #locator(router: number, areas: AreaLayout[], algorithm: number) {
    const random = this.#random;
    const homes = this.#homes(areas);
    if (this.#traits.locators && !this.#odd("missingSids", 0.1)) {
      const locator = { algorithm: this.#odd("oddSids", 0.08) ? 130 : algorithm, metric: random.pick([0, 0, 10]) };
      const topology = this.#topologies(homes[0]).at(-1);
      const fields = {
        prefix: this.#srv6.locator(router, algorithm),
        topology,
        metric: random.maybe(0.5, 20),
        locator,
      };
      this.#own(router, homes, fields);
      // Another router has the same locator.
      const other = random.pick(homes[0].routers);
      if (this.#odd("collision", 0.2) && other !== router) this.#advertise("prefix", other, homes[0], fields);
    }
    if (this.#odd("missingSids", 0.2)) return;
    for (const end of this.#srv6.ends(router, algorithm, this.#odd("twinSids", 0.6))) {
      for (const area of homes)
        this.#advertise("srv6-sid", router, area, { ...end, topology: this.#topologies(area).at(-1) });
    }
  }

  #router(router: number, commonFads) {
    const random = this.#random;
    const areas = this.#layout.areas.filter(({ routers }) => routers.includes(router));
    const isOutside = this.#traits.firstDraft && router === this.#layout.routers.at(-1);
    const algorithms = this.#algorithms.filter(
      (algorithm) => algorithm === 0 || !(isOutside || this.#odd("outsiders", 0.15)),
    );
    const msd = {
      mpls: random.maybe(0.8, this.#traits.smallMsds ? random.int(1, 3) : 6),
      srhMaxEncaps: random.maybe(0.7, this.#traits.smallMsds ? random.int(0, 3) : 5),
      srhMaxSegmentsLeft: this.#odd("segmentsLeft", 0.6) ? random.int(0, 2) : undefined,
    };
    const srgb = this.#srgb(router);
    const routerIds = [loopback(router), ...(this.#traits.dualStack ? [ipv6Loopback(router)] : [])];
    for (const area of areas) {
      const rivals = commonFads.filter(() => random.chance(this.#layout.areas.length > 1 ? 0.04 : 0.25));
      const fads = commonFads.flatMap((fad) => {
        if (rivals.includes(fad)) return [randomFad(random, fad.algorithm, this.#traits)];
        return router === area.routers[0] && random.chance(0.97) ? [fad] : [];
      });
      const topologies = this.#topologies(area).map((id) => ({
        id: id ?? 0,
        overload: id && this.#odd("overload", 0.2) ? true : undefined,
      }));
      this.#advertise("node", router, area, {
        ...{ name: `r${router}`, routerIds, algorithms, fads, srgb, msd, srv6: this.#traits.srv6 },
        isisAreas: area.isisArea && [area.isisArea],
        overload: this.#odd("overload", 0.2),
        topologies: topologies.length > 1 ? topologies : undefined,
      });
    }
    this.#loopbacks(router, areas, algorithms);
    if (this.#traits.srv6) for (const algorithm of algorithms) this.#locator(router, areas, algorithm);
  }

  /** None, one or two SIDs of a link, by protection. */
  #protections() {
    if (this.#odd("missingSids", 0.2)) return [];
    return this.#random.pick([[false], [false], [true], [true, false], [false, true]]);
  }

  #linkSids(wire: number, router: number, neighbors: (string | undefined)[]) {
    const slot = (i: number, isProtected: boolean) => wire * 8 + i * 2 + Number(isProtected);
    const adjacencySids = neighbors.flatMap((neighbor, i) =>
      this.#protections().map((isProtected) => ({
        ...(this.#odd("oddSids", 0.15)
          ? { index: 100 + slot(i, isProtected) }
          : { label: 24_000 + slot(i, isProtected) }),
        protected: isProtected,
        neighbor,
        algorithm: this.#odd("oddSids", 0.15) ? this.#random.pick(this.#algorithms) : undefined,
      })),
    );
    if (this.#odd("oddSids", 0.2) && !neighbors[0]) adjacencySids.unshift({ label: 23_000, set: true });
    const endXSids = (this.#traits.srv6 ? this.#algorithms : []).flatMap((algorithm) =>
      neighbors.flatMap((neighbor, i) =>
        this.#protections().flatMap((isProtected) => {
          const kind = { twin: this.#odd("twinSids", 0.4), local: this.#odd("localEndXs", 0.6) };
          const sids = this.#srv6.endXs(router, algorithm, 0xe000 + slot(i, isProtected), kind);
          return sids.map((sid) => ({ ...sid, protected: isProtected, neighbor }));
        }),
      ),
    );
    return { adjacencySids, endXSids };
  }

  #linkValues() {
    const random = this.#random;
    const share = this.#traits.missingValues ? 0.88 : 1;
    return {
      ...randomAttributes(random, share),
      aslas: randomAslas(random, this.#traits),
      maxBytesPerSecond: random.maybe(share, random.pick(BANDWIDTHS)),
      mtu: random.maybe(share, random.pick(MTUS)),
      msd: this.#odd("linkMsds", 0.4) ? { mpls: random.int(1, 4), srhMaxEncaps: random.int(1, 3) } : undefined,
    };
  }

  #wire(area: AreaLayout, { id, ends }) {
    const random = this.#random;
    const lan =
      ends.length > 2
        ? describe(
            area,
            area.area ? `${loopback(ends[0])}-${interfaceAddress(id, ends[0])}` : `${systemId(ends[0])}.01`,
          )
        : undefined;
    if (lan) this.entries.push({ type: "node", protocol: area.protocol, node: lan });
    const usual = this.#traits.evenMetrics ? 10 : random.pick([10, 10, 10, 20, 20, 30]);
    for (const router of ends) {
      const others = ends.filter((other) => other !== router);
      const local = describe(area, igpId(area, router));
      const addresses =
        this.#traits.unnumbered && id % 2 && !lan
          ? { localId: id * 100 + router, remoteId: id * 100 + others[0] }
          : { localIpv4: interfaceAddress(id, router), remoteIpv4: lan ? undefined : interfaceAddress(id, others[0]) };
      for (const topology of this.#topologies(area)) {
        const scope = { type: "link", protocol: area.protocol, topology };
        if (lan && !this.#odd("oneWay", 0.1))
          this.entries.push({ ...scope, local: lan, remote: local, igpMetric: random.maybe(0.5, 0) });
        if (this.#odd("oneWay", 0.12)) continue;
        const { adjacencySids, endXSids } = this.#linkSids(
          id,
          router,
          lan ? others.map((other) => igpId(area, other)) : [undefined],
        );
        const maximum = area.area ? 0xffff : 0xff_ffff;
        const igpMetric = this.#odd("maxMetric", 0.2) ? maximum : (random.maybe(0.15, random.int(1, 4) * 10) ?? usual);
        if (!topology) this.#hops.push(...others.map((to) => ({ area, from: router, to, metric: igpMetric })));
        this.entries.push({
          ...scope,
          ...addresses,
          ...this.#linkValues(),
          local,
          remote: lan ?? describe(area, igpId(area, others[0])),
          igpMetric,
          adjacencySids: topology ? undefined : adjacencySids,
          endXSids: topology === this.#topologies(area).at(-1) ? endXSids : undefined,
        });
      }
    }
  }

  #peering({ id, ends: [a, b] }) {
    const random = this.#random;
    const speaker = (router: number) => ({
      id: loopback(router),
      asn: router === OUTSIDE_PEER ? 3 : this.#layout.areas.find(({ routers }) => routers.includes(router))!.asn,
    });
    const shared = { label: 26_000 + b, peering: "node" };
    const own = { label: 25_000 + id, peering: "adjacency" };
    this.entries.push({
      type: "link",
      protocol: "bgp",
      ...{
        local: speaker(a),
        remote: speaker(b),
        localIpv4: interfaceAddress(id, a),
        remoteIpv4: interfaceAddress(id, b),
      },
      ...(random.chance(0.6) ? { ...this.#linkValues(), igpMetric: random.maybe(0.5, 20) } : {}),
      adjacencySids: random.pick([[shared], [own], [shared, own], [{ label: 27_000, peering: "set", set: true }, own]]),
      endXSids: this.#traits.srv6 ? this.#srv6.endXs(a, 0, 0xd000 + id) : undefined,
    });
  }

  #overlays() {
    const random = this.#random;
    for (const router of random.some(this.#layout.routers, 0.12))
      this.entries.push({ type: "overlay", router: `r${router}`, drain: true });
    const wires = this.#layout.areas.flatMap((area) => area.wires).filter(({ ends }) => ends.length === 2);
    for (const {
      id,
      ends: [a, b],
    } of random.some(wires, 0.35)) {
      // One overlay a link: an address picks one of several.
      const alone = wires.filter(({ ends }) => ends.includes(a) && ends.includes(b)).length === 1;
      this.entries.push({
        type: "overlay",
        link: { a: `r${a}`, b: loopback(b), address: alone ? undefined : interfaceAddress(id, a) },
        drain: random.maybe(0.3, true),
        delayUs: random.maybe(0.5, random.int(1, 9) * 100),
        mtu: random.maybe(0.4, random.pick(MTUS)),
        srlgs: random.maybe(0.4, [random.pick(SRLGS)]),
      });
    }
  }
}

/** The variants of one seed have the same routers and wiring, and differ in all that can change in service. */
export function randomNetwork(seed: number, variant = 0, theme?: object): { layout: Layout; entries: TedEntry[] } {
  const layout = randomLayout(new Random("layout", seed), theme);
  const { entries } = new Builder(layout, new Random("values", seed, variant));
  const plain = JSON.parse(JSON.stringify(entries));
  const parsed: TedEntry[] = plain.map((entry) => (entry.type === "overlay" ? Overlay : TedObject).parse(entry));
  // A router that has another's locator may also re-advertise it, and both would have one identity.
  return { layout, entries: [...new Map(parsed.map((entry) => [entryId(entry), entry])).values()] };
}
