// The PCEP form of each field of `Constraints`, in both directions. The compiler asks for a row for every field.
import type { ConstraintName, ConstraintValues } from "../../model/constraints.ts";
import type { Constraints, Metric } from "../../model/request.ts";
import { MetricType, ObjectiveFunction, SetupType } from "../../protocol/pcep/iana.ts";
import type * as Pcep from "../../protocol/pcep/message.ts";
import { BytesPerSecond } from "../../ted/fields.ts";
import { metricOf, metricTypeOf } from "./metric-types.ts";
import type { Peer } from "./peer.ts";
import { exclusionOf, hopsOf, subobjectsOf, waypointOf } from "./route-subobjects.ts";

export const FIRST_FLEX_ALGO = 128;
export const LOWEST_PRIORITY = 7;

export type PeerDialect = Partial<Pick<Peer, "pmtuMetricType" | "draftAlgorithm">>;

/** The objects of one request or LSP. Only its first LSPA counts. */
interface Objects {
  lspa: Pcep.Lspa | undefined;
  attributes: readonly Pcep.Attribute[];
  metrics: readonly Pcep.Metric[];
  setupType: number;
}

/** The objects that are being written. */
interface Draft {
  /** Adds the LSPA, if there is none yet. */
  lspa(): Pcep.Lspa;
  add(...attributes: Pcep.Attribute[]): void;
  /** For a field that qualifies another. */
  constraints: Constraints;
}

interface Form<Value> {
  /** Undefined if the objects do not ask for it. */
  read(objects: Objects, peer: PeerDialect): Value | undefined;
  write(value: Value, draft: Draft, peer: PeerDialect): void;
}

/** "none" declares that PCEP cannot say it: it is then for policies and the API alone. */
type Forms = { [Name in ConstraintName]: Form<ConstraintValues[Name]> | "none" };

function nonEmpty<Item>(items: Item[]): Item[] | undefined {
  return items.length > 0 ? items : undefined;
}

/** One of the LSPA's three masks. They have 32 bits, so a higher colour is left out. */
function colorMask(field: "excludeAny" | "includeAny" | "includeAll"): Form<number[]> {
  return {
    read: ({ lspa }) => {
      const bits: number[] = [];
      for (let rest = lspa?.[field] ?? 0, bit = 0; rest !== 0; rest >>>= 1, bit++) if (rest & 1) bits.push(bit);
      return nonEmpty(bits);
    },
    write: (colors, { lspa }) => {
      lspa()[field] = colors.reduce((mask, bit) => (bit < 32 ? (mask | (1 << bit)) >>> 0 : mask), 0);
    },
  };
}

/** The metric that a METRIC object is about. The type that is configured for path MTU is no metric. */
export function metricIn({ type }: Pcep.Metric, peer: PeerDialect): Metric | undefined {
  return type === peer.pmtuMetricType ? undefined : metricOf(type);
}

/** The number that was typed into the router: as a 32-bit float, 0.7 arrives a little below 0.7. */
function asTyped(value: number): number {
  const short = Number(value.toPrecision(6));
  return !Number.isInteger(value) && Math.fround(short) === value ? short : value;
}

function boundedMetric(object: Pcep.Metric, peer: PeerDialect): Metric | undefined {
  const { type, value, bound } = object;
  // Older IOS XR gives its MSD under this type, with or without the B flag.
  if (type === MetricType.aggregateBandwidth && type !== peer.pmtuMetricType) return value >= 1 ? "sids" : undefined;
  return bound ? metricIn(object, peer) : undefined;
}

export function isValidBandwidth({ bytesPerSecond }: { bytesPerSecond: number }): boolean {
  return BytesPerSecond.safeParse(bytesPerSecond).success;
}

/** The rows are written in this order, which is the order of the objects after the LSPA. */
const FORMS: Forms = {
  dataPlane: {
    read: ({ setupType }) => (setupType === SetupType.srv6 ? "srv6" : undefined),
    // It is the path setup type, which travels in the RP or SRP object.
    write: () => undefined,
  },
  excludeAny: colorMask("excludeAny"),
  includeAny: colorMask("includeAny"),
  includeAll: colorMask("includeAll"),
  // The L and E flags (RFC 9488 §5).
  protection: {
    read: ({ lspa }) => {
      if (lspa?.enforceProtection) return lspa.localProtection ? "require-protected" : "require-unprotected";
      return lspa?.localProtection ? "prefer-protected" : undefined;
    },
    write: (protection, { lspa }) => {
      lspa().localProtection = protection.endsWith("-protected");
      lspa().enforceProtection = protection.startsWith("require");
    },
  },
  // The SR-Algorithm TLV and its S flag (RFC 9933 §4.4).
  algorithm: {
    read: ({ lspa }) => lspa?.srAlgorithm?.algorithm,
    write: (algorithm, { lspa }) => {
      lspa().srAlgorithm = { algorithm, strict: true };
    },
  },
  loose: {
    read: ({ lspa }) => (lspa?.srAlgorithm && !lspa.srAlgorithm.strict ? true : undefined),
    write: (loose, { lspa, constraints: { algorithm } }) => {
      if (algorithm !== undefined) lspa().srAlgorithm = { algorithm, strict: !loose };
    },
  },
  bandwidthBytesPerSecond: {
    read: ({ attributes }) =>
      attributes
        .filter((attribute) => attribute.kind === "bandwidth")
        .find((object) => !object.existing && object.bytesPerSecond !== 0 && isValidBandwidth(object))?.bytesPerSecond,
    write: (bytesPerSecond, { add }) => {
      if (bytesPerSecond > 0) add({ kind: "bandwidth", bytesPerSecond });
    },
  },
  bounds: {
    read: ({ metrics }, peer) => {
      let bounds: ConstraintValues["bounds"] | undefined;
      for (const object of metrics) {
        const metric = boundedMetric(object, peer);
        if (metric === undefined || object.value === Infinity || bounds?.some((one) => one.metric === metric)) continue;
        bounds = (bounds ?? []).concat({ metric, max: asTyped(object.value) });
      }
      return bounds;
    },
    write: (bounds, { add }) => {
      for (const { metric, max } of bounds)
        add({ kind: "metric", type: metricTypeOf(metric), value: max, bound: true });
    },
  },
  // Path MTU has no assigned metric type, so it has a form only where `pcep.pmtuMetricType` gives one.
  minMtu: {
    read: ({ metrics }, { pmtuMetricType }) => {
      const object = metrics.find(({ type, bound, value }) => type === pmtuMetricType && bound && value > 0);
      return object && Math.min(Math.ceil(object.value), 0xffff);
    },
    write: (value, { add }, { pmtuMetricType: type }) => {
      if (type !== undefined) add({ kind: "metric", type, value, bound: true });
    },
  },
  objective: {
    read: ({ attributes, metrics }, peer) => {
      if (attributes.some((one) => one.kind === "objective-function" && one.code === ObjectiveFunction.minimumLoss))
        return "loss";
      const first = metrics.find((object) => !object.bound && metricIn(object, peer) !== undefined);
      return first && metricIn(first, peer);
    },
    write: (objective, { add }) => add({ kind: "metric", type: metricTypeOf(objective), value: 0 }),
  },
  maximizeMtu: {
    read: ({ lspa, metrics }, { pmtuMetricType, draftAlgorithm }) => {
      // RFC 9933 §5.2.2 ignores the router's objective in a Flex-Algo. The engine would put this one before the FAD's.
      if (!draftAlgorithm && (lspa?.srAlgorithm?.algorithm ?? 0) >= FIRST_FLEX_ALGO) return undefined;
      return metrics.some(({ type, bound }) => type === pmtuMetricType && !bound) || undefined;
    },
    write: (maximize, { add }, { pmtuMetricType: type }) => {
      if (maximize && type !== undefined) add({ kind: "metric", type, value: 0 });
    },
  },
  via: {
    read: ({ attributes }) =>
      attributes
        .filter((attribute) => attribute.kind === "iro")
        .map(({ hops }) => hops.flatMap((hop) => waypointOf(hop) ?? []))
        .find((via) => via.length > 0),
    write: (via, { add }) => {
      const hops = via.flatMap(hopsOf);
      if (hops.length > 0) add({ kind: "iro", hops });
    },
  },
  exclude: {
    read: ({ attributes }) => {
      const subobjects = attributes.flatMap((attribute) => (attribute.kind === "xro" ? attribute.exclusions : []));
      return nonEmpty(subobjects.flatMap((subobject) => exclusionOf(subobject) ?? []));
    },
    write: (exclude, { add }) => {
      const exclusions = exclude.flatMap(subobjectsOf);
      if (exclusions.length > 0) add({ kind: "xro", exclusions });
    },
  },
};

const NAMES = Object.keys(FORMS).filter((name): name is ConstraintName => name in FORMS);

type Fields = Partial<ConstraintValues>;

function readField<Name extends ConstraintName>(name: Name, objects: Objects, peer: PeerDialect, into: Fields): void {
  const form: Forms[Name] = FORMS[name];
  const value = form === "none" ? undefined : form.read(objects, peer);
  if (value !== undefined) into[name] = value;
}

function writeField<Name extends ConstraintName>(name: Name, from: Fields, draft: Draft, peer: PeerDialect): void {
  const form: Forms[Name] = FORMS[name];
  const value = from[name];
  if (form !== "none" && value !== undefined) form.write(value, draft, peer);
}

/** What cannot be read is passed over: read-intent.ts says when that is a reason to refuse. */
export function constraintsOf(
  attributes: readonly Pcep.Attribute[],
  setupType: number,
  peer: PeerDialect,
): Constraints {
  const lspa = attributes.find((attribute) => attribute.kind === "lspa");
  const metrics = attributes.filter((attribute) => attribute.kind === "metric");
  const objects = { lspa, attributes, metrics, setupType };
  const constraints: Fields = {};
  for (const name of NAMES) readField(name, objects, peer, constraints);
  return constraints;
}

export interface AttributeOptions extends PeerDialect {
  setupPriority?: number | undefined;
  holdingPriority?: number | undefined;
}

export function attributesOf(constraints: Constraints, options: AttributeOptions = {}): Pcep.Attribute[] {
  const { setupPriority = LOWEST_PRIORITY, holdingPriority = setupPriority } = options;
  const lspa: Pcep.Lspa = { kind: "lspa", excludeAny: 0, includeAny: 0, includeAll: 0, setupPriority, holdingPriority };
  const others: Pcep.Attribute[] = [];
  let needsLspa = options.setupPriority !== undefined || options.holdingPriority !== undefined;
  const draft: Draft = {
    lspa: () => {
      needsLspa = true;
      return lspa;
    },
    add: (...attributes) => others.push(...attributes),
    constraints,
  };
  for (const name of NAMES) writeField(name, constraints, draft, options);
  return needsLspa ? [lspa, ...others] : others;
}
