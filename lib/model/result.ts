import { z } from "zod";
import { SidStructure } from "../ted/objects.ts";
import { DataPlane, Metric, Sid } from "./request.ts";

/** What an SID stands for: the forms of RFC 8664 §4.3.2. */
export const SegmentNai = z.discriminatedUnion("type", [
  z.object({ type: z.literal("node"), address: z.string() }),
  z.object({ type: z.literal("adjacency"), local: z.string(), remote: z.string() }),
  z.object({
    type: z.literal("unnumbered"),
    localNode: z.string(),
    localId: z.int(),
    remoteNode: z.string(),
    remoteId: z.int(),
  }),
]);
export type SegmentNai = z.infer<typeof SegmentNai>;

export const Segment = z.object({
  /** An "adjacency" ends with one link. If it is an End.X SID, the way to that link's router may come before. */
  type: z.enum(["prefix", "adjacency"]),
  /** `Router.id` of the routers where it begins and ends. */
  from: z.string(),
  to: z.string(),
  /** The label as `from` reads it, or the whole SRv6 SID. */
  sid: Sid,
  /** Absent on an adjacency SID that is tied to no algorithm. */
  algorithm: z.int().optional(),
  nai: SegmentNai.optional(),
  behavior: z.int().optional(),
  structure: SidStructure.optional(),
  /** The `entryId` of every link on any of its ECMP branches. */
  links: z.array(z.string()),
  /** The share of the traffic on each of `links`, split evenly at each hop. Absent when there is one branch. */
  shares: z.array(z.number()).optional(),
});
export type Segment = z.infer<typeof Segment>;

/** A better list than the one that an LSP keeps for now. */
export const BetterList = z.object({
  sids: z.array(Sid),
  /** Of the kept list's objective, or of a disjoint group's total. 0 where it only has fewer SIDs. */
  gainPercent: z.number(),
  /** The `entryId` of every link that it covers. */
  links: z.array(z.string()),
});
export type BetterList = z.infer<typeof BetterList>;

export const Path = z.object({
  status: z.literal("found"),
  dataPlane: DataPlane,
  /** 0 where a loose request fell back. */
  algorithm: z.int(),
  objective: Metric,
  /** What the head-end imposes: each segment's SID, or fewer containers where SRv6 SIDs are compressed. */
  sids: z.array(Sid),
  segments: z.array(Segment),
  /** Worst-branch values by `Metric`: the objective, the bounded and the requested ones that every covered link has. */
  metrics: z.record(z.string(), z.number()),
  /** Present when it is known for every covered link. */
  mtu: z.int().optional(),
  /** For people: what was given up to find it (a loose algorithm, soft exclusions), or what a followed list breaks. */
  relaxed: z.array(z.string()).optional(),
  /** Only in an LSP's path, while damping keeps it on this list. */
  better: BetterList.optional(),
});
export type Path = z.infer<typeof Path>;

export const NoPath = z.object({
  status: z.literal("no-path"),
  /** The constraint in the way. */
  cause: z.enum([
    "unknown-head",
    "unknown-tail",
    "unreachable",
    "algorithm",
    "no-sid",
    "msd",
    "bound",
    "mtu",
    "colors",
    "exclusion",
    "waypoint",
    "bandwidth",
    "protection",
    "missing-metric",
    "disjointness",
  ]),
  /** A sentence that an operator can act on. */
  reason: z.string(),
  metric: Metric.optional(),
  /** The nearest value of that constraint that would give a path. */
  nearest: z.number().optional(),
  /** For a policy with `keepLastList`: the installed list, which still delivers. Its `relaxed` says what it breaks. */
  kept: Path.optional(),
});
export type NoPath = z.infer<typeof NoPath>;

export function noPath(cause: NoPath["cause"], reason: string, more?: Pick<NoPath, "metric" | "nearest">): NoPath {
  return { status: "no-path", cause, reason, ...more };
}

/** Nothing is known about the best list: the search hit its work limit, or the installed list leaves the known topology. */
export const Unfinished = z.object({
  status: z.literal("unfinished"),
  reason: z.string(),
  /** The installed list, if it is still valid. */
  installed: Path.optional(),
});
export type Unfinished = z.infer<typeof Unfinished>;

export const PathResult = z.discriminatedUnion("status", [Path, NoPath, Unfinished]);
export type PathResult = z.infer<typeof PathResult>;
