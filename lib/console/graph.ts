// The topology as the map shows it: routers, and edges. An edge is one line, for both directions of a link.
import type { LinkView, NodeView } from "./answers.ts";
import type { Place } from "./place.ts";

export interface Router extends NodeView {
  /** What URLs and requests call it: its name, unless another router has that too. */
  ref: string;
  edges: Edge[];
}

export interface Edge {
  a: Router;
  b: Router;
  /** Each direction, in each level and topology that has it. Empty when it is down. */
  links: LinkView[];
  /** An interface address that tells it from its parallels, if it has any. */
  address?: string | undefined;
  /** Its position among the parallel edges between the same routers, centred on 0. */
  parallelOffset: number;
}

export interface Graph {
  /** Those with the most links first. */
  routers: Router[];
  edges: Edge[];
  byId: Map<string, Router>;
  /** By link ID, with those that were lately withdrawn. */
  hops: Map<string, { link: LinkView; edge: Edge }>;
}

export function findRouter(graph: Graph, text: string | undefined): Router | undefined {
  const typed = text?.trim().toLowerCase();
  if (!text || !typed) return undefined;
  return (
    graph.byId.get(text) ??
    graph.routers.find(({ name }) => name === text) ??
    graph.routers.find(({ name, routerIds }) => name.toLowerCase() === typed || routerIds.includes(typed))
  );
}

export function farEnd(edge: Edge, router: Router): Router {
  return edge.a === router ? edge.b : edge.a;
}

export function findEdge(graph: Graph, { a, b, address }: Place): Edge | undefined {
  const [near, far] = [findRouter(graph, a), findRouter(graph, b)];
  const between = near?.edges.filter((edge) => farEnd(edge, near) === far) ?? [];
  const hasAddress = (link: LinkView): boolean => link.localAddress === address || link.remoteAddress === address;
  if (address === undefined) return between[0];
  return between.find((edge) => edge.address === address || edge.links.some(hasAddress));
}

/** How URLs and the API name an edge. */
export function selectorOf({ a, b, address }: Edge): { a: string; b: string; address?: string | undefined } {
  return { a: a.ref, b: b.ref, address };
}

export function edgeName({ a, b }: Edge): string {
  return `${a.name} – ${b.name}`;
}

export function edgesOf(graph: Graph, linkIds: Iterable<string>): Edge[] {
  return [...new Set(Array.from(linkIds).flatMap((id) => graph.hops.get(id)?.edge ?? []))];
}

/** `withdrawn` links, and those that the demo has `cut`, stay on the map as edges that are down. */
export function buildGraph(
  { nodes, links }: { nodes: NodeView[]; links: LinkView[] },
  withdrawn: LinkView[] = [],
  cut: { a: string; b: string }[] = [],
): Graph {
  const namesakes = new Map<string, number>();
  for (const { name } of nodes) namesakes.set(name.toLowerCase(), (namesakes.get(name.toLowerCase()) ?? 0) + 1);
  const routers = nodes.map(
    (node): Router => ({ ...node, ref: namesakes.get(node.name.toLowerCase()) === 1 ? node.name : node.id, edges: [] }),
  );
  const graph: Graph = { routers, edges: [], byId: new Map(routers.map((each) => [each.id, each])), hops: new Map() };
  const bundles = new Map<string, Map<string | undefined, Edge>>();

  function edgeBetween(one: Router, other: Router, address: string | undefined): Edge {
    const [a, b] = (one.name === other.name ? one.id < other.id : one.name < other.name) ? [one, other] : [other, one];
    const key = `${a.id}\n${b.id}`;
    const bundle = bundles.get(key) ?? new Map<string | undefined, Edge>();
    const edge = bundle.get(address) ?? { a, b, links: [], parallelOffset: 0 };
    if (!bundle.has(address)) for (const list of [graph.edges, a.edges, b.edges]) list.push(edge);
    bundles.set(key, bundle.set(address, edge));
    return edge;
  }

  for (const [index, link] of [...links, ...withdrawn].entries()) {
    const [from, to] = [graph.byId.get(link.from), graph.byId.get(link.to)];
    if (from === undefined || to === undefined || from === to) continue;
    // A LAN's own half of a link has no address.
    const address = from.pseudonode || to.pseudonode ? undefined : [link.localAddress, link.remoteAddress].sort()[0];
    const edge = edgeBetween(from, to, address);
    if (index < links.length) edge.links.push(link);
    graph.hops.set(link.id, { link, edge });
  }
  for (const ends of cut) {
    const [a, b] = [findRouter(graph, ends.a), findRouter(graph, ends.b)];
    if (a && b && !findEdge(graph, ends)) edgeBetween(a, b, undefined);
  }
  for (const bundle of bundles.values()) {
    if (bundle.size === 1) continue;
    for (const [index, [address, edge]] of [...bundle].sort(([p = ""], [q = ""]) => p.localeCompare(q)).entries()) {
      edge.address = address;
      edge.parallelOffset = index - (bundle.size - 1) / 2;
    }
  }
  routers.sort((p, q) => q.edges.length - p.edges.length);
  return graph;
}
