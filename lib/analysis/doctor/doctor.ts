import type { FlexAlgoSettings } from "../../path/graph/attributes.ts";
import type { Topology } from "../../ted/topology.ts";
import { algorithmFaults } from "./algorithms.ts";
import { Finding } from "./finding.ts";
import {
  duplicateRouterIds,
  joinLinks,
  linksWithoutMetric,
  missingNodes,
  oneWayLinks,
  unknownTlvs,
  unmatchedOverlays,
} from "./links.ts";
import { sidFaults } from "./sids.ts";
import { singlePointsOfFailure } from "./single-points.ts";
import { topLevelAttributes } from "./top-level-attributes.ts";
import { unseenRoutes } from "./unseen-routes.ts";
import { toFinding } from "./wording.ts";

export { Finding };

/** What would make paths wrong or missing, the worst first. */
export function examine(topology: Topology, settings: FlexAlgoSettings = { flexAlgoReadsTopLevel: false }): Finding[] {
  const linksById = joinLinks(topology);
  const links = [...linksById.values()];
  const faults = [
    ...oneWayLinks(links),
    ...linksWithoutMetric(links),
    ...missingNodes(links),
    ...duplicateRouterIds(topology),
    ...sidFaults(topology),
    ...unseenRoutes(topology),
    ...algorithmFaults(topology, linksById, settings),
    ...topLevelAttributes(topology, linksById, settings),
    ...unknownTlvs(topology),
    ...unmatchedOverlays(topology, links),
    ...singlePointsOfFailure(topology, settings),
  ];
  return faults.map(toFinding).sort(worstFirst);
}

export function worstFirst(a: Finding, b: Finding): number {
  const { severity, kind } = Finding.shape;
  return (
    severity.options.indexOf(a.severity) - severity.options.indexOf(b.severity) ||
    kind.options.indexOf(a.kind) - kind.options.indexOf(b.kind) ||
    (a.message < b.message ? -1 : 1)
  );
}
