import { describeAlgorithms } from "../path/algorithms.ts";
import { examine } from "../path/doctor.ts";
import { legendOf } from "./legend.ts";
import type { ComputedNetwork } from "./networks.ts";
import { Problem } from "./problem.ts";
import type { AlgorithmList, DoctorReport } from "./schemas/topology.ts";

export function viewAlgorithms({ topology, version }: ComputedNetwork, only: number | undefined): AlgorithmList {
  const all = describeAlgorithms(topology);
  const items = all.filter(({ algorithm }) => algorithm === (only ?? algorithm));
  if (only !== undefined && items.length === 0) {
    throw new Problem(
      404,
      `No router advertises algorithm ${only}. The network has: ${all.map(({ algorithm }) => algorithm).join(", ") || "none"}.`,
    );
  }
  const areas = items.flatMap((view) => view.areas);
  const links = new Set(areas.flatMap(({ pruned }) => pruned.map(({ link }) => link)));
  const routers = new Set(areas.flatMap(({ participants, absent }) => [...participants, ...absent]));
  return { version, items, legend: legendOf(topology, links, routers) };
}

export function viewFindings({ topology, version }: ComputedNetwork): DoctorReport {
  const items = examine(topology);
  return {
    version,
    routers: topology.routers.all.filter((router) => !router.pseudonode).length,
    links: topology.links.size,
    items,
    legend: legendOf(
      topology,
      items.flatMap(({ links }) => links),
      items.flatMap(({ routers }) => routers),
    ),
  };
}
