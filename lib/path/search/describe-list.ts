import type { Metric, Sid } from "../../model/request.ts";
import type { Path, Segment, SegmentNai } from "../../model/result.ts";
import { routerAddress } from "../../ted/routers.ts";
import type { Problem } from "../constraints/problem.ts";
import { valueOfCost } from "../graph/costs.ts";
import type { Graph } from "../graph/graph.ts";
import { pack } from "../sids/containers.ts";
import type { AdjacencySid, NodeSid } from "../sids/sid.ts";
import { labelAt } from "../sids/srgb.ts";
import { type Step, sharesOf, worstCost } from "./branches.ts";
import { type List, narrowest } from "./solve.ts";

/** A list as callers see it. */
export function describeList(problem: Problem, list: List, report: readonly Metric[] | undefined): Path {
  const { network, spec, sids } = problem;
  const { objective, constraints } = spec;
  const segments = list.steps.map((step) => describeStep(problem, step));
  const metrics: Record<string, number> = {};
  measure(problem, list, objective, metrics);
  if (constraints.bounds) for (const { metric } of constraints.bounds) measure(problem, list, metric, metrics);
  if (report) for (const metric of report) measure(problem, list, metric, metrics);
  const path: Path = {
    status: "found",
    dataPlane: sids.all.dataPlane,
    algorithm: sids.algorithm,
    objective,
    sids: list.sids?.slice() ?? imposed(list.steps, segments),
    segments,
    metrics,
  };
  const mtu = narrowest(list.steps, network.values.mtu());
  if (mtu >= 0) path.mtu = mtu;
  return path;
}

function measure(problem: Problem, list: List, metric: Metric, metrics: Record<string, number>): void {
  let cost = metric === "sids" ? list.depth : list.cost;
  if (metric !== "sids" && (metric !== problem.metric || cost === Infinity))
    cost = worstCost(problem.network.graph, list.steps, problem.links.costsOf(metric));
  if (cost !== Infinity) metrics[metric] = valueOfCost(metric, cost);
}

function imposed(steps: readonly Step[], segments: readonly Segment[]): Sid[] {
  if (!steps.some(({ compressed }) => compressed)) return segments.map(({ sid }) => sid);
  return pack(steps.map(({ sid, compressed }) => ({ address: sid.srv6!.address, csid: sid.csid, compressed })));
}

function describeStep({ network: { graph }, sids }: Problem, step: Step): Segment {
  const { from, to, sid } = step;
  const isAdjacency = "link" in sid;
  const segment: Segment = {
    type: isAdjacency ? "adjacency" : "prefix",
    from: graph.router(from).id,
    to: graph.router(to).id,
    sid: isAdjacency ? sid.sid : (sid.srv6?.address ?? labelAt(sids.all.srgbs[from]!, sid.index)!),
    links: step.links.map((link) => graph.linkIds[link]!),
  };
  if (sid.algorithm !== undefined) segment.algorithm = sid.algorithm;
  const nai = isAdjacency ? adjacencyNai(graph, sid) : nodeNai(graph, sid);
  if (nai) segment.nai = nai;
  if (sid.srv6) segment.behavior = sid.srv6.behavior;
  if (sid.srv6?.structure) segment.structure = sid.srv6.structure;
  const shares = sharesOf(graph, step);
  if (shares) segment.shares = shares;
  return segment;
}

function routerId(graph: Graph, node: number, ipv6: boolean): string | undefined {
  return routerAddress(graph.router(node), ipv6);
}

function nodeNai(graph: Graph, sid: NodeSid): SegmentNai | undefined {
  const address = sid.host ?? routerId(graph, sid.node, true);
  return address === undefined ? undefined : { type: "node", address };
}

/** An SRv6 SID can be named only by IPv6 addresses (RFC 9603 §4.3.1). */
function adjacencyNai(graph: Graph, sid: AdjacencySid): SegmentNai | undefined {
  const link = graph.links[sid.link]!;
  // Across a LAN, the far address is that of the neighbour's own link to the pseudonode.
  const [back] =
    sid.onward === undefined ? [] : graph.alongside(sid.link, sid.to, graph.to[sid.link]!).sort(graph.byId);
  const far = back === undefined ? undefined : graph.links[back];
  const ipv4 = [link.localIpv4, far ? far.localIpv4 : link.remoteIpv4];
  const ipv6 = [link.localIpv6, far ? far.localIpv6 : link.remoteIpv6];
  for (const [local, remote] of sid.srv6 ? [ipv6] : sid.ipv6 ? [ipv6, ipv4] : [ipv4, ipv6])
    if (local !== undefined && remote !== undefined) return { type: "adjacency", local, remote };
  const localId = link.localId ?? link.interfaceIds?.local;
  const remoteId = far ? (far.localId ?? far.interfaceIds?.local) : (link.remoteId ?? link.interfaceIds?.remote);
  const [localNode, remoteNode] = [graph.from[sid.link]!, sid.to].map((node) => routerId(graph, node, sid.ipv6));
  if (localId === undefined || remoteId === undefined || localNode === undefined || remoteNode === undefined)
    return undefined;
  return { type: "unnumbered", localNode, localId, remoteNode, remoteId };
}
