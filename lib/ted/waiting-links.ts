import type { WaitingLink } from "./flaps.ts";
import type { Topology } from "./topology.ts";

/** The names of its two routers. For a link that is down, a node's ID stands in where it names no one router. */
export function endsOfWaitingLink({ links, routers }: Topology, { id, from, to }: WaitingLink): [string, string] {
  const link = links.get(id);
  const nameOf = (end: "local" | "remote", node: string): string =>
    (link ? routers.of(link, link[end]) : routers.find(node)[0])?.name ?? node;
  return [nameOf("local", from), nameOf("remote", to)];
}
