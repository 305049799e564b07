// Screening asks which LSPs some changes can affect, so that no other is computed again. docs/paths.md has the proofs.
import { z } from "zod";
import { Metric, PathRequest } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import { Address, Text, U32 } from "../../ted/fields.ts";
import { TedLink } from "../../ted/objects.ts";
import { flexAlgoReader } from "../graph/attributes.ts";

export const MAX_SCREENED_LSPS = 20_000;
export const MAX_SCREENED_CHANGES = 10_000;
/** The numbers that stand for one LSP in `ScreenGroup.lsps`. */
export const LSP_FIELDS = 4;
/** In place of a cost, where a better list may cost more than the present one. */
export const UNCAPPED = -1;

/** What became of one link, over one or more TED versions. */
export const LinkChange = z.strictObject({
  id: z.string().max(32),
  /** Of its last change. */
  version: z.int().min(0),
  /** Any one of its states, if it came, went, or changed in more than measured values. */
  altered: TedLink.optional(),
  /** The measured metrics that have fallen. */
  fell: z.array(Metric).max(8).optional(),
  /** For each metric by which routers may now forward otherwise: the lowest value that the link has had. */
  lowest: z.strictObject({ igp: U32.optional(), te: U32.optional(), minDelay: U32.optional() }).optional(),
});
export type LinkChange = z.infer<typeof LinkChange>;
export type PlaneMetrics = NonNullable<LinkChange["lowest"]>;

/** A host address with no SID came or went. It can only change which router a request means by it. */
export const AddressChange = z.strictObject({ address: Address, version: z.int().min(0) });
export type AddressChange = z.infer<typeof AddressChange>;

export interface ScreenedChanges {
  links: LinkChange[];
  addresses: AddressChange[];
}

/** A request, less all that differs from one LSP to the next. The limits of its bounds are not read. */
export const ScreenRules = PathRequest.omit({
  head: true,
  tail: true,
  headFallback: true,
  sessionMsd: true,
  installed: true,
  report: true,
}).extend({ follow: z.boolean().optional() });
export type ScreenRules = z.infer<typeof ScreenRules>;

/** A schema for each number would take longer than the screening does. */
function isNumbers(value: unknown): boolean {
  return Array.isArray(value) && value.length <= MAX_SCREENED_LSPS * LSP_FIELDS && value.every(Number.isFinite);
}

export const ScreenGroup = z.strictObject({
  rules: ScreenRules,
  /**
   * For each LSP: the places of its head and its tail in `Screen.routers`, `costCapOf` its result, and the TED version
   * on which that result is known to be right. One head-end's LSPs share work if they are side by side.
   */
  lsps: z.custom<number[]>(isNumbers, `expected at most ${MAX_SCREENED_LSPS * LSP_FIELDS} numbers`),
});
export type ScreenGroup = z.infer<typeof ScreenGroup>;

export const Screen = z.strictObject({
  links: z.array(LinkChange).max(MAX_SCREENED_CHANGES),
  addresses: z.array(AddressChange).max(MAX_SCREENED_CHANGES),
  /** As the requests name them. */
  routers: z.array(Text).max(2 * MAX_SCREENED_LSPS),
  groups: z.array(ScreenGroup).max(MAX_SCREENED_LSPS),
});
export type Screen = z.infer<typeof Screen>;

/** LSPs are numbered through all groups. */
export interface ScreenAnswer {
  /** Fewer than were asked if time ran out. */
  screened: number;
  /** Those of them whose result may have changed. */
  affected: number[];
  /** The groups whose proof read how routers forward, and so holds only if it was told of every change to that. */
  readForwarding: number[];
}

export function screenRulesOf(request: PathRequest, follow: boolean): ScreenRules {
  const { head: _h, tail: _t, headFallback: _f, sessionMsd: _m, installed: _i, report: _r, bounds, ...rules } = request;
  return follow ? { follow } : { ...rules, bounds: bounds?.map(({ metric }) => ({ metric, max: 0 })) };
}

/** No list that costs more than this can displace the result. */
export function costCapOf({ follow, maximizeMtu }: ScreenRules, result: PathResult): number {
  if (follow || maximizeMtu || result.status !== "found") return UNCAPPED;
  if (result.relaxed?.length || result.objective === "sids") return UNCAPPED;
  return result.metrics[result.objective] ?? UNCAPPED;
}

/** Wherever the stricter reading finds a value, this one finds the same. */
const forFlexAlgo = flexAlgoReader({ flexAlgoReadsTopLevel: true });

export function planeMetricsOf(link: TedLink): PlaneMetrics {
  const [te, minDelay] = [forFlexAlgo(link, (it) => it.teMetric), forFlexAlgo(link, (it) => it.minDelayUs)];
  return { igp: link.igpMetric, te, minDelay };
}

export function lowerOf(a: PlaneMetrics | undefined, b: PlaneMetrics | undefined): PlaneMetrics | undefined {
  if (a === undefined || b === undefined) return a ?? b;
  const lower = (x: number | undefined, y: number | undefined): number | undefined =>
    x === undefined || y === undefined ? (x ?? y) : Math.min(x, y);
  return { igp: lower(a.igp, b.igp), te: lower(a.te, b.te), minDelay: lower(a.minDelay, b.minDelay) };
}

/** For a link that has had these states, and may have been withdrawn. A failure is the one state before it. */
export function alteredLink(id: string, version: number, states: readonly TedLink[]): LinkChange {
  return { id, version, altered: states[0], lowest: states.map(planeMetricsOf).reduce(lowerOf, undefined) };
}
