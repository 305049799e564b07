// The short network that a person can type. It is a public format: add to it, never change it.
import { z } from "zod";
import { isIpv6 } from "../base/address.ts";
import { Address, Label, Location, Prefix, Srlgs, Text, U8, U16, U32 } from "./fields.ts";
import { LabelRange } from "./objects.ts";
import { Bandwidth, Delay } from "./units.ts";

export const MAX_SKETCH_ROUTERS = 200_000;
export const MAX_SKETCH_LINKS = 1_000_000;

const flag = z.boolean().optional();
/** YAML reads a name such as 101 as a number. */
const Name = z.union([Text, z.int()], "expected a router's name").transform((name) => String(name).normalize());
const Bit = z.int().min(0).max(4095);
const ColorList = z
  .array(z.union([Text, Bit], "expected a colour's name or bit number"))
  .max(4096)
  .optional();
const Metric = z.int().min(0).max(0xff_ffff);
const Ipv4 = Address.refine((address) => !isIpv6(address), "not an IPv4 address");
const SidIndex = z.int().min(0).max(1_000_000);

const RANGE_HINT = "expected a label range such as 16000-23999";
const RangeText = z
  .string()
  .regex(/^\d{1,7} ?- ?\d{1,7}$/, RANGE_HINT)
  .transform((text) => {
    const [start = 0, end = 0] = text.split("-").map(Number);
    return { start, size: end - start + 1 };
  });
const Range = z
  .union([RangeText, LabelRange], RANGE_HINT)
  .refine(
    ({ start, size }) => start >= 16 && size > 0 && start + size <= 2 ** 20,
    "a range runs upwards within 16-1048575",
  );

const routerSettings = {
  srgb: z.union([Range, z.array(Range).min(1).max(64)], RANGE_HINT).optional(),
  /** The algorithms that it takes part in besides 0. The default is all of `flexAlgos`. */
  algorithms: z.array(U8).max(256).optional(),
  msd: U8.optional(),
  /** "usid" gives compressed SIDs (RFC 9800). */
  srv6: z.union([z.boolean(), z.literal("usid")], 'expected true, false or "usid"').optional(),
  /** False leaves out its SRGB, prefix SIDs and adjacency SIDs. */
  mpls: flag,
};

const SketchRouter = z.strictObject({
  ...routerSettings,
  routerId: Ipv4.optional(),
  /** The index of its prefix SID in algorithm 0. */
  sid: SidIndex.optional(),
  /** Indexes in other algorithms, by algorithm. */
  sids: z.record(z.string().regex(/^\d{1,3}$/, "expected an algorithm's number"), SidIndex).optional(),
  location: Location.optional(),
  overload: flag,
  /** Prefixes besides its loopback. One that several routers list is anycast. */
  prefixes: z
    .array(z.strictObject({ prefix: Prefix, sid: SidIndex.optional(), metric: U32.optional() }))
    .max(1024)
    .optional(),
});

const applicationSettings = {
  te: U32.optional(),
  /** The average delay, and the minimum too unless that is given. */
  delay: Delay.optional(),
  minDelay: Delay.optional(),
  colors: ColorList,
  srlgs: Srlgs.optional(),
};

const linkSettings = {
  ...applicationSettings,
  igp: Metric.optional(),
  bandwidth: Bandwidth.optional(),
  mtu: U16.optional(),
  lossPercent: z.number().min(0).max(100).optional(),
  /** What Flex-Algo sees, where that differs. False advertises nothing to it. */
  asla: z
    .union([z.boolean(), z.strictObject(applicationSettings)], "expected true, false or link attributes")
    .optional(),
  /** Whether its adjacency SID is protected. */
  protected: flag,
  /** Not advertised. It keeps its addresses and SIDs, so that those of other links stay as they are. */
  down: flag,
};

const Direction = z.strictObject({ ...linkSettings, address: Ipv4.optional(), adjacencySid: Label.min(16).optional() });

const SketchLink = z.strictObject({
  a: Name,
  b: Name,
  name: Text.optional(),
  ...linkSettings,
  /** What differs from a to b, and from b to a. */
  ab: Direction.optional(),
  ba: Direction.optional(),
});

export const METRIC_TYPES = { igp: 0, delay: 1, te: 2, bandwidth: 3 } as const;

const SketchFlexAlgo = z.strictObject({
  algorithm: U8.min(128),
  metric: z.union([z.enum(["igp", "delay", "te", "bandwidth"]), U8], "expected igp, delay, te or bandwidth").optional(),
  priority: U8.optional(),
  excludeAny: ColorList,
  includeAny: ColorList,
  includeAll: ColorList,
  excludeSrlgs: Srlgs.optional(),
  minBandwidth: Bandwidth.optional(),
  maxDelay: Delay.optional(),
  referenceBandwidth: Bandwidth.optional(),
  /** The default is the first two routers that take part. */
  advertisedBy: z.array(Name).max(MAX_SKETCH_ROUTERS).optional(),
});

export const Sketch = z.strictObject({
  asn: U32.optional(),
  /** Bit numbers by name. Without this table, names get the lowest free bits in order of first use. */
  colors: z.record(Text, Bit).optional(),
  flexAlgos: z.array(SketchFlexAlgo).max(1024).optional(),
  /** For every router and every link that does not say otherwise. */
  defaults: z.strictObject({ ...routerSettings, ...linkSettings }).optional(),
  /** By name. A router that a link names needs no entry. */
  routers: z.record(Text, SketchRouter.nullable()).optional(),
  links: z.array(SketchLink).max(MAX_SKETCH_LINKS),
});
export type Sketch = z.input<typeof Sketch>;
export type SketchRouter = z.input<typeof SketchRouter>;
export type SketchLink = z.input<typeof SketchLink>;
export type SketchFlexAlgo = z.input<typeof SketchFlexAlgo>;

export type CheckedSketch = z.output<typeof Sketch>;
export type CheckedRouter = z.output<typeof SketchRouter>;
export type CheckedDirection = z.output<typeof Direction>;
export type CheckedFlexAlgo = z.output<typeof SketchFlexAlgo>;
