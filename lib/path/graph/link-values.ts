import { Recent } from "../../base/recent.ts";
import { MetricType } from "../../model/metrics.ts";
import type { Constraints, Metric, PathSettings } from "../../model/request.ts";
import type { TedLink } from "../../ted/objects.ts";
import { colorsOf, forPolicy, genericMetric, lacksAll, lacksAny, sharesAny, srlgsOf } from "./attributes.ts";
import { lossCost } from "./costs.ts";
import type { Graph } from "./graph.ts";
import type { LinkFacts, Overlays } from "./overlays.ts";

const MAX_COLUMNS = 48;

type Reader = (link: TedLink, facts: LinkFacts | undefined) => number;

interface Column {
  values: Float64Array;
  read: Reader;
  /** The value of a link out of a pseudonode, which is no real link. */
  neutral: number;
}

/** What a request's constraints and costs read from each link, overlays included, as arrays by link. */
export class LinkValues {
  readonly #graph: Graph;
  readonly #settings: PathSettings;
  readonly #columns = new Recent<string, Column>(MAX_COLUMNS);
  #overlays: Overlays;

  constructor(graph: Graph, overlays: Overlays, settings: PathSettings) {
    this.#graph = graph;
    this.#overlays = overlays;
    this.#settings = settings;
  }

  get overlays(): Overlays {
    return this.#overlays;
  }

  /** Infinity where a link lacks the metric. */
  cost(metric: Metric): Float64Array {
    return this.#column(metric, 0, () => {
      const read = this.#costReader(metric);
      return (link, facts) => read(link, facts) ?? Infinity;
    });
  }

  /** Less the allowance. Negative where it is unknown. */
  mtu(): Float64Array {
    const { defaultMtu, mtuAllowance } = this.#settings;
    return this.#column("mtu", Infinity, () => (link, facts) => {
      const mtu = facts?.mtu ?? link.mtu ?? defaultMtu;
      return mtu === undefined ? -1 : Math.max(0, mtu - mtuAllowance);
    });
  }

  /** Rounded as BGP-LS and PCEP round it. 0 where it is unknown. */
  bytesPerSecond(): Float64Array {
    return this.#column("capacity", Infinity, () => (link) => Math.fround(link.maxBytesPerSecond ?? 0));
  }

  /** 1 where a link meets the colour constraints, else 0. */
  meetsColors({ excludeAny, includeAny, includeAll }: Constraints): Float64Array {
    return this.#column(`colors ${excludeAny}/${includeAny}/${includeAll}`, 1, () => (link) => {
      const colors = forPolicy(link, colorsOf);
      return Number(!(sharesAny(colors, excludeAny) || lacksAny(colors, includeAny) || lacksAll(colors, includeAll)));
    });
  }

  /** 1 where a link is in none of the groups, else 0. */
  avoidsSrlgs(srlgs: readonly number[]): Float64Array {
    return this.#column(`srlgs ${srlgs}`, 1, () => (link, facts) => {
      return Number(!(sharesAny(forPolicy(link, srlgsOf), srlgs) || sharesAny(facts?.srlgs, srlgs)));
    });
  }

  srlgs(link: number): number[] {
    const object = this.#graph.links[link];
    return [...((object && forPolicy(object, srlgsOf)) ?? []), ...(this.#overlays.links.get(link)?.srlgs ?? [])];
  }

  patch(links: Iterable<number>, overlays: Overlays): void {
    const stale = [...links, ...this.#overlays.links.keys(), ...overlays.links.keys()];
    this.#overlays = overlays;
    for (const column of this.#columns.values()) for (const link of stale) this.#fill(column, link);
  }

  #column(key: string, neutral: number, reader: () => Reader): Float64Array {
    return this.#columns.obtain(key, () => {
      const column = { values: new Float64Array(this.#graph.linkCapacity), read: reader(), neutral };
      for (let link = 0; link < this.#graph.links.length; link++) this.#fill(column, link);
      return column;
    }).values;
  }

  #fill({ values, read, neutral }: Column, link: number): void {
    const { links, pseudonode, from } = this.#graph;
    const object = links[link];
    values[link] =
      object === undefined || pseudonode[from[link]!] ? neutral : read(object, this.#overlays.links.get(link));
  }

  #costReader(metric: Metric): (link: TedLink, facts: LinkFacts | undefined) => number | undefined {
    const igp = (link: TedLink): number | undefined =>
      link.igpMetric ?? (link.protocol === "bgp" ? this.#settings.peeringMetric : undefined);
    switch (metric) {
      case "igp":
        return igp;
      case "te":
        return (link) => forPolicy(link, (it) => it.teMetric) ?? igp(link);
      case "hops":
        return () => 1;
      case "sids":
        return () => 0;
      case "delay":
        return (link, facts) => facts?.delayUs ?? forPolicy(link, (it) => it.delayUs);
      case "minDelay":
        return (link, facts) => facts?.delayUs ?? forPolicy(link, (it) => it.minDelayUs);
      case "delayVariation":
        return (link) => forPolicy(link, (it) => it.delayVariationUs);
      case "loss":
        return (link) => {
          const percent = forPolicy(link, (it) => it.lossPercent);
          return percent === undefined ? undefined : lossCost(percent);
        };
      default: {
        const read = genericMetric(metric === "bandwidth" ? MetricType.bandwidth : Number(metric.slice("user".length)));
        return (link) => forPolicy(link, read);
      }
    }
  }
}
