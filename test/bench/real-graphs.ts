// The engine benchmark's real graphs, which are read from the outside data.
import { existsSync } from "node:fs";
import { readTopologyFiles } from "../../lib/feeds/import/index.ts";
import type { TedObject } from "../../lib/ted/objects.ts";
import { dataPath } from "../support/data.ts";
import { type Edge, objectsOf, seededRandom } from "./graphs.ts";

/** Those that are present. */
export const REAL = [
  "repetita/Geant2012.graph",
  "repetita/rf1755_real_hard.graph",
  "repetita/rf1221_real_hard.graph",
  "repetita/Cogentco.graph",
  "repetita/rf1239_real_hard.graph",
  "zoo/Kdl.graphml",
].filter((file) => existsSync(dataPath(file)));

export const graphName = (file: string) => file.replace(/.*\/|(_real_hard)?\..*/g, "");

/** Requests give the MSD, so the routers advertise none. Parsing shares nothing between objects, as in service. */
export const asStored = (objects: TedObject[]) =>
  objects.map(({ msd, ...object }) => JSON.parse(JSON.stringify(object)));

/** A real graph's wiring, IGP metrics and delays, with generated SIDs and colours. */
export async function realNetwork(file: string): Promise<TedObject[]> {
  const { entries } = await readTopologyFiles([dataPath(file)]);
  const numbers = new Map(entries.filter(({ type }) => type === "node").map(({ node }, at) => [node.id, at]));
  const edges: Edge[] = entries
    .filter(({ type, local, remote }) => type === "link" && local.id < remote.id)
    .map(({ local, remote, igpMetric, delayUs = 1000 }) => {
      return { a: numbers.get(local.id), b: numbers.get(remote.id), igpMetric, delayUs };
    });
  return objectsOf(numbers.size, edges, 0, seededRandom(1));
}
