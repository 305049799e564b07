// Links on which routers can disagree about a Flex-Algo: Junos reads top-level attributes, and RFC 9350 §12 does not.

import { algorithmsIn, linksAmongParticipants } from "../../path/flex-algo/algorithms.ts";
import { applyFad, FIRST_FLEX_ALGO, unsupportedPart, winningFad } from "../../path/flex-algo/flex-algo.ts";
import { type FlexAlgoSettings, hasFlexAlgoAsla } from "../../path/graph/attributes.ts";
import { Graph } from "../../path/graph/graph.ts";
import type { Topology } from "../../ted/topology.ts";
import { aboutLinks, type JoinedLink, spellLinks } from "./links.ts";
import { counted, type Fault, groupBy } from "./wording.ts";

/** Each link that one reading prunes and the other keeps, or that they give different metrics. */
function* linksThatDiffer(topology: Topology): Generator<{ algorithm: number; id: string }> {
  const strict = new Graph(topology, { flexAlgoReadsTopLevel: false });
  const lenient = new Graph(topology, { flexAlgoReadsTopLevel: true });
  for (const area of strict.areas.all) {
    for (const algorithm of algorithmsIn(area)) {
      const fad = algorithm < FIRST_FLEX_ALGO ? undefined : winningFad(area, algorithm);
      if (fad === undefined || unsupportedPart(fad) !== undefined) continue;
      for (const link of linksAmongParticipants(strict, area, algorithm)) {
        // Graphs of one topology number their links alike.
        const [a, b] = [applyFad(strict, link, fad), applyFad(lenient, link, fad)];
        const id = strict.linkIds[link];
        if (a !== b && (typeof a === "number" || typeof b === "number") && id !== undefined) yield { algorithm, id };
      }
    }
  }
}

export function* topLevelAttributes(
  topology: Topology,
  links: ReadonlyMap<string, JoinedLink>,
  { flexAlgoReadsTopLevel }: FlexAlgoSettings,
): Generator<Fault> {
  const isDefined = [...topology.nodes.values()].some(({ fads }) => fads !== undefined);
  if (!isDefined || [...topology.links.values()].every(hasFlexAlgoAsla)) return;
  for (const [algorithm, group] of groupBy([...linksThatDiffer(topology)], (item) => item.algorithm)) {
    const differing = group.flatMap(({ id }) => links.get(id) ?? []);
    yield {
      kind: "top-level-attributes",
      severity: flexAlgoReadsTopLevel ? "info" : "warning",
      algorithm,
      ...aboutLinks(differing),
      message: `Algorithm ${algorithm} differs on ${counted(differing.length, "link")} if routers read top-level attributes where there is no ASLA, as Junos does by default and flexpce ${flexAlgoReadsTopLevel ? "is set to" : "does not"}: ${spellLinks(differing)}.`,
      remedy: `Advertise the attributes in a Flex-Algo ASLA. Until then, ${flexAlgoReadsTopLevel ? "keep paths.flexAlgoReadsTopLevel only" : "set paths.flexAlgoReadsTopLevel"} if the routers are Junos without strict-asla-based-flex-algorithm.`,
    };
  }
}
