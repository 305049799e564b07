// The topology as the map shows it: routers, and spans that join both directions of a link.
import type { LinkView, NodeView } from "./answers.ts";
import type { Place } from "./place.ts";

export interface Router extends NodeView {
  /** What URLs and requests call it: its name, unless another router has that too. */
  ref: string;
  spans: Span[];
}

export interface Span {
  a: Router;
  b: Router;
  /** Each direction, in each level and topology that has it. Empty when it is down. */
  links: LinkView[];
  /** An interface address that tells it from its parallels, if it has any. */
  address?: string | undefined;
  /** Its position among its parallels, around 0. */
  lane: number;
}

export interface Graph {
  /** Those with the most links first. */
  routers: Router[];
  spans: Span[];
  byId: Map<string, Router>;
  /** By link ID, with those that were lately withdrawn. */
  hops: Map<string, { link: LinkView; span: Span }>;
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

export function farEnd(span: Span, router: Router): Router {
  return span.a === router ? span.b : span.a;
}

export function findSpan(graph: Graph, { a, b, address }: Place): Span | undefined {
  const [near, far] = [findRouter(graph, a), findRouter(graph, b)];
  const between = near?.spans.filter((span) => farEnd(span, near) === far) ?? [];
  const hasAddress = (link: LinkView): boolean => link.localAddress === address || link.remoteAddress === address;
  if (address === undefined) return between[0];
  return between.find((span) => span.address === address || span.links.some(hasAddress));
}

/** How URLs and the API name a span. */
export function selectorOf({ a, b, address }: Span): { a: string; b: string; address?: string | undefined } {
  return { a: a.ref, b: b.ref, address };
}

export function spanName({ a, b }: Span): string {
  return `${a.name} – ${b.name}`;
}

export function spansOf(graph: Graph, linkIds: Iterable<string>): Span[] {
  return [...new Set(Array.from(linkIds).flatMap((id) => graph.hops.get(id)?.span ?? []))];
}

/** `withdrawn` links, and those that the demo has `cut`, stay on the map as spans that are down. */
export function buildGraph(
  { nodes, links }: { nodes: NodeView[]; links: LinkView[] },
  withdrawn: LinkView[] = [],
  cut: { a: string; b: string }[] = [],
): Graph {
  const namesakes = new Map<string, number>();
  for (const { name } of nodes) namesakes.set(name.toLowerCase(), (namesakes.get(name.toLowerCase()) ?? 0) + 1);
  const routers = nodes.map(
    (node): Router => ({ ...node, ref: namesakes.get(node.name.toLowerCase()) === 1 ? node.name : node.id, spans: [] }),
  );
  const graph: Graph = { routers, spans: [], byId: new Map(routers.map((each) => [each.id, each])), hops: new Map() };
  const bundles = new Map<string, Map<string | undefined, Span>>();

  function spanBetween(one: Router, other: Router, address: string | undefined): Span {
    const [a, b] = (one.name === other.name ? one.id < other.id : one.name < other.name) ? [one, other] : [other, one];
    const key = `${a.id}\n${b.id}`;
    const bundle = bundles.get(key) ?? new Map<string | undefined, Span>();
    const span = bundle.get(address) ?? { a, b, links: [], lane: 0 };
    if (!bundle.has(address)) for (const list of [graph.spans, a.spans, b.spans]) list.push(span);
    bundles.set(key, bundle.set(address, span));
    return span;
  }

  for (const [index, link] of [...links, ...withdrawn].entries()) {
    const [from, to] = [graph.byId.get(link.from), graph.byId.get(link.to)];
    if (from === undefined || to === undefined || from === to) continue;
    // A LAN's own half of a link has no address.
    const address = from.pseudonode || to.pseudonode ? undefined : [link.localAddress, link.remoteAddress].sort()[0];
    const span = spanBetween(from, to, address);
    if (index < links.length) span.links.push(link);
    graph.hops.set(link.id, { link, span });
  }
  for (const ends of cut) {
    const [a, b] = [findRouter(graph, ends.a), findRouter(graph, ends.b)];
    if (a && b && !findSpan(graph, ends)) spanBetween(a, b, undefined);
  }
  for (const bundle of bundles.values()) {
    if (bundle.size === 1) continue;
    for (const [index, [address, span]] of [...bundle].sort(([p = ""], [q = ""]) => p.localeCompare(q)).entries()) {
      span.address = address;
      span.lane = index - (bundle.size - 1) / 2;
    }
  }
  routers.sort((p, q) => q.spans.length - p.spans.length);
  return graph;
}
