// Faults in Flex-Algo definitions, and in what they leave of the network.

import type { AlgorithmArea, AlgorithmView } from "../../model/algorithm-view.ts";
import { metricName, metricOfType } from "../../model/metrics.ts";
import { describeAlgorithms } from "../../path/flex-algo/algorithms.ts";
import { FIRST_FLEX_ALGO, signature, unsupportedPart } from "../../path/flex-algo/flex-algo.ts";
import { type FlexAlgoSettings, hasFlexAlgoAsla } from "../../path/graph/attributes.ts";
import type { Fad } from "../../ted/objects.ts";
import type { Router } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import { findIslands } from "./islands.ts";
import { aboutLinks, type JoinedLink, spellLinks } from "./links.ts";
import { counted, type Fault, groupBy, namesOf, someOf } from "./wording.ts";

type FindRouters = (ids: readonly string[]) => Router[];

export function* algorithmFaults(
  topology: Topology,
  links: ReadonlyMap<string, JoinedLink>,
  settings: FlexAlgoSettings,
): Generator<Fault> {
  const find: FindRouters = (ids) => ids.flatMap((id) => topology.routers.byId(id) ?? []);
  // A definition that nobody follows does no harm.
  const views = describeAlgorithms(topology, settings).map((view) => ({
    ...view,
    areas: view.areas.filter(({ participants }) => participants.length > 0),
  }));
  for (const view of views.filter(({ algorithm }) => algorithm >= FIRST_FLEX_ALGO)) {
    yield* undefinedAlgorithm(view, find);
    yield* differingWinners(view, find);
    yield* prunedLinks(view, links, settings);
    for (const area of view.areas) yield* definitionFaults(view.algorithm, area, find);
  }
  yield* findIslands(topology, views);
}

function* undefinedAlgorithm({ algorithm, areas }: AlgorithmView, find: FindRouters): Generator<Fault> {
  const bare = areas.filter(({ winner }) => winner === undefined);
  if (bare.length === 0) return;
  const routers = find([...new Set(bare.flatMap(({ participants }) => participants))]);
  const ignored = bare.flatMap(({ definitions }) =>
    definitions.map(({ name, ignored }) => `that of ${name} is ignored because ${ignored}`),
  );
  const where = someOf(bare.map(({ area }) => area));
  yield {
    kind: "no-definition",
    severity: "error",
    algorithm,
    count: routers.length,
    routers,
    message: `Algorithm ${algorithm} has no valid definition in ${where}, so there is no path in it for ${namesOf(routers)}${ignored.length > 0 ? `; ${someOf(ignored)}` : ""}.`,
    remedy:
      "Advertise the definition from two routers in each area or level, and check that the feed exports definitions.",
  };
}

function* differingWinners({ algorithm, areas }: AlgorithmView, find: FindRouters): Generator<Fault> {
  const winners = areas.flatMap(({ area, winner }) => (winner ? [{ area, ...winner }] : []));
  const camps = [...groupBy(winners, ({ fad }) => signature(fad)).values()];
  if (camps.length < 2) return;
  const spelled = camps.map((camp) => `(${someOf(camp.map(({ name, area }) => `${name} in ${area}`))})`);
  yield {
    kind: "definitions-disagree",
    severity: "error",
    algorithm,
    count: winners.length,
    routers: find(winners.map(({ router }) => router)),
    message: `No path in algorithm ${algorithm} crosses between areas whose winning definitions differ: ${someOf(spelled)}.`,
    remedy: "Give the winning definitions the same metric and rules.",
  };
}

function* definitionFaults(
  algorithm: number,
  { area, winner, definitions }: AlgorithmArea,
  find: FindRouters,
): Generator<Fault> {
  if (winner === undefined) return;
  const unsupported = unsupportedPart(winner.fad);
  if (unsupported !== undefined) {
    yield {
      kind: "unsupported-definition",
      severity: "error",
      algorithm,
      count: 1,
      routers: find([winner.router]),
      message: `Algorithm ${algorithm} gives no path in ${area}: the winning definition, of ${winner.name}, has ${unsupported}, which is not supported.`,
      remedy: "Take that part out of the definition, or give another definition a higher priority.",
    };
  }
  const winning = signature(winner.fad);
  const rivals = find(definitions.filter(({ fad }) => signature(fad) !== winning).map(({ router }) => router));
  if (rivals.length === 0) return;
  yield {
    kind: "definitions-disagree",
    severity: "warning",
    algorithm,
    count: rivals.length,
    routers: [...find([winner.router]), ...rivals],
    message: `In ${area}, algorithm ${algorithm} follows the definition of ${winner.name} (${winner.why}), which differs from that of ${namesOf(rivals)}.`,
    remedy: `Make the definitions agree. Otherwise paths can move when ${winner.name} fails.`,
  };
}

/** The other rules prune on purpose: an include rule is meant to drop a link without colours. */
function* prunedLinks(
  { algorithm, areas }: AlgorithmView,
  links: ReadonlyMap<string, JoinedLink>,
  settings: FlexAlgoSettings,
): Generator<Fault> {
  const NO_ASLA = "attributes for the Flex-Algo application (ASLA)";
  const wanting = areas.flatMap(({ pruned, winner }) =>
    pruned.flatMap(({ link: id, rule }) => {
      const link = links.get(id);
      if (link === undefined || winner === undefined) return [];
      // A missing IGP metric has a finding of its own.
      if (rule !== "missing-metric" || metricOfType(winner.fad.metricType) === "igp") return [];
      const isRead = settings.flexAlgoReadsTopLevel || hasFlexAlgoAsla(link.link);
      return [{ link, lacks: isRead || isAutomatic(winner.fad) ? lackedValue(winner.fad) : NO_ASLA }];
    }),
  );
  for (const [lacks, group] of groupBy(wanting, (item) => item.lacks)) {
    const pruned = group.map(({ link }) => link);
    yield {
      kind: "pruned-link",
      severity: "warning",
      algorithm,
      ...aboutLinks(pruned),
      message: `Algorithm ${algorithm} prunes ${counted(pruned.length, "link")} with no ${lacks}: ${spellLinks(pruned)}.`,
      remedy:
        lacks === NO_ASLA
          ? "Advertise the links' attributes for Flex-Algo, and check that the feed exports ASLA TLVs. Overlays do not count, nor do top-level attributes without paths.flexAlgoReadsTopLevel."
          : `Configure or measure the ${lacks} on these links. An overlay does not count, since the routers do not see it.`,
    };
  }
}

function isAutomatic(fad: Fad): boolean {
  return (
    metricOfType(fad.metricType) === "bandwidth" && (fad.referenceBandwidth ?? fad.bandwidthThresholds) !== undefined
  );
}

function lackedValue(fad: Fad): string {
  return isAutomatic(fad)
    ? "maximum bandwidth"
    : metricName(metricOfType(fad.metricType) ?? `metric of type ${fad.metricType}`);
}
