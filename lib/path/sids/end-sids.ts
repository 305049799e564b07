// Reads SRv6 End SIDs and PeerNode SIDs from a topology.
import { domainOf } from "../../ted/identity.ts";
import type { TedSrv6Sid } from "../../ted/objects.ts";
import type { Topology } from "../../ted/topology.ts";
import type { Graph } from "../graph/graph.ts";
import { behaviorOf } from "./behaviors.ts";
import { csidOf } from "./containers.ts";
import { type Advertisement, Destination } from "./destination.ts";
import type { Locators } from "./locators.ts";
import type { NodeSid, Srv6Parts } from "./sid.ts";

/** A BGP PeerNode SID (RFC 9514 §7.2). */
export interface PeerNodeSid {
  peer: number;
  srv6: Srv6Parts;
  protected: boolean;
}

/** The End SIDs that a list may use: none that two routers share. */
export function readEndSids(topology: Topology, graph: Graph, locators: Locators): NodeSid[] {
  const byAddress = new Map<string, TedSrv6Sid[]>();
  for (const object of topology.srv6Sids.values())
    byAddress.set(object.sid, [...(byAddress.get(object.sid) ?? []), object]);
  const found = new Map<string, NodeSid>();
  for (const [address, objects] of byAddress) {
    const node = graph.nodeOf(objects[0]!);
    if (objects.some((object) => graph.nodeOf(object) !== node)) continue;
    for (const object of objects) {
      const { behavior = 0, algorithm = 0, structure } = object;
      const known = behaviorOf(behavior);
      if (known?.kind !== "End") continue;
      const domain = domainOf(object, object.node);
      const destination =
        locators.of(node, address, algorithm) ?? new Destination(node, () => withoutLocator(graph, objects, node));
      const [srv6, csid] = [{ address, behavior, structure }, csidOf(address, known.flavor, structure)];
      const sid = { node, domain, algorithm, index: 0, host: undefined, destination, srv6, csid };
      found.set(`${address} ${domain} ${algorithm} ${behavior}`, sid);
    }
  }
  return [...found.values()];
}

/** A feed may leave the locators out. An SID is then taken to be routed in the areas where it is advertised. */
function withoutLocator(graph: Graph, objects: readonly TedSrv6Sid[], node: number): Advertisement[] {
  return objects.flatMap((object): Advertisement[] => {
    const area = graph.areas.find(object, object.node, node);
    if (area === undefined) return [];
    const { preference } = area;
    return [
      { node, area, type: "local", preference, own: true, metric: 0, algorithmMetric: undefined, carriesSid: true },
    ];
  });
}

/** By the node that advertises them. An SID for a set of peers names no one link, and is left out. */
export function readPeerNodeSids(topology: Topology, graph: Graph): Map<number, PeerNodeSid[]> {
  const byNode = new Map<number, PeerNodeSid[]>();
  for (const object of topology.srv6Sids.values()) {
    const { sid: address, behavior = 0, structure, peers: [peer, other] = [] } = object;
    if (peer === undefined || other !== undefined || peer.set) continue;
    const node = graph.nodeOf(object);
    const sids = graph
      .find(peer.bgpRouterId)
      .map((to) => ({ peer: to, srv6: { address, behavior, structure }, protected: peer.protected ?? false }));
    byNode.set(node, [...(byNode.get(node) ?? []), ...sids]);
  }
  return byNode;
}
