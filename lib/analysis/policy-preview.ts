// Whether a policy makes sense in a topology.

import { UnprocessableError } from "../base/user-error.ts";
import type { PolicyEntry } from "../model/policy.ts";
import type { Topology } from "../ted/topology.ts";
import { checkNames, findRouter, findTails } from "./lookup.ts";

/** Refuses a policy that names what the topology lacks. */
export function checkPolicy(topology: Topology, policy: PolicyEntry): void {
  const head = findRouter(topology, policy.head);
  if (findTails(topology, policy.tail).includes(head))
    throw new UnprocessableError(`The head and the tail are the same router, ${head.name}.`);
  checkNames(topology, policy.constraints);
}
