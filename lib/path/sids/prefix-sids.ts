// Reads SR-MPLS node SIDs from a topology's prefixes.
import { hostOf } from "../../base/address.ts";
import { domainOf } from "../../ted/identity.ts";
import type { TedPrefix } from "../../ted/objects.ts";
import { hasNodeFlag, isOwnPrefix } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import type { Graph } from "../graph/graph.ts";
import { type Advertisement, advertisementOf, Destination } from "./destination.ts";
import type { NodeSid } from "./sid.ts";

/** The node SIDs that a list may use: no anycast SID, and no index that two prefixes claim. */
export function readPrefixSids(topology: Topology, graph: Graph): NodeSid[] {
  const found = new Map<string, { sid: NodeSid; prefix: string; place: string }>();
  const objectsByHost = new Map<string, TedPrefix[]>();
  const owners = new Map<string, number>();
  const meanings = new Map<string, string>();
  const [anycast, collided] = [new Set<string>(), new Set<string>()];
  for (const object of topology.prefixes.values()) {
    const host = hostOf(object.prefix);
    if (host === undefined && object.sids === undefined) continue;
    const [node, domain, own] = [graph.nodeOf(object), domainOf(object, object.node), isOwnPrefix(object)];
    const prefix = `${domain} ${object.prefix}`;
    if (own && (object.flags?.anycast || (owners.get(prefix) ?? node) !== node)) anycast.add(prefix);
    if (own) owners.set(prefix, node);
    const objects = objectsByHost.get(object.prefix) ?? [];
    if (objects.push(object) === 1) objectsByHost.set(object.prefix, objects);
    for (const advertised of object.sids ?? []) {
      const { index, algorithm, mapped } = advertised;
      if (index === undefined || mapped) continue;
      const [place, meaning] = [`${domain} ${index}`, `${object.prefix} ${algorithm}`];
      if ((meanings.get(place) ?? meaning) !== meaning) collided.add(place);
      meanings.set(place, meaning);
      if (!own || host === undefined || !hasNodeFlag(object, advertised, graph.router(node))) continue;
      const destination = new Destination(node, () => advertisementsOf(graph, objects, sid));
      const sid: NodeSid = { node, domain, algorithm, index, host, destination, srv6: undefined, csid: undefined };
      found.set(place, { sid, prefix, place });
    }
  }
  return [...found.values()]
    .filter(({ prefix, place }) => !anycast.has(prefix) && !collided.has(place))
    .map(({ sid }) => sid);
}

function advertisementsOf(graph: Graph, objects: readonly TedPrefix[], sid: NodeSid): Advertisement[] {
  const { algorithm, index, domain } = sid;
  return objects.flatMap((object) => {
    const node = graph.nodeOf(object);
    const area = graph.areas.find(object, object.node, node);
    // SR-MPLS is computed in topology 0, and a prefix of another topology is routed over other links.
    if (area === undefined || (object.topology && area.ipv6Links > 0)) return [];
    const hasSid = object.sids?.some((it) => it.index === index && it.algorithm === algorithm && !it.mapped) ?? false;
    return advertisementOf(object, { node, area, algorithm, carriesSid: hasSid && area.domain === domain }) ?? [];
  });
}
