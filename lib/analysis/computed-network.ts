import type { PathSettings } from "../model/request.ts";
import type { Computer } from "../placement/place.ts";
import type { Topology } from "../ted/topology.ts";
import type { Inspected, Topic } from "./inspect.ts";

/** What analysis needs of a network. A server has it, and so does a topology file. */
export interface ComputedNetwork extends Computer {
  readonly name: string;
  readonly topology: Topology;
  readonly version: number;
  readonly pathSettings: PathSettings;
  /** Has the compute function look over the whole TED. */
  inspect<T extends Topic>(topic: T): Promise<Inspected<T>>;
}
