// What can be said of a policy before it is stored: whether it makes sense, what list it would get, and why it would wait.

import { UnprocessableError } from "../base/user-error.ts";
import { dataPlaneOfPolicy, type PolicyEntry } from "../model/policy.ts";
import type { PathResult } from "../model/result.ts";
import type { LspView, Mode, SessionView } from "../model/views.ts";
import { pccOfSession, specOfPolicy } from "../placement/lsp-spec.ts";
import { placeEach } from "../placement/place.ts";
import type { Topology } from "../ted/topology.ts";
import type { ComputedNetwork } from "./computed-network.ts";
import { checkNames, findRouter, findTails } from "./lookup.ts";

/** Refuses a policy that names what the topology lacks. */
export function checkPolicy(topology: Topology, policy: PolicyEntry): void {
  const head = findRouter(topology, policy.head);
  if (findTails(topology, policy.tail).includes(head))
    throw new UnprocessableError(`The head and the tail are the same router, ${head.name}.`);
  checkNames(topology, policy.constraints);
}

/** Its list if it were alone in the network. `session` is its head-end's, and `lsp` has that session and its name. */
export async function previewPolicy(
  network: ComputedNetwork,
  policy: PolicyEntry,
  session: SessionView | undefined,
  lsp: LspView | undefined,
): Promise<PathResult | undefined> {
  const installed = lsp?.policy === policy.name ? lsp.sids : undefined;
  const spec = specOfPolicy(policy, pccOfSession(session, dataPlaneOfPolicy(policy)), installed);
  return (await placeEach(network, [spec]))[0];
}

/** Returns a function that tells why a policy cannot reach its router now, if so. */
export function policyObstacles(
  { topology, mode }: { topology: Topology; mode: Mode },
  sessions: readonly SessionView[],
): (policy: PolicyEntry) => string | undefined {
  const connected = new Set(sessions.map(({ router }) => router));
  const able = new Set(sessions.filter(({ remote }) => remote.initiate).map(({ router }) => router));
  return ({ head }) => {
    const name = topology.routers.find(head)[0]?.name;
    if (name === undefined) return `${head} is not in the topology`;
    if (!connected.has(name)) return `${name} has no PCEP session`;
    if (!able.has(name)) return `${name} does not accept PCE-initiated LSPs`;
    return mode === "active" ? undefined : `the network is ${mode}`;
  };
}
