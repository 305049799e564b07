import { algorithmsOf, findingsOf } from "../analysis/cached-inspection.ts";
import type { ComputedNetwork } from "../analysis/computed-network.ts";
import { worstFirst } from "../analysis/doctor/doctor.ts";
import { policyFindings } from "../analysis/doctor/policies.ts";
import { legendOf } from "../analysis/legend.ts";
import type { NetworkSnapshot } from "../analysis/snapshot.ts";
import { Problem } from "./problem.ts";
import type { AlgorithmList, DoctorReport } from "./schemas/topology.ts";

export async function viewAlgorithms(network: ComputedNetwork, only: number | undefined): Promise<AlgorithmList> {
  const { version, items: all } = await algorithmsOf(network);
  const items = all.filter(({ algorithm }) => algorithm === (only ?? algorithm));
  if (only !== undefined && items.length === 0) {
    const known = all.map(({ algorithm }) => algorithm).join(", ") || "none";
    throw new Problem(404, `No router advertises algorithm ${only}. The network has: ${known}.`);
  }
  const areas = items.flatMap((view) => view.areas);
  const links = new Set(areas.flatMap(({ pruned }) => pruned.map(({ link }) => link)));
  const routers = new Set(areas.flatMap(({ participants, absent }) => [...participants, ...absent]));
  return { version, items, legend: legendOf(network.topology, links, routers) };
}

export async function viewFindings(network: ComputedNetwork, snapshot?: NetworkSnapshot): Promise<DoctorReport> {
  const { topology } = network;
  const { version, items: found } = await findingsOf(network);
  const items = [...found, ...(snapshot ? policyFindings(topology.routers, snapshot) : [])].sort(worstFirst);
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
