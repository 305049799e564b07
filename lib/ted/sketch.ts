// Makes a whole IS-IS network from a sketch. What the sketch leaves out follows from the order of its routers and links.
import type { Location } from "./fields.ts";
import { Application, type EndXSid, type Fad, type LinkAttributes, type TedLink, type TedObject } from "./objects.ts";
import { present } from "./present.ts";
import { type Path, parseShape, ShapeError } from "./shape-error.ts";
import {
  allocator,
  FIRST_LOCAL_FUNCTION,
  ipv4,
  ipv6,
  type NumberedRouter,
  numberRouters,
  routerObjects,
  SKETCH_PROTOCOL,
  SRV6_KINDS,
  srv6Sid,
} from "./sketch-routers.ts";
import {
  type CheckedDirection,
  type CheckedFlexAlgo,
  type CheckedSketch,
  METRIC_TYPES,
  Sketch,
} from "./sketch-schema.ts";

export { Sketch, type SketchFlexAlgo, type SketchLink, type SketchRouter } from "./sketch-schema.ts";

const DEFAULT_IGP_METRIC = 10;
const DEFAULT_PRIORITY = 128;
const FIRST_ADJACENCY_LABEL = 24000;
/** 10.128.0.0, from which each link takes a /31. */
const FIRST_LINK_ADDRESS = 0x0a80_0000;
const EARTH_RADIUS_KM = 6371;
const FIBRE_US_PER_KM = 5;

/** The time that light in fibre needs along the great circle, and at least 1 µs. */
export function fibreDelayUs(a: Location, b: Location): number {
  const radians = (degrees: number): number => (degrees * Math.PI) / 180;
  const haversine = (degrees: number): number => Math.sin(radians(degrees) / 2) ** 2;
  const across = Math.cos(radians(a.latitude)) * Math.cos(radians(b.latitude)) * haversine(b.longitude - a.longitude);
  const km = 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(haversine(b.latitude - a.latitude) + across)));
  return Math.max(1, Math.round(km * FIBRE_US_PER_KM));
}

type ColorList = (string | number)[] | undefined;
type Palette = (colors: ColorList, path: Path) => number[] | undefined;

/** Turns colours' names into bit numbers. A name that is given a new bit is added to `bits`. */
function palette(sketch: CheckedSketch, bits: Map<string, number>): Palette {
  const numbered = new Set<number>();
  const note = (colors: ColorList): void => {
    for (const color of colors ?? []) if (typeof color === "number") numbered.add(color);
  };
  for (const { excludeAny, includeAny, includeAll } of sketch.flexAlgos ?? [])
    [excludeAny, includeAny, includeAll].forEach(note);
  for (const settings of [sketch.defaults, ...sketch.links.flatMap((link) => [link, link.ab, link.ba])]) {
    note(settings?.colors);
    if (typeof settings?.asla === "object") note(settings.asla.colors);
  }
  const nextBit = allocator((bit) => bit, numbered);
  const bitOf = (name: string, path: Path): number => {
    if (sketch.colors !== undefined && !bits.has(name))
      throw new ShapeError(path, `"${name}" is not in the table of colors`);
    const bit = bits.get(name) ?? nextBit();
    if (bit > 4095) throw new ShapeError(path, "over 4096 colours");
    bits.set(name, bit);
    return bit;
  };
  return (colors, path) =>
    colors &&
    [...new Set(colors.map((color) => (typeof color === "number" ? color : bitOf(color, path))))].sort((a, b) => a - b);
}

function definition(flexAlgo: CheckedFlexAlgo, bitsOf: Palette, path: Path): Fad {
  const { metric = "igp", referenceBandwidth } = flexAlgo;
  return present({
    algorithm: flexAlgo.algorithm,
    metricType: typeof metric === "number" ? metric : METRIC_TYPES[metric],
    calculationType: 0,
    priority: flexAlgo.priority ?? DEFAULT_PRIORITY,
    excludeAny: bitsOf(flexAlgo.excludeAny, [...path, "excludeAny"]),
    includeAny: bitsOf(flexAlgo.includeAny, [...path, "includeAny"]),
    includeAll: bitsOf(flexAlgo.includeAll, [...path, "includeAll"]),
    excludeSrlgs: flexAlgo.excludeSrlgs,
    minBandwidthBytesPerSecond: flexAlgo.minBandwidth,
    maxDelayUs: flexAlgo.maxDelay,
    referenceBandwidth:
      referenceBandwidth === undefined
        ? undefined
        : { bytesPerSecond: referenceBandwidth, granularityBytesPerSecond: 0 },
  });
}

function advertiseDefinitions(sketch: CheckedSketch, routers: Map<string, NumberedRouter>, bitsOf: Palette): void {
  for (const [index, flexAlgo] of (sketch.flexAlgos ?? []).entries()) {
    const path = ["flexAlgos", index];
    const fad = definition(flexAlgo, bitsOf, path);
    const names =
      flexAlgo.advertisedBy ??
      [...routers.values()]
        .filter(({ indexes }) => indexes.has(fad.algorithm))
        .slice(0, 2)
        .map(({ name }) => name);
    for (const name of names) {
      const fads = routers.get(name)?.fads;
      if (fads === undefined) throw new ShapeError([...path, "advertisedBy"], `no router is named "${name}"`);
      if (fads.some(({ algorithm }) => algorithm === fad.algorithm)) {
        throw new ShapeError(
          path,
          `${name} already defines algorithm ${fad.algorithm}: give each definition its own advertisedBy`,
        );
      }
      fads.push(fad);
    }
  }
}

/** One end of a link, with the settings of the direction that leaves it. */
interface End {
  router: NumberedRouter;
  settings: CheckedDirection;
  address: string;
  address6: string | undefined;
  /** Counts its router's links from 0. */
  port: number;
  label: number;
}

function over<T extends object>(base: T, own: T | undefined): T {
  const merged = { ...base };
  if (own !== undefined) for (const key in own) if (own[key] !== undefined) merged[key] = own[key];
  return merged;
}

function attributes(
  settings: CheckedDirection,
  distanceUs: number | undefined,
  bitsOf: Palette,
  path: Path,
): LinkAttributes {
  const delayUs = settings.delay ?? settings.minDelay ?? distanceUs;
  const minDelayUs = settings.minDelay ?? delayUs;
  return present({
    teMetric: settings.te,
    colors: bitsOf(settings.colors, path),
    srlgs: settings.srlgs,
    delayUs,
    minDelayUs,
    maxDelayUs: delayUs === undefined ? undefined : Math.max(delayUs, minDelayUs ?? 0),
    lossPercent: settings.lossPercent,
  });
}

function endXSids({ router, port, settings }: End, path: Path): EndXSid[] {
  const sidFunction = FIRST_LOCAL_FUNCTION + port;
  if (sidFunction > 0xffff) throw new ShapeError(path, `${router.name} has more links than SRv6 functions`);
  const kind = SRV6_KINDS[router.settings.srv6 === "usid" ? "compressedEndX" : "endX"];
  return [...router.indexes.keys()].map((algorithm) =>
    present({
      sid: srv6Sid(router, algorithm, sidFunction),
      algorithm,
      ...kind,
      protected: settings.protected || undefined,
    }),
  );
}

function linkObject(from: End, to: End, name: string | undefined, bitsOf: Palette, path: Path): TedLink {
  const { settings } = from;
  const [here, there] = [from.router.settings.location, to.router.settings.location];
  const distanceUs = here && there && fibreDelayUs(here, there);
  const shared = attributes(settings, distanceUs, bitsOf, path);
  const forFlexAlgo =
    typeof settings.asla === "object" ? attributes(over(settings, settings.asla), distanceUs, bitsOf, path) : shared;
  const hasAsla = settings.asla !== false && Object.keys(forFlexAlgo).length > 0;
  return present<TedLink>({
    type: "link",
    protocol: SKETCH_PROTOCOL,
    local: from.router.descriptor,
    remote: to.router.descriptor,
    localIpv4: from.address,
    remoteIpv4: to.address,
    localIpv6: from.address6,
    remoteIpv6: to.address6,
    name,
    igpMetric: settings.igp ?? DEFAULT_IGP_METRIC,
    ...shared,
    maxBytesPerSecond: settings.bandwidth,
    reservableBytesPerSecond: settings.bandwidth,
    mtu: settings.mtu,
    adjacencySids:
      from.router.settings.mpls === false
        ? undefined
        : [present({ label: from.label, protected: settings.protected || undefined })],
    endXSids: from.address6 === undefined ? undefined : endXSids(from, path),
    aslas: hasAsla ? [{ applications: [Application.flexAlgo], ...forFlexAlgo }] : undefined,
  });
}

function* linkObjects(
  sketch: CheckedSketch,
  routers: Map<string, NumberedRouter>,
  bitsOf: Palette,
): Generator<TedLink> {
  const directions = sketch.links.flatMap(({ ab, ba }) => [ab, ba]).filter((direction) => direction !== undefined);
  const takenAddresses = new Set([
    ...directions.map(({ address }) => address),
    ...[...routers.values()].map(({ routerId }) => routerId),
  ]);
  const givenLabels = new Set(directions.map(({ adjacencySid }) => adjacencySid));
  const nextAddress = allocator((n) => ipv4(FIRST_LINK_ADDRESS + n), takenAddresses);
  const counters = new Map<NumberedRouter, { ports: number; nextLabel: () => number }>();
  const newCounter = (router: NumberedRouter): { ports: number; nextLabel: () => number } => {
    const past = (label: number, { start, size }: { start: number; size: number }): number =>
      label + 1000 > start && label < start + size ? start + size : label;
    const first = router.srgb.toSorted((a, b) => a.start - b.start).reduce(past, FIRST_ADJACENCY_LABEL);
    return { ports: 0, nextLabel: allocator((n) => first + n, givenLabels) };
  };
  const seen = new Set<string>();
  for (const [index, link] of sketch.links.entries()) {
    const path = ["links", index];
    const [a, b] = [routers.get(link.a), routers.get(link.b)];
    if (a === undefined || b === undefined || a === b) throw new ShapeError(path, `both ends are "${link.a}"`);
    const both = over<CheckedDirection>(sketch.defaults ?? {}, link);
    const end = (router: NumberedRouter, own: CheckedDirection | undefined, side: number): End => {
      const counter = counters.get(router) ?? newCounter(router);
      counters.set(router, counter);
      const [address, label] = [nextAddress(), own?.adjacencySid ?? counter.nextLabel()];
      if (label >= 2 ** 20)
        throw new ShapeError(path, `the SRGB of ${router.name} leaves no label for an adjacency SID`);
      const address6 =
        a.settings.srv6 && b.settings.srv6 ? ipv6(0xfd00, 0, index >>> 16, index & 0xffff, 0, 0, 0, side) : undefined;
      return {
        router,
        settings: own === undefined ? both : over(both, own),
        address: own?.address ?? address,
        address6,
        port: counter.ports++,
        label,
      };
    };
    const [from, to] = [end(a, link.ab, 1), end(b, link.ba, 2)];
    if (link.ab?.address !== undefined && link.ba?.address !== undefined) {
      const key = [`${a.number}/${from.address}`, `${b.number}/${to.address}`].sort().join();
      if (seen.has(key)) throw new ShapeError(path, "an earlier link has the same ends and addresses");
      seen.add(key);
    }
    const [forward, backward] = [
      linkObject(from, to, link.name, bitsOf, path),
      linkObject(to, from, link.name, bitsOf, path),
    ];
    if (!from.settings.down) yield forward;
    if (!to.settings.down) yield backward;
  }
}

function sharedPrefixes(routers: Iterable<NumberedRouter>): Set<string> {
  const [seen, shared] = [new Set<string>(), new Set<string>()];
  for (const { settings } of routers)
    for (const { prefix } of settings.prefixes ?? []) (seen.has(prefix) ? shared : seen).add(prefix);
  return shared;
}

export interface ParsedSketch {
  objects: TedObject[];
  colors: Map<string, number>;
  routers: number;
  /** The routers that only links name. */
  unlisted: string[];
}

/** As `sketchObjects`, for a value of unknown shape, such as a file's. It also gives the colours' bits by name. */
export function parseSketch(value: unknown): ParsedSketch {
  const sketch = parseShape(Sketch, value);
  const routers = numberRouters(sketch);
  const colors = new Map(Object.entries(sketch.colors ?? {}));
  const bitsOf = palette(sketch, colors);
  const links = [...linkObjects(sketch, routers, bitsOf)];
  advertiseDefinitions(sketch, routers, bitsOf);
  const anycast = sharedPrefixes(routers.values());
  const ofRouters = [...routers.values()].flatMap((router) => [...routerObjects(router, anycast)]);
  if (ofRouters[0]?.type === "node" && colors.size > 0) ofRouters[0].colorNames = Object.fromEntries(colors);
  const unlisted = [...routers.keys()].slice(Object.keys(sketch.routers ?? {}).length);
  return { objects: [...ofRouters, ...links], colors, routers: routers.size, unlisted };
}

/** The objects that routers would advertise for this network. A mistake throws an error that names its place. */
export function sketchObjects(sketch: Sketch): TedObject[] {
  return parseSketch(sketch).objects;
}
