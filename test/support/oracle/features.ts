// Names what a found answer exercised, so that a test can tell when the generator has stopped covering something.
import type { PathRequest } from "../../../lib/model/request.ts";
import { nodeMsd } from "./demand.ts";
import type { Answer, Oracle } from "./oracle.ts";
import { routeFeatures, srv6Features } from "./route-features.ts";
import { labelAt, srgbOf } from "./sids.ts";

const METRICS = ["igp", "te", "hops", "delay", "minDelay", "delayVariation", "loss", "bandwidth", "user128", "sids"];
const each = (prefix: string, names: (string | number)[], test) =>
  Object.fromEntries(names.map((name) => [`${prefix} ${name}`, test(name)]));

export function featuresOf(oracle: Oracle, request: PathRequest, { best, lists }: Answer): Record<string, boolean> {
  const { demand } = lists;
  const { segments } = best;
  const { network } = demand;
  const links = segments.flatMap((segment) => segment.links);
  const planes = segments.flatMap((segment) => segment.planes);
  const crossed = links.map(({ to }) => to).filter(({ pseudonode }) => !pseudonode);
  const mpls = demand.dataPlane === "mpls";
  const prefixes = segments.filter(({ type }) => type === "prefix");
  const adjacencies = segments.filter(({ type }) => type === "adjacency");
  const fad = planes[0]?.fad;
  const automatic = fad?.referenceBandwidth ?? fad?.bandwidthThresholds;
  const isParallel = (link) =>
    planes.some(({ weights }) =>
      [...weights.keys()].some((other) => other !== link && other.from === link.from && other.to === link.to),
    );
  const kept = demand.request.exclude ?? [];
  const overlays = [...network.topology.overlays.values()];
  const facts = {
    ECMP: prefixes.some(({ branches }) => branches.length > 1),
    "three or more segments": segments.length > 2,
    "prefix and adjacency segments": prefixes.length > 0 && adjacencies.length > 0,
    "parallel links": links.some(isParallel),
    "differing SRGBs": mpls && prefixes.some(({ from }) => labelAt(from, 0) !== labelAt(segments[0].from, 0)),
    "a later SRGB range":
      mpls && prefixes.some(({ from, sid }) => srgbOf(from).length > 1 && Number(sid) < srgbOf(from)[0].start),
    "a small SRGB on the way": mpls && crossed.some((router) => labelAt(router, 26) === undefined),
    "a router without an SID on the way":
      mpls &&
      crossed.some(
        (router) =>
          !oracle.destinations.nodeSids.some(
            ({ owner, algorithm }) => owner === router && algorithm === demand.algorithm,
          ),
      ),
    "a full MSD": best.sids.length === best.depthLimit,
    "a link's MSD": segments[0].branches.some(([first]) => first.ted.msd),
    "service labels": mpls && demand.settings.serviceLabels > 0,
    "a one-way link": planes.some(({ area: { links: all } }) =>
      all.some((link) => !all.some(({ from, to }) => from === link.to && to === link.from)),
    ),
    overload: planes.some((plane) => [...plane.area.members.keys()].some((router) => plane.isOverloaded(router))),
    "a maximum metric on the way": links.some(({ ted }) => ted.igpMetric === 0xff_ffff),
    "a prefix segment over a LAN": prefixes.some((segment) => segment.links.some(({ to }) => to.pseudonode)),
    "a LAN adjacency": adjacencies.some(({ branches }) => branches[0].at(-1)!.from.pseudonode),
    "two levels": new Set(planes.map(({ area }) => area.protocol).filter((name) => name !== "ospfv2")).size > 1,
    "two OSPF areas": new Set(planes.filter(({ area }) => area.protocol === "ospfv2")).size > 1,
    "a peering link": links.some(({ ted }) => ted.protocol === "bgp"),
    "an anycast tail": demand.find(request.tail).length > 1,
    "algorithm 1": demand.algorithm === 1,
    "competing definitions":
      fad &&
      [...planes[0].area.members.values()].filter((node) =>
        node?.fads?.some(({ algorithm }) => algorithm === fad.algorithm),
      ).length > 1,
    "a router outside the algorithm": planes.some((plane) =>
      [...plane.area.members.keys()].some((router) => !plane.advertises(router)),
    ),
    ...each("pruning rule", [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], (rule) =>
      planes.some(({ prunedBy }) => prunedBy.has(rule)),
    ),
    ...each("definition's metric type", [0, 1, 2, 3, 128], (type) => fad?.metricType === type),
    "reference bandwidth": fad?.referenceBandwidth,
    "bandwidth thresholds": fad?.bandwidthThresholds,
    "interface groups": automatic?.group && links.some(isParallel),
    "a Flex-Algo that reads the top level": fad && links.some((link) => link.readAtTopLevel && !link.from.pseudonode),
    "an SR Policy ASLA": links.some(({ ted }) => ted.aslas?.some(({ applications }) => applications?.includes(1))),
    "an ASLA for any application": links.some(({ ted }) =>
      ted.aslas?.some((asla) => !asla.applications && !asla.userApplications),
    ),
    ...each("objective", METRICS, (metric) => demand.objective === metric),
    ...each("bound on", METRICS, (metric) => request.bounds?.some((bound) => bound.metric === metric)),
    "several bounds": (request.bounds?.length ?? 0) > 1,
    ...each(
      "request with",
      ["excludeAny", "includeAny", "includeAll", "bandwidthBytesPerSecond", "minMtu", "maximizeMtu"],
      (key) => request[key],
    ),
    ...each("excluded", ["router", "link", "srlg", "prefix", "interface"], (key) =>
      kept.some((exclusion) => key in exclusion),
    ),
    "a soft exclusion kept": kept.some(({ soft }) => soft),
    "a soft exclusion dropped": kept.length < (request.exclude?.length ?? 0),
    "several waypoints": (request.via?.length ?? 0) > 1,
    "a strict waypoint": request.via?.some(({ strict }) => strict),
    ...each(
      "protection",
      ["require-protected", "prefer-protected", "prefer-unprotected", "require-unprotected"],
      (mode) => request.protection === mode && adjacencies.length > 0,
    ),
    "End.X": !mpls && adjacencies.length > 0,
    "topology 2": planes.some(({ topologyId }) => topologyId === 2),
    "a shared container": best.sids.length < segments.length,
    "several containers": best.sids.length < segments.length && best.sids.length > 1,
    "a limit on segments left":
      !mpls && best.sids.length > 1 && nodeMsd(segments[0].to, "srhMaxSegmentsLeft") !== undefined,
    "a drained router": overlays.some((overlay) => "router" in overlay),
    "a link overlay": overlays.some((overlay) => "link" in overlay),
    "a loose fall-back": demand.algorithm !== (request.algorithm ?? 0),
    "an algorithm that only filters SIDs": request.algorithmFiltersSids && demand.algorithm >= 128,
    "an adjacency outside the plane of a filtering algorithm": adjacencies.some(
      ({ links: [link] }) =>
        oracle.routing(demand.algorithm, demand.dataPlane).planeOf(link)?.weights.has(link) === false,
    ),
    "a loose filtering algorithm": demand.algorithms.length > 1,
    "SIDs of two algorithms": new Set(segments.flatMap(({ algorithm }) => algorithm ?? [])).size > 1,
    "a filtering algorithm that does not exist": request.algorithm === 200,
    "a Flex-Algo that overrides a preference for protection":
      demand.followsDefinition &&
      request.protection === "prefer-protected" &&
      adjacencies.some((one) => !one.protected),
    ...routeFeatures(oracle, demand, best),
    ...srv6Features(best),
  };
  return Object.fromEntries(Object.entries(facts).map(([name, fact]) => [name, !!fact]));
}
