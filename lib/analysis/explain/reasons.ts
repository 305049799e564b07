// The sentences that say why a list is what it is.

import type { ColorNames } from "../../model/color-names.ts";
import { describeConstraints } from "../../model/constraints.ts";
import { describeMetric, formatMetric, metricLabel } from "../../model/metrics.ts";
import { plainNotation } from "../../model/notation.ts";
import type { Constraints, Metric } from "../../model/request.ts";
import type { Path, PathResult } from "../../model/result.ts";
import { type LspSpec, specOfRequest } from "../../placement/lsp-spec.ts";
import type { Topology } from "../../ted/topology.ts";
import { legendOfPaths } from "../legend.ts";
import { findByAnyAddress } from "../lookup.ts";

const SHOWN: Metric[] = ["igp", "delay", "minDelay", "hops"];

export function withShownMetrics(spec: LspSpec): LspSpec {
  return { ...spec, report: [...new Set([...(spec.report ?? []), ...SHOWN])].slice(0, 32) };
}

/** Where plain IGP forwarding goes between the same routers, to compare with. */
export function shortestPathSpec({ intent: { head, tail, constraints }, pcc }: LspSpec): LspSpec {
  const { dataPlane, objective } = constraints;
  const { headFallback } = pcc;
  return withShownMetrics(specOfRequest({ head, headFallback, tail, dataPlane, report: objective && [objective] }));
}

export function compareWithShortest(topology: Topology, path: Path, shortest: PathResult | undefined): string[] {
  if (shortest?.status !== "found") return [];
  const own = new Set(path.segments.flatMap(({ links }) => links));
  const plain = shortest.segments.flatMap(({ links }) => links);
  const avoided = plain.filter((id) => !own.has(id));
  if (avoided.length === 0) return own.size === plain.length ? ["It is the IGP's shortest path."] : [];
  const { links, routers } = legendOfPaths(topology, [shortest]);
  const names = [
    ...new Set(avoided.flatMap((id) => links[id] ?? []).map(({ from, to }) => `${routers[from]} > ${routers[to]}`)),
  ];
  const costs = [...new Set(["igp", path.objective])].flatMap((metric) => {
    const value = shortest.metrics[metric];
    return value === undefined ? [] : describeMetric(metric, value);
  });
  const more = names.length > 4 ? ` and ${names.length - 4} more` : "";
  return [
    `The IGP's shortest path (${costs.join(", ")}) would cross ${names.slice(0, 4).join(", ")}${more}; this list does not.`,
  ];
}

/** PCEP gives waypoints and exclusions as addresses, and people know routers by name. */
function withRouterNames(topology: Topology, constraints: Constraints): Constraints {
  const named = <T extends object>(item: T): T => {
    const [router, other] = "router" in item ? findByAnyAddress(topology, String(item.router)) : [];
    return router === undefined || other !== undefined ? item : { ...item, router: router.name };
  };
  return { ...constraints, via: constraints.via?.map(named), exclude: constraints.exclude?.map(named) };
}

export function whyBest(topology: Topology, path: Path, constraints: Constraints, colors: ColorNames): string[] {
  const value = path.metrics[path.objective];
  const cost = `the lowest ${metricLabel(path.objective)}${value === undefined ? "" : ` (${formatMetric(path.objective, value)})`}`;
  const rank = constraints.maximizeMtu ? `the largest path MTU (${path.mtu}), and then ${cost},` : cost;
  const rules = describeConstraints(withRouterNames(topology, constraints), plainNotation(colors));
  const defined = path.algorithm >= 128 ? ", whose definition sets that metric" : "";
  return [
    path.better
      ? `It is still valid, and damping keeps it for now in place of the list ${path.better.sids.join(" ")}.`
      : `It has ${rank} of all valid lists in algorithm ${path.algorithm}${defined}.`,
    ...(rules.length > 0 ? [`Constraints on every ECMP branch: ${rules.join("; ")}.`] : []),
    ...(path.relaxed ?? []).map((what) => `Given up to find it: ${what}`),
  ];
}

/** The topology shows only the IGP's MSD, so a lower limit needs saying. */
export function whichMsd(result: PathResult | undefined, sessionMsd: number | undefined): string[] {
  if (result?.status !== "no-path" || result.cause !== "msd" || sessionMsd === undefined) return [];
  return [`The head-end's PCEP session gives an MSD of ${sessionMsd}. The lower of that and the IGP's applies.`];
}
