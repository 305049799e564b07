// Answers "where does it go, and why" for a request or an LSP.

import type { LspDetail, PathAnswer } from "../../api/schemas/paths.ts";
import type { ColorNames } from "../../api/schemas/topology.ts";
import { messageOf } from "../../base/user-error.ts";
import type { Constraints, Metric, PathRequest } from "../../model/request.ts";
import type { Path, PathResult } from "../../model/result.ts";
import { sameSids } from "../../model/segment-list.ts";
import type { LspView } from "../../model/views.ts";
import { describeConstraints, describeMetric, metricName, metricValue } from "../../model/wording.ts";
import { type LspSpec, specOfRequest, specOfView } from "../../placement/lsp-spec.ts";
import { placeEach } from "../../placement/place.ts";
import type { Router } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import type { ComputedNetwork } from "../computed-network.ts";
import { legendOfPaths } from "../legend.ts";
import { checkNames, findByAnyAddress, findRouter, findTails } from "../lookup.ts";

const SHOWN: Metric[] = ["igp", "delay", "minDelay", "hops"];

function withShownMetrics(spec: LspSpec): LspSpec {
  return { ...spec, report: [...new Set([...(spec.report ?? []), ...SHOWN])].slice(0, 32) };
}

/** Where plain IGP forwarding goes between the same routers, to compare with. */
function shortestPathSpec({ intent: { head, tail, constraints }, pcc }: LspSpec): LspSpec {
  const { dataPlane, objective } = constraints;
  const { headFallback } = pcc;
  return withShownMetrics(specOfRequest({ head, headFallback, tail, dataPlane, report: objective && [objective] }));
}

function compareWithShortest(topology: Topology, path: Path, shortest: PathResult | undefined): string[] {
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

function whyBest(topology: Topology, path: Path, constraints: Constraints, colors: ColorNames): string[] {
  const value = path.metrics[path.objective];
  const cost = `the lowest ${metricName(path.objective)}${value === undefined ? "" : ` (${metricValue(path.objective, value)})`}`;
  const rank = constraints.maximizeMtu ? `the largest path MTU (${path.mtu}), and then ${cost},` : cost;
  const rules = describeConstraints(withRouterNames(topology, constraints), colors);
  const defined = path.algorithm >= 128 ? ", whose definition sets that metric" : "";
  return [
    `It has ${rank} of all valid lists in algorithm ${path.algorithm}${defined}.`,
    ...(rules.length > 0 ? [`Constraints on every ECMP branch: ${rules.join("; ")}.`] : []),
    ...(path.relaxed ?? []).map((what) => `Given up to find it: ${what}`),
  ];
}

function whichAnycastRouter(address: string, tails: readonly Router[], { segments }: Path): string[] {
  const reached = tails.find(({ id }) => id === segments.at(-1)?.to);
  if (tails.length < 2 || reached === undefined) return [];
  return [`${address} is an anycast address of ${tails.length} routers, and this list ends at ${reached.name}.`];
}

/** The topology shows only the IGP's MSD, so a lower limit would be a puzzle. */
function whichMsd(result: PathResult | undefined, sessionMsd: number | undefined): string[] {
  if (result?.status !== "no-path" || result.cause !== "msd" || sessionMsd === undefined) return [];
  return [`The head-end's PCEP session gives an MSD of ${sessionMsd}. The lower of that and the IGP's applies.`];
}

/** Computes a path that an operator asks for, with the reasons for it. */
export async function answerPath(
  network: ComputedNetwork,
  asked: PathRequest,
  colors: ColorNames,
): Promise<PathAnswer> {
  const { topology, version } = network;
  const [head, tails] = [findRouter(topology, asked.head), findTails(topology, asked.tail)];
  checkNames(topology, asked);
  const spec = specOfRequest(asked);
  const [result, shortest] = await placeEach(network, [withShownMetrics(spec), shortestPathSpec(spec)]);
  if (result === undefined) throw new Error("The compute function gave no answer.");
  const why =
    result.status === "found"
      ? [
          ...whyBest(topology, result, asked, colors),
          ...whichAnycastRouter(asked.tail, tails, result),
          ...compareWithShortest(topology, result, shortest),
        ]
      : [result.reason, ...whichMsd(result, asked.sessionMsd)];
  const tail = (tails.length === 1 ? tails[0]?.name : undefined) ?? asked.tail;
  return { version, head: head.name, tail, result, why, legend: legendOfPaths(topology, [result]) };
}

function whyItsList(topology: Topology, lsp: LspView, explicit: boolean, colors: ColorNames): string[] {
  const { setupType, delegated, path, intent } = lsp;
  if (setupType === "rsvp-te" || setupType === "other")
    return ["It is not a Segment Routing LSP, so flexpce only lists it."];
  if (!delegated) return ["Its router chose the list, and has not delegated it."];
  if (explicit) return [`Policy ${lsp.policy} gives the list explicitly.`];
  if (path === undefined) return [];
  const why = whyBest(topology, path, intent.constraints, colors);
  if (intent.disjoint === undefined) return why;
  const { type, group } = intent.disjoint;
  return [`It is placed together with its ${type}-disjoint group ${group}.`, ...why.slice(1)];
}

/** `copies` are what each task knows of the LSP, `lsp` among them. */
export async function detailLsp(
  network: ComputedNetwork,
  lsp: LspView,
  { copies, explicit, colors }: { copies: LspView[]; explicit: boolean; colors: ColorNames },
): Promise<LspDetail> {
  const { topology } = network;
  const spec = specOfView(lsp, explicit);
  const why = [...whyItsList(topology, lsp, explicit, colors), lsp.noPath?.reason, lsp.problem].filter(
    (line) => line !== undefined,
  );
  why.push(...whichMsd(lsp.noPath, lsp.sessionMsd));
  const differs = lsp.sids.length > 0 && !sameSids(lsp.sids, lsp.path?.sids) && lsp.setupType !== "rsvp-te";
  let installed: Path | undefined;
  try {
    const [shortest, followed] = await placeEach(network, [
      shortestPathSpec(spec),
      ...(differs ? [{ ...spec, movable: false }] : []),
    ]);
    if (lsp.path !== undefined) why.push(...compareWithShortest(topology, lsp.path, shortest));
    if (followed?.status === "found") installed = followed;
    const faults = followed?.status === "found" ? followed.relaxed : followed && [followed.reason];
    if (lsp.delegated) why.push(...(faults ?? []).map((fault) => `The list on the router does not hold: ${fault}`));
  } catch (error) {
    // The rest of the answer matters most when the compute function is down.
    why.push(`No comparison could be computed: ${messageOf(error)}`);
  }
  return {
    ...lsp,
    tasks: copies.map(({ task }) => task),
    installed,
    why,
    legend: legendOfPaths(topology, [lsp.path, installed]),
  };
}
