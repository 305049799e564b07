// Numbers a sketch's routers, and makes their nodes, prefixes and SRv6 SIDs.
import { canonicalAddress } from "../base/address.ts";
import type { Fad, LabelRange, NodeDescriptor, SidStructure, TedObject } from "./objects.ts";
import { present } from "./present.ts";
import { type Path, ShapeError } from "./shape-error.ts";
import { type CheckedRouter, type CheckedSketch, MAX_SKETCH_ROUTERS } from "./sketch-schema.ts";

export const SKETCH_PROTOCOL = "isis-l2";
const DEFAULT_ASN = 65000;
const SRGB_START = 16000;
const SRGB_SIZE = 8000;
const LOOPBACK_METRIC = 0;
/** Compressed SIDs from e000 up are local (RFC 9800 §5.2), so node numbers stay below. */
export const FIRST_LOCAL_FUNCTION = 0xe000;

export interface NumberedRouter {
  name: string;
  /** From 1, in order of first mention. */
  number: number;
  settings: CheckedRouter;
  descriptor: NodeDescriptor;
  routerId: string;
  /** The index of its prefix SID in each of its algorithms, 0 first. */
  indexes: Map<number, number>;
  srgb: LabelRange[];
  fads: Fad[];
}

export function ipv4(value: number): string {
  return `${value >>> 24}.${(value >>> 16) & 255}.${(value >>> 8) & 255}.${value & 255}`;
}

export function ipv6(...groups: number[]): string {
  const text = Array.from({ length: 8 }, (_, index) => (groups[index] ?? 0).toString(16)).join(":");
  return canonicalAddress(text) ?? text;
}

/** Hands out values in order, passing over those that the sketch gives itself. */
export function allocator<T>(valueAt: (position: number) => T, taken: ReadonlySet<T | undefined>): () => T {
  let position = 0;
  return (): T => {
    while (taken.has(valueAt(position))) position++;
    return valueAt(position++);
  };
}

function settingsByName(sketch: CheckedSketch): Map<string, CheckedRouter> {
  const { srgb, algorithms, msd, srv6, mpls } = sketch.defaults ?? {};
  const defaults = { srgb, algorithms, msd, srv6, mpls };
  const routers = new Map<string, CheckedRouter>();
  const spellings = new Map<string, string>();
  const add = (name: string, settings: CheckedRouter, path: Path): void => {
    const other = spellings.get(name.toLowerCase());
    if (other !== undefined) throw new ShapeError(path, `"${name}" and "${other}" differ only in letter case`);
    if (routers.size === MAX_SKETCH_ROUTERS) throw new ShapeError(path, `over ${MAX_SKETCH_ROUTERS} routers`);
    spellings.set(name.toLowerCase(), name);
    routers.set(name, settings);
  };
  for (const [name, own] of Object.entries(sketch.routers ?? {})) {
    const given = present(own ?? {});
    add(name.normalize(), { ...defaults, ...given, algorithms: own?.algorithms ?? algorithms }, ["routers", name]);
  }
  for (const [index, link] of sketch.links.entries()) {
    for (const end of ["a", "b"] as const) if (!routers.has(link[end])) add(link[end], defaults, ["links", index, end]);
  }
  return routers;
}

function systemId(number: number): string {
  return String(number)
    .padStart(12, "0")
    .replace(/(....)(....)(....)/, "$1.$2.$3");
}

export function numberRouters(sketch: CheckedSketch): Map<string, NumberedRouter> {
  const named = settingsByName(sketch);
  const all = [...named.values()];
  const givenIndexes = new Set(
    all.flatMap(({ sid, sids, prefixes }) => [
      sid,
      ...Object.values(sids ?? {}),
      ...(prefixes ?? []).map((p) => p.sid),
    ]),
  );
  const nextRouterId = allocator((n) => ipv4(0x0a00_0001 + n), new Set(all.map(({ routerId }) => routerId)));
  const nextIndex = allocator((n) => n + 1, givenIndexes);
  const defined = (sketch.flexAlgos ?? []).map(({ algorithm }) => algorithm);
  const routers = new Map<string, NumberedRouter>();
  const owners = new Map<string, string>();
  let highest = 0;
  for (const [name, settings] of named) {
    const number = routers.size + 1;
    const routerId = settings.routerId ?? nextRouterId();
    if (owners.has(routerId)) throw new ShapeError(["routers", name, "routerId"], `${owners.get(routerId)} has it too`);
    if (settings.srv6 && number >= FIRST_LOCAL_FUNCTION) {
      throw new ShapeError(["routers", name], `only the first ${FIRST_LOCAL_FUNCTION - 1} routers can have SRv6`);
    }
    owners.set(routerId, name);
    const index = settings.sid ?? nextIndex();
    highest = Math.max(highest, index);
    const descriptor = { id: systemId(number), asn: sketch.asn ?? DEFAULT_ASN };
    routers.set(name, {
      name,
      number,
      settings,
      descriptor,
      routerId,
      indexes: new Map([[0, index]]),
      srgb: [],
      fads: [],
    });
  }

  // Each further algorithm gets the next block of indexes: 1001 for router 1, then 2001, and so on.
  const stride = Math.ceil((highest + 1) / 1000) * 1000;
  const algorithms = [...new Set([0, ...defined, ...all.flatMap((settings) => settings.algorithms ?? [])])].sort(
    (a, b) => a - b,
  );
  const spareIndex = allocator((n) => stride * algorithms.length + n, givenIndexes);
  for (const { name, settings, indexes } of routers.values()) {
    const joined = settings.algorithms ?? defined;
    for (const [block, algorithm] of algorithms.entries()) {
      if (algorithm !== 0 && !joined.includes(algorithm)) continue;
      const usual = block * stride + (indexes.get(0) ?? 0);
      const index = settings.sids?.[algorithm] ?? (block > 0 && givenIndexes.has(usual) ? spareIndex() : usual);
      indexes.set(algorithm, index);
      highest = Math.max(highest, index);
    }
    const stray = Object.keys(settings.sids ?? {}).find((algorithm) => !indexes.has(Number(algorithm)));
    if (stray !== undefined)
      throw new ShapeError(["routers", name, "sids", stray], "the router is not in this algorithm");
  }
  for (const index of givenIndexes) highest = Math.max(highest, index ?? 0);
  const size = Math.ceil((highest + 1) / SRGB_SIZE) * SRGB_SIZE;
  if (SRGB_START + size >= 2 ** 20)
    throw new ShapeError([], "these routers and algorithms need more SIDs than MPLS has labels");
  for (const router of routers.values()) {
    if (router.settings.mpls !== false) router.srgb = [router.settings.srgb ?? { start: SRGB_START, size }].flat();
  }
  return routers;
}

/** An address in the router's locator, fc00:ALGORITHM:NUMBER::/48. */
export function srv6Sid(router: NumberedRouter, algorithm: number, sidFunction: number): string {
  return ipv6(0xfc00, algorithm, router.number, sidFunction);
}

/** IANA's SRv6 endpoint behaviours, with PSP and USD where compressed, and the structures that go with them. */
export const SRV6_KINDS = {
  end: { behavior: 1, structure: { block: 32, node: 16, function: 16, argument: 0 } },
  endX: { behavior: 5, structure: { block: 32, node: 16, function: 16, argument: 0 } },
  compressedEnd: { behavior: 48, structure: { block: 32, node: 16, function: 0, argument: 80 } },
  compressedEndX: { behavior: 57, structure: { block: 32, node: 16, function: 16, argument: 64 } },
} satisfies Record<string, { behavior: number; structure: SidStructure }>;

export function* routerObjects(router: NumberedRouter, anycast: ReadonlySet<string>): Generator<TedObject> {
  const { settings, routerId } = router;
  const scope = { protocol: SKETCH_PROTOCOL, node: router.descriptor } as const;
  const algorithms = [...router.indexes.keys()];
  const routerId6 = settings.srv6 ? ipv6(0xfc00, 0, router.number, 0, 0, 0, 0, 1) : undefined;
  const srhDepth = settings.srv6 ? settings.msd : undefined;
  yield present<TedObject>({
    type: "node",
    ...scope,
    name: router.name,
    routerIds: routerId6 === undefined ? [routerId] : [routerId, routerId6],
    overload: settings.overload || undefined,
    srgb: router.srgb,
    algorithms,
    fads: router.fads,
    msd:
      settings.msd === undefined
        ? undefined
        : present({ mpls: settings.msd, srhMaxSegmentsLeft: srhDepth, srhMaxEncaps: srhDepth }),
    srv6: settings.srv6 ? true : undefined,
    location: settings.location,
  });
  const mpls = settings.mpls !== false;
  const sids = mpls ? [...router.indexes].map(([algorithm, index]) => ({ algorithm, index, node: true })) : [];
  yield present<TedObject>({ type: "prefix", ...scope, prefix: `${routerId}/32`, metric: LOOPBACK_METRIC, sids });
  for (const { prefix, sid, metric = LOOPBACK_METRIC } of settings.prefixes ?? []) {
    const flags = anycast.has(prefix) ? { anycast: true } : undefined;
    yield present<TedObject>({
      type: "prefix",
      ...scope,
      prefix,
      metric,
      flags,
      sids: mpls && sid !== undefined ? [{ algorithm: 0, index: sid }] : [],
    });
  }
  if (routerId6 === undefined) return;
  yield { type: "prefix", ...scope, prefix: `${routerId6}/128`, metric: LOOPBACK_METRIC };
  const compressed = settings.srv6 === "usid";
  for (const algorithm of algorithms) {
    const prefix = `${srv6Sid(router, algorithm, 0)}/48`;
    yield {
      type: "prefix",
      ...scope,
      prefix,
      metric: LOOPBACK_METRIC,
      locator: { algorithm, metric: LOOPBACK_METRIC },
    };
    const sid = srv6Sid(router, algorithm, compressed ? 0 : 1);
    yield { type: "srv6-sid", ...scope, sid, algorithm, ...SRV6_KINDS[compressed ? "compressedEnd" : "end"] };
  }
}
