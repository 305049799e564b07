// A generated network cut into OSPF areas, whose border routers summarise every loopback with its SID.
import type { TedObject } from "../../lib/ted/objects.ts";
import { Dijkstra, generateNetwork, routerAddress } from "./graphs.ts";

const BACKBONE = 0;

/** The first routers of the wan layout are the backbone. Each later one joins the area of its nearest neighbour. */
export function generateAreas(
  nodeCount: number,
  { routersPerArea = 100, bordersPerArea = 4, seed = 1 } = {},
): TedObject[] {
  const flat = generateNetwork({ nodes: nodeCount, layout: "wan", seed });
  const [nodes, prefixes, links] = ["node", "prefix", "link"].map((type) => flat.filter((it) => it.type === type));
  const numbers = new Map(nodes.map(({ node }, at) => [node.id, at]));
  const areaCount = Math.ceil(nodeCount / routersPerArea);
  const borders = Array.from({ length: areaCount * bordersPerArea }, (_, at) => at);
  const isBorder = (router: number) => router < borders.length;
  const home = Array.from({ length: areaCount }, (_, at) => at + 1);
  for (const { local, remote } of links) home[numbers.get(local.id)] ??= home[numbers.get(remote.id)];

  const descriptor = (router: number, area: number) => ({ id: routerAddress(router), area: `0.0.0.${area}` });
  const inArea = (object, router: number, area: number) => ({
    ...object,
    protocol: "ospfv2",
    node: descriptor(router, area),
  });
  const loopbackArea = (router: number) => (isBorder(router) ? BACKBONE : home[router]);
  const areaLinks = links.flatMap((link) => {
    const [a, b] = [numbers.get(link.local.id), numbers.get(link.remote.id)];
    const area = isBorder(a) && isBorder(b) ? BACKBONE : home[a] === home[b] ? home[a] : undefined;
    return area === undefined
      ? []
      : { ...link, protocol: "ospfv2", local: descriptor(a, area), remote: descriptor(b, area) };
  });
  const ownNodes = nodes.map((node, router) => inArea(node, router, home[router]));
  const distancesIn = (area: number, from: number) => {
    const own = areaLinks.filter(({ local }) => local.area === `0.0.0.${area}`);
    return new Dijkstra([...ownNodes, ...own], (link) => link.igpMetric).from(from);
  };
  const inBackbone = borders.map((border) => distancesIn(BACKBONE, border));
  const atHome = borders.map((border) => distancesIn(home[border], border));

  const summaries = borders.flatMap((border) =>
    prefixes.flatMap((prefix, owner) => {
      const isAtHome = !isBorder(owner) && atHome[border][owner] !== Infinity;
      const through = borders.map((other) => inBackbone[border][other] + atHome[other][owner]);
      const metric = isAtHome
        ? atHome[border][owner]
        : isBorder(owner)
          ? inBackbone[border][owner]
          : Math.min(...through);
      const summary = inArea({ ...prefix, ospfRouteType: 2, metric }, border, isAtHome ? BACKBONE : home[border]);
      return metric === Infinity ? [] : summary;
    }),
  );
  return [
    ...ownNodes,
    ...borders.map((border) => inArea(nodes[border], border, BACKBONE)),
    ...prefixes.map((prefix, router) => inArea(prefix, router, loopbackArea(router))),
    ...summaries,
    ...areaLinks,
  ];
}
