// Links report their delay and loss all day. Such a report breaks few lists, and this file says which.
import { isDeepStrictEqual } from "node:util";
import type { Cause } from "../../model/cause.ts";
import { LINK_CONSTRAINT_NAMES } from "../../model/constraints.ts";
import { MetricType } from "../../model/metrics.ts";
import type { Metric, PathRequest } from "../../model/request.ts";
import type { Path, PathResult } from "../../model/result.ts";
import { pathOf } from "../../model/segment-list.ts";
import { FIRST_FLEX_ALGO } from "../../path/flex-algo/flex-algo.ts";
import { flexAlgoReader, forPolicy } from "../../path/graph/attributes.ts";
import { lowerOf, type PlaneMetrics, planeMetricsOf } from "../../path/jobs/screen.ts";
import type { Fad, LinkAttributes, TedLink } from "../../ted/objects.ts";

/** The metrics that algorithm 0 does not forward by, and the attribute that each is read from. */
const MEASURED: readonly [Metric, "teMetric" | "delayUs" | "minDelayUs" | "delayVariationUs" | "lossPercent"][] = [
  ["te", "teMetric"],
  ["delay", "delayUs"],
  ["minDelay", "minDelayUs"],
  ["delayVariation", "delayVariationUs"],
  ["loss", "lossPercent"],
];
const UNREAD = {
  maxDelayUs: undefined,
  unreservedBytesPerSecond: undefined,
  residualBytesPerSecond: undefined,
  availableBytesPerSecond: undefined,
  utilizedBytesPerSecond: undefined,
};
/** It sees every change that the stricter reading sees. */
const forFlexAlgo = flexAlgoReader({ flexAlgoReadsTopLevel: true });

/** A change to a link in nothing but the values of its measured metrics. */
export interface Remeasurement {
  cause: Cause;
  /** By metric: the most by which it has risen since any version that the update spans. Negative if it fell. */
  increase: Partial<Record<Metric, number>>;
  /** The Flex-Algos that forward by a value that changed. */
  steers: readonly number[];
  /** If there are any: the lowest that each such value has been. */
  lowest: PlaneMetrics | undefined;
  /** The metrics that are lower than on some version that the update spans. */
  fell: Metric[];
}

/** Whether a metric is advertised counts, since a list may not cover a link that lacks one that it needs. */
function withoutValues(attributes: LinkAttributes): object {
  const advertised = MEASURED.map(([, key]) => [key, attributes[key] !== undefined]);
  return { ...attributes, ...UNREAD, ...Object.fromEntries(advertised) };
}

function shapeOf(link: TedLink): object {
  return { ...withoutValues(link), aslas: link.aslas?.map(withoutValues) };
}

/** Undefined if the link differs from any of its `earlier` states in more, or a definition prunes only one of them. */
export function remeasure(
  earlier: readonly TedLink[],
  link: TedLink,
  fads: readonly Fad[],
): Omit<Remeasurement, "cause"> | undefined {
  const shape = shapeOf(link);
  if (!earlier.every((other) => isDeepStrictEqual(shapeOf(other), shape))) return undefined;
  const differs = (read: (link: TedLink) => unknown): boolean => earlier.some((other) => read(other) !== read(link));
  const minDelayUs = (of: TedLink): number => forFlexAlgo(of, (it) => it.minDelayUs) ?? 0;
  if (fads.some(({ maxDelayUs = Infinity }) => differs((of) => minDelayUs(of) > maxDelayUs))) return undefined;
  const steering: Record<number, boolean> = {
    [MetricType.minDelay]: differs(minDelayUs),
    [MetricType.te]: differs((of) => forFlexAlgo(of, (it) => it.teMetric)),
  };
  const increase: Remeasurement["increase"] = {};
  const fell: Metric[] = [];
  for (const [metric, key] of MEASURED) {
    const read = (of: TedLink): number => forPolicy(of, (it) => it[key]) ?? 0;
    if (differs(read)) increase[metric] = read(link) - earlier.reduce((min, it) => Math.min(min, read(it)), Infinity);
    if (earlier.some((other) => read(other) > read(link))) fell.push(metric);
  }
  const steers = fads.filter(({ metricType }) => steering[metricType]).map(({ algorithm }) => algorithm);
  if (steers.length === 0) return { increase, steers, lowest: undefined, fell };
  const { te, minDelay } = [link, ...earlier].map(planeMetricsOf).reduce(lowerOf, undefined) ?? {};
  const lowest = {
    te: steering[MetricType.te] ? te : undefined,
    minDelay: steering[MetricType.minDelay] ? minDelay : undefined,
  };
  return { increase, steers, lowest, fell };
}

/** Whether these remeasurements can give a path to a request that has none, or change the nearest bound that would. */
export function bearOnPathless(request: PathRequest, remeasured: Iterable<Remeasurement>): boolean {
  const { algorithm = 0, bounds = [] } = request;
  for (const { increase, steers } of remeasured)
    if (steers.includes(algorithm) || bounds.some(({ metric }) => metric in increase)) return true;
  return false;
}

/** Remeasurements that steer no forwarding, added up. */
export class Remeasurements {
  readonly links = new Set<string>();
  cause: Cause | undefined;
  readonly #changed = new Set<string>();
  readonly #fell = new Set<string>();

  add(remeasured: ReadonlyMap<string, Remeasurement>): void {
    for (const [link, { cause, increase, fell }] of remeasured) {
      this.cause = cause;
      this.links.add(link);
      for (const metric of Object.keys(increase)) this.#changed.add(metric);
      for (const metric of fell) this.#fell.add(metric);
    }
  }

  /** Whether they can change the result of a request whose list covers none of their links. */
  bearOn({ objective = "igp", bounds = [] }: PathRequest, pathless: boolean): boolean {
    const metrics = pathless ? this.#changed : this.#fell;
    return this.#fell.has(objective) || bounds.some(({ metric }) => metrics.has(metric));
  }
}

/** How a list may have become invalid: it passes a bound, or its Flex-Algo has moved it onto links that it must avoid. */
export interface Doubt {
  kind: "bound" | "forwarding";
  cause: Cause;
}

interface Headroom {
  metric: Metric;
  left: number;
  /** By link: its net increase since the list was computed. */
  risen: Map<string, number>;
}

/**
 * How far a list's links may be remeasured before it can be invalid. No branch can have risen by more than the sum of
 * the rises of all covered links. That holds for loss too, which adds up to less than its sum.
 */
export class Margin {
  readonly #path: Path | undefined;
  readonly #headrooms: Headroom[];
  readonly #algorithms: number[];

  private constructor(path: Path | undefined, headrooms: Headroom[], algorithms: number[]) {
    this.#path = path;
    this.#headrooms = headrooms;
    this.#algorithms = algorithms;
  }

  /**
   * Undefined if no remeasurement can make the list invalid. Where the `path` is not known, no headroom is assumed.
   * A `dependent` LSP relies on its links whatever its constraints are.
   */
  static of(request: PathRequest, path: Path | undefined, dependent: boolean): Margin | undefined {
    const headrooms = (request.bounds ?? [])
      .filter(({ metric }) => MEASURED.some(([measured]) => measured === metric))
      .map(({ metric, max }) => ({
        metric,
        left: Math.max(0, max - (path?.metrics[metric] ?? max)),
        risen: new Map(),
      }));
    const confined = dependent || LINK_CONSTRAINT_NAMES.some((name) => request[name] !== undefined);
    const algorithms = (confined ? (path?.segments ?? [request]) : [])
      .map(({ algorithm = 0 }) => algorithm)
      .filter((algorithm) => algorithm >= FIRST_FLEX_ALGO);
    return headrooms.length + algorithms.length > 0 ? new Margin(path, headrooms, algorithms) : undefined;
  }

  /** A list that is kept for want of a path stays whatever its metrics are, so no bound can make it invalid. */
  static ofResult(request: PathRequest, result: PathResult | undefined, dependent: boolean): Margin | undefined {
    const path = pathOf(result);
    return path && Margin.of(result?.status === "no-path" ? { ...request, bounds: [] } : request, path, dependent);
  }

  /** Must be given each remeasurement of a covered link once. */
  take(link: string, { cause, increase, steers }: Remeasurement): Doubt | undefined {
    const crossings = this.#path?.segments.filter(({ links }) => links.includes(link)).length ?? 1;
    if (crossings === 0) return undefined;
    for (const headroom of this.#headrooms) {
      const before = headroom.risen.get(link) ?? 0;
      const after = before + (increase[headroom.metric] ?? 0);
      headroom.risen.set(link, after);
      headroom.left -= crossings * (Math.max(after, 0) - Math.max(before, 0));
    }
    if (this.#headrooms.some(({ left }) => left < 0)) return { kind: "bound", cause };
    return this.#algorithms.some((algorithm) => steers.includes(algorithm)) ? { kind: "forwarding", cause } : undefined;
  }

  /** Takes all that has been remeasured since the list was computed, and gives the gravest doubt that is left. */
  catchUp(updates: readonly { remeasured: ReadonlyMap<string, Remeasurement> }[]): Doubt | undefined {
    const links = new Set(this.#path?.segments.flatMap(({ links }) => links));
    let bound: Doubt | undefined;
    let forwarding: Doubt | undefined;
    for (const { remeasured } of updates) {
      for (const link of links) {
        const remeasurement = remeasured.get(link);
        const doubt = remeasurement && this.take(link, remeasurement);
        if (doubt?.kind === "bound") bound ??= doubt;
        else forwarding ??= doubt;
      }
    }
    return bound ?? forwarding;
  }
}
