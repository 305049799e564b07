// Reads SR-MPLS node SIDs from a topology's prefixes.
import { hostOf } from "../../base/address.ts";
import { domainOf } from "../../ted/identity.ts";
import type { TedPrefix } from "../../ted/objects.ts";
import { hasNodeFlag, isOwnPrefix } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import type { Graph } from "../graph/graph.ts";
import { type Advertisement, advertisementOf, Destination } from "./destination.ts";
import type { NodeSid } from "./sid.ts";

/** A prefix object and the router that advertises it. */
interface Advertised {
  object: TedPrefix;
  node: number;
}

/** What the routers of one domain say of a prefix. */
interface DomainPrefix {
  owner: number | undefined;
  isAnycast: boolean;
}

/** What the routers of one domain say of an index. */
interface IndexUse {
  prefix: DomainPrefix;
  algorithm: number;
  collides: boolean;
  sid: NodeSid | undefined;
}

interface Domain {
  prefixes: Map<string, DomainPrefix>;
  indexes: Map<number, IndexUse>;
}

/** The node SIDs that a list may use: no anycast SID, and no index that two prefixes claim. */
export function readPrefixSids(topology: Topology, graph: Graph): NodeSid[] {
  const found = new Set<IndexUse>();
  const byPrefix = new Map<string, Advertised[]>();
  const domains = new Map<string, Domain>();
  for (const object of topology.prefixes.values()) {
    const host = hostOf(object.prefix);
    if (host === undefined && object.sids === undefined) continue;
    const node = graph.nodeOf(object);
    const domain = domainOf(object, object.node);
    const own = isOwnPrefix(object);
    const { prefixes, indexes } = obtain(domains, domain, () => ({ prefixes: new Map(), indexes: new Map() }));
    const prefix = obtain(prefixes, object.prefix, () => ({ owner: undefined, isAnycast: false }));
    if (own && (object.flags?.anycast || (prefix.owner ?? node) !== node)) prefix.isAnycast = true;
    if (own) prefix.owner = node;
    const objects = obtain(byPrefix, object.prefix, () => []);
    objects.push({ object, node });
    for (const advertised of object.sids ?? []) {
      const { index, algorithm, mapped } = advertised;
      if (index === undefined || mapped) continue;
      const use = obtain(indexes, index, () => ({ prefix, algorithm, collides: false, sid: undefined }));
      if (use.prefix !== prefix || use.algorithm !== algorithm) use.collides = true;
      if (!own || host === undefined || !hasNodeFlag(object, advertised, graph.router(node))) continue;
      const destination = new Destination(node, () => advertisementsOf(graph, objects, sid));
      const sid: NodeSid = { node, domain, algorithm, index, host, destination, srv6: undefined, csid: undefined };
      use.sid = sid;
      found.add(use);
    }
  }
  return [...found].filter(({ prefix, collides }) => !prefix.isAnycast && !collides).map(({ sid }) => sid!);
}

function obtain<K, V>(map: Map<K, V>, key: K, make: () => NoInfer<V>): V {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}

function advertisementsOf(graph: Graph, objects: readonly Advertised[], sid: NodeSid): Advertisement[] {
  const { algorithm, index, domain } = sid;
  const found: Advertisement[] = [];
  for (const { object, node } of objects) {
    const area = graph.areas.find(object, object.node, node);
    // SR-MPLS is computed in topology 0, and a prefix of another topology is routed over other links.
    if (area === undefined || (object.topology && area.ipv6Links > 0)) continue;
    const hasSid = object.sids?.some((it) => it.index === index && it.algorithm === algorithm && !it.mapped) ?? false;
    const offer = advertisementOf(object, { node, area, algorithm, carriesSid: hasSid && area.domain === domain });
    if (offer) found.push(offer);
  }
  return found;
}
