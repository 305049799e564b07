// Small seeded networks with everything that can make a path engine wrong.
import type { TedEntry } from "../../../lib/ted/identity.ts";
import { TedObject } from "../../../lib/ted/objects.ts";
import { Overlay } from "../../../lib/ted/overlay.ts";
import { Random } from "./random.ts";
import { BANDWIDTHS, MTUS, randomAslas, randomAttributes, randomFad, SRLGS } from "./random-attributes.ts";
import { type AreaLayout, type Layout, OUTSIDE_PEER, randomLayout } from "./random-layout.ts";

export const ANYCAST = "10.9.9.9";
export const loopback = (router: number) => `10.0.0.${router}`;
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

  constructor(layout: Layout, random: Random) {
    this.#layout = layout;
    this.#traits = layout.traits;
    this.#random = random;
    this.#algorithms = layout.traits.flexAlgo ? [0, 1, 128, 129] : [0, 1];
    const fads = this.#algorithms.slice(2).map((algorithm) => randomFad(random, algorithm));
    for (const router of layout.routers) this.#router(router, fads);
    for (const area of layout.areas) for (const wire of area.wires) this.#wire(area, wire);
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

  #srv6Sid(router: number, algorithm: number, fn = 0) {
    const { compression, longBlock, oddSids } = this.#traits;
    const block = `fc0${oddSids && router % 4 === 0 ? 1 : 0}:${algorithm}${longBlock ? ":0:0" : ""}`;
    const lengths = { block: longBlock ? 64 : 32, node: 16, function: fn ? 16 : 0 };
    const compressed = compression && !(oddSids && router % 3 === 0);
    const argument = compressed ? 128 - lengths.block - lengths.node - lengths.function : 0;
    return {
      sid: `${block}:${router}:${fn.toString(16)}::`,
      algorithm,
      behavior: compressed ? (fn ? 57 : 48) : fn ? 6 : 2,
      structure: compressed || fn ? { ...lengths, argument } : undefined,
    };
  }

  #router(router: number, commonFads) {
    const random = this.#random;
    const areas = this.#layout.areas.filter(({ routers }) => routers.includes(router));
    const algorithms = this.#algorithms.filter((algorithm) => algorithm === 0 || !this.#odd("outsiders", 0.15));
    const msd = {
      mpls: random.maybe(0.8, this.#traits.smallMsds ? random.int(1, 3) : 6),
      srhMaxEncaps: random.maybe(0.7, this.#traits.smallMsds ? random.int(0, 3) : 5),
      srhMaxSegmentsLeft: this.#odd("segmentsLeft", 0.6) ? random.int(0, 2) : undefined,
    };
    const srgb = this.#srgb(router);
    const sids = algorithms
      .filter(() => !this.#odd("missingSids", 0.2))
      .map((algorithm) => ({
        algorithm,
        index: INDEX_BASE[algorithm] + (this.#odd("collision", 0.25) ? random.pick(this.#layout.routers) : router) - 1,
        node: !this.#odd("oddSids", 0.1),
      }));
    const ends = this.#traits.srv6 ? algorithms.filter(() => !this.#odd("missingSids", 0.2)) : [];
    const anycast = this.#odd("anycast", 0.4);
    for (const area of areas) {
      const scope = { protocol: area.protocol, node: describe(area, igpId(area, router)) };
      const rivals = commonFads.filter(() => random.chance(this.#layout.areas.length > 1 ? 0.04 : 0.25));
      const fads = commonFads.flatMap((fad) => {
        if (rivals.includes(fad)) return [randomFad(random, fad.algorithm)];
        return router === area.routers[0] && random.chance(0.97) ? [fad] : [];
      });
      const topologies = this.#topologies(area).map((id) => ({
        id: id ?? 0,
        overload: id && this.#odd("overload", 0.2) ? true : undefined,
      }));
      this.entries.push({
        type: "node",
        ...scope,
        ...{ name: `r${router}`, routerIds: [loopback(router)], algorithms, fads, srgb, msd, srv6: this.#traits.srv6 },
        isisAreas: area.isisArea && [area.isisArea],
        overload: this.#odd("overload", 0.2),
        topologies: topologies.length > 1 ? topologies : undefined,
      });
      this.entries.push({ type: "prefix", ...scope, prefix: `${loopback(router)}/32`, metric: 0, sids });
      if (anycast)
        this.entries.push({
          type: "prefix",
          ...scope,
          prefix: `${ANYCAST}/32`,
          sids: [{ algorithm: 0, index: 9, node: true }],
        });
      for (const algorithm of ends) {
        this.entries.push({
          type: "srv6-sid",
          ...scope,
          topology: this.#topologies(area).at(-1),
          ...this.#srv6Sid(router, algorithm),
        });
      }
      for (const other of areas.filter((one) => one !== area).flatMap(({ routers }) => routers)) {
        if (area.routers.includes(other)) continue;
        const passedOn = area.area ? { ospfRouteType: 2 } : { flags: { readvertised: true, node: true } };
        this.entries.push({
          type: "prefix",
          ...scope,
          ...passedOn,
          prefix: `${loopback(other)}/32`,
          sids: [{ algorithm: 0, index: other - 1, node: true }],
        });
      }
    }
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
        this.#protections().map((isProtected) => ({
          ...this.#srv6Sid(router, algorithm, 0xe000 + slot(i, isProtected)),
          protected: isProtected,
          neighbor,
        })),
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
    const usual = random.pick([10, 10, 10, 20, 20, 30]);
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
        this.entries.push({
          ...scope,
          ...addresses,
          ...this.#linkValues(),
          local,
          remote: lan ?? describe(area, igpId(area, others[0])),
          igpMetric: this.#odd("maxMetric", 0.2) ? maximum : (random.maybe(0.15, random.int(1, 4) * 10) ?? usual),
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
      endXSids: this.#traits.srv6 ? [this.#srv6Sid(a, 0, 0xd000 + id)] : undefined,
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
export function randomNetwork(seed: number, variant = 0): { layout: Layout; entries: TedEntry[] } {
  const layout = randomLayout(new Random("layout", seed));
  const { entries } = new Builder(layout, new Random("values", seed, variant));
  const plain = JSON.parse(JSON.stringify(entries));
  return { layout, entries: plain.map((entry) => (entry.type === "overlay" ? Overlay : TedObject).parse(entry)) };
}
