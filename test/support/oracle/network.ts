// The topology as the oracle reads it. Nothing in this folder shares code with the engine in lib/path.
import { domainOf, type Scope } from "../../../lib/ted/identity.ts";
import type { NodeDescriptor, TedLink, TedNode } from "../../../lib/ted/objects.ts";
import type { Router } from "../../../lib/ted/routers.ts";
import type { Topology } from "../../../lib/ted/topology.ts";

export interface Link {
  id: string;
  from: Router;
  to: Router;
  ted: TedLink;
  /** Junos's default: a Flex-Algo reads the top-level attributes, as the link has no ASLA for it. */
  readAtTopLevel: boolean;
}

/** An OSPF area, an IS-IS level 2, or one level 1 area. */
export interface Area {
  domain: string;
  protocol: string;
  /** The OSPF area. */
  id?: string;
  /** The node object of each member, where it has one. */
  members: Map<Router, TedNode | undefined>;
  links: Link[];
}

export interface Network {
  topology: Topology;
  areas: Area[];
  peerings: Link[];
  links: Link[];
}

export function readNetwork(topology: Topology, flexAlgoReadsTopLevel = false): Network {
  const { routers } = topology;
  const areas = new Map<string, Area>();
  const join = (scope: Scope, descriptor: NodeDescriptor, node?: TedNode) => {
    const domain = domainOf(scope, descriptor);
    const key = `${domain} ${scope.protocol} ${descriptor.area}`;
    if (!areas.has(key))
      areas.set(key, { domain, protocol: scope.protocol, id: descriptor.area, members: new Map(), links: [] });
    const area = areas.get(key)!;
    const router = routers.of(scope, descriptor)!;
    area.members.set(router, node ?? area.members.get(router));
    return area;
  };
  for (const node of topology.nodes.values()) if (node.protocol !== "bgp") join(node, node.node, node);
  const links = [...topology.links].map(([id, ted]) => ({
    id,
    ted,
    readAtTopLevel: flexAlgoReadsTopLevel && aslasFor(ted, FLEX_ALGO).length === 0,
    from: routers.of(ted, ted.local)!,
    to: routers.of(ted, ted.remote)!,
  }));
  for (const link of links.filter(({ ted }) => ted.protocol !== "bgp")) {
    join(link.ted, link.ted.remote);
    join(link.ted, link.ted.local).links.push(link);
  }
  return {
    topology,
    links,
    areas: [...areas.values()].flatMap((area) => (area.protocol === "isis-l1" ? splitLevel1(area) : [area])),
    peerings: links.filter(({ ted }) => ted.protocol === "bgp"),
  };
}

/** The area in which a prefix or an SID is advertised. None if its router has no node object or link there. */
export function areaOf({ topology, areas }: Network, object: Scope & { node: NodeDescriptor }): Area | undefined {
  const { protocol, node } = object;
  const router = topology.routers.of(object, node)!;
  const domain = domainOf(object, node);
  return areas.find(
    (area) => area.domain === domain && area.protocol === protocol && area.id === node.area && area.members.has(router),
  );
}

export const hasIpv6Topology = (area: Area) => area.links.some(({ ted }) => ted.topology === 2);

/** BGP-LS descriptors do not name a level 1 area: links and shared area addresses hold one together. */
function splitLevel1(level: Area): Area[] {
  const addresses = (router: Router) => level.members.get(router)?.isisAreas ?? [];
  const together = (a: Router, b: Router) =>
    addresses(a).some((address) => addresses(b).includes(address)) ||
    level.links.some(({ from, to }) => (from === a && to === b) || (from === b && to === a));
  const left = new Set(level.members.keys());
  const areas: Area[] = [];
  for (const first of left) {
    const group = new Set([first]);
    for (const member of group) for (const other of left) if (together(member, other)) group.add(other);
    for (const member of group) left.delete(member);
    const members = new Map([...level.members].filter(([router]) => group.has(router)));
    areas.push({ ...level, members, links: level.links.filter((link) => group.has(link.from)) });
  }
  return areas;
}

const FLEX_ALGO = 3;
const SR_POLICY = 1;

function aslasFor(ted: TedLink, application: number) {
  const aslas = ted.aslas ?? [];
  const own = aslas.filter((asla) => asla.applications?.includes(application));
  const common = aslas.filter((asla) => !asla.applications && !asla.userApplications);
  return own.length > 0 ? own : common;
}

const fromAsla = ({ ted }: Link, application: number, read) =>
  aslasFor(ted, application)
    .map(read)
    .find((value) => value !== undefined);

/** An attribute as a Flex-Algo definition sees it. */
export const flexAttribute = (link: Link, read) =>
  link.readAtTopLevel ? read(link.ted) : fromAsla(link, FLEX_ALGO, read);

/** An attribute as a request sees it. */
export const policyAttribute = (link: Link, read) => fromAsla(link, SR_POLICY, read) ?? read(link.ted);

export const genericMetric = (type: number) => (attributes) =>
  attributes.genericMetrics?.find((metric) => metric.type === type)?.value;

export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
