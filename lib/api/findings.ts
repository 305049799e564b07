import type { ComputedNetwork } from "../analysis/computed-network.ts";
import { type Inspected, inspect, type Topic } from "../analysis/inspect.ts";
import { legendOf } from "../analysis/legend.ts";
import { Problem } from "./problem.ts";
import type { AlgorithmList, DoctorReport } from "./schemas/topology.ts";

/** Up to here an inspection is quick, and is better done in place than in a function that LSPs are waiting for. */
const MOST_LINKS_IN_PLACE = 5000;

/** Inspects once for each version, and once at a time: whoever asks meanwhile shares the answer under way. */
function inspector<T extends Topic>(topic: T): (network: ComputedNetwork) => Promise<Inspected<T>> {
  const latest = new WeakMap<ComputedNetwork, Inspected<T>>();
  const running = new WeakMap<ComputedNetwork, Promise<Inspected<T>>>();
  return async (network) => {
    const known = latest.get(network);
    if (known !== undefined && known.version >= network.version) return known;
    if (network.topology.links.size > MOST_LINKS_IN_PLACE && !running.has(network)) {
      const invocation = network.inspect(topic).finally(() => running.delete(network));
      running.set(network, invocation);
    }
    const answer = await (running.get(network) ?? inspect(network, topic, network.pathSettings));
    latest.set(network, answer);
    return answer;
  };
}

const algorithmsOf = inspector("algorithms");
const findingsOf = inspector("doctor");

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

export async function viewFindings(network: ComputedNetwork): Promise<DoctorReport> {
  const { topology } = network;
  const { version, items } = await findingsOf(network);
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
