// Each router's route to a prefix: RFC 5302 §3.2 for IS-IS, RFC 2328 §16 for OSPF, RFC 9350 §13.1 for a Flex-Algo.
import type { Router } from "../../../lib/ted/routers.ts";
import { type Advertisement, carriesSid, type Destination, Destinations, metricOf } from "./destinations.ts";
import type { Link, Network } from "./network.ts";
import { Plane } from "./planes.ts";

/** By the usual administrative distances. */
const PROTOCOLS = ["ospfv2", "ospfv3", "isis", "static", "direct"];
const BACKBONE = "0.0.0.0";

/** Within a protocol, a route of an earlier class wins whatever it costs. */
const CLASSES = ["level 1", "level 2", "leaked down", "intra-area", "inter-area", "external"] as const;

export function classOf({ ted }: Advertisement): (typeof CLASSES)[number] {
  if (ted.protocol === "isis-l2") return "level 2";
  if (ted.protocol === "isis-l1") {
    // Some feeds leave the up/down bit out. Only level 2 can be the source of what is re-advertised and not external.
    const readvertised = ted.flags?.readvertised || ted.sids?.some((sid) => sid.readvertised);
    return ted.down || ted.locator?.down || (readvertised && !ted.flags?.external) ? "leaked down" : "level 1";
  }
  const type = ted.ospfRouteType ?? 1;
  if (type > 2) return "external";
  return type === 2 ? "inter-area" : "intra-area";
}

/** An advertisement that a router reaches, and the cost of the route through it. */
export interface Candidate extends Advertisement {
  cost: number;
}

export interface Route {
  /** Best first. */
  candidates: Candidate[];
  winners: Candidate[];
  /** The share of the traffic on each way to a neighbour: one link, or two across a LAN. */
  nextHops: { links: Link[]; share: number }[];
  /** Why the router cannot be counted on to forward the SID. */
  fault?: string;
}

function compare(a: Candidate, b: Candidate): number {
  const protocol = ({ ted }: Candidate) => PROTOCOLS.findIndex((name) => ted.protocol.startsWith(name));
  return protocol(a) - protocol(b) || CLASSES.indexOf(classOf(a)) - CLASSES.indexOf(classOf(b)) || a.cost - b.cost;
}

/** Whether a router that routes by `winner` would have made this advertisement. If not, it has a route that we cannot see. */
function explains(winner: Candidate, passedOn: Advertisement): boolean {
  if (winner.area.domain !== passedOn.area.domain) return true;
  if (passedOn.area.protocol === "isis-l2") return classOf(winner) === "level 1";
  if (passedOn.area.protocol === "isis-l1") return classOf(passedOn) === "leaked down" && classOf(winner) === "level 2";
  return winner.area !== passedOn.area;
}

function cached<V>(maps: Map<Destination, Map<Router, V>>, to: Destination): Map<Router, V> {
  if (!maps.has(to)) maps.set(to, new Map());
  return maps.get(to)!;
}

/** One algorithm and data plane, in every area. */
export class Routing {
  readonly planes: Plane[];
  readonly #planeOfLink = new Map<Link, Plane>();
  readonly #routes = new Map<Destination, Map<Router, Route>>();
  readonly #branches = new Map<Destination, Map<Router, Link[][] | undefined>>();

  constructor(network: Network, algorithm: number, dataPlane: string) {
    this.planes = network.areas.map((area) => new Plane(area, algorithm, dataPlane));
    for (const plane of this.planes) for (const link of plane.area.links) this.#planeOfLink.set(link, plane);
  }

  /** None for a peering link. */
  planeOf(link: Link): Plane | undefined {
    return this.#planeOfLink.get(link);
  }

  /** Whether the router at one end of a link is overloaded in the link's area. */
  isOverloaded(link: Link, end: "from" | "to"): boolean {
    return !!this.planeOf(link)?.isOverloaded(link[end]);
  }

  route(router: Router, to: Destination): Route {
    const routes = cached(this.#routes, to);
    if (!routes.has(router)) routes.set(router, this.#select(router, to));
    return routes.get(router)!;
  }

  /** Every way that the SID's traffic takes from this router, link by link. None unless all of it reaches the owner. */
  branches(from: Router, to: Destination): Link[][] | undefined {
    const known = cached(this.#branches, to);
    if (!known.has(from)) {
      // Traffic that comes back here while we follow it is in a loop.
      known.set(from, undefined);
      known.set(from, this.#follow(from, to));
    }
    return known.get(from);
  }

  #follow(from: Router, to: Destination): Link[][] | undefined {
    if (from === to.owner) return [[]];
    const { fault, nextHops } = this.route(from, to);
    if (fault) return undefined;
    const branches: Link[][] = [];
    for (const { links } of nextHops) {
      const arrival = links.at(-1)!;
      const onward = this.branches(arrival.to, to);
      const isRefused = ([departure]: Link[]) =>
        departure && (this.isOverloaded(arrival, "to") || this.isOverloaded(departure, "from"));
      if (!onward || onward.some(isRefused)) return undefined;
      branches.push(...onward.map((rest) => [...links, ...rest]));
    }
    return branches;
  }

  #planeIn({ area }: Advertisement): Plane {
    return this.planes.find((plane) => plane.area === area)!;
  }

  /** Infinity where the advertisement gives no route. */
  #metric(advertisement: Advertisement, to: Destination): number {
    const { ted, own } = advertisement;
    // RFC 9350 §6.4: the M flag does not apply to locators.
    if (to.label && !own && this.#planeIn(advertisement).fad?.flags?.includes(0))
      return ted.algorithmMetrics?.find(({ algorithm }) => algorithm === to.algorithm)?.metric ?? Infinity;
    return metricOf(ted);
  }

  #reads(router: Router, advertisement: Advertisement): boolean {
    const { area } = advertisement;
    const areas = this.planes.filter((plane) => plane.area.domain === area.domain && plane.area.members.has(router));
    return classOf(advertisement) !== "inter-area" || areas.length === 1 || area.id === BACKBONE;
  }

  #select(router: Router, to: Destination): Route {
    // A router that redistributes the prefix into another IGP takes no other router's copy from there.
    const homes = new Set(to.advertisements.filter(({ own }) => own).map(({ area }) => area.domain));
    const exported = to.advertisements.filter((one) => one.router === router && !homes.has(one.area.domain));
    const candidates = to.advertisements
      .filter((one) => one.router !== router && this.#reads(router, one))
      .filter((one) => !exported.some(({ area }) => area === one.area))
      .map((one) => ({ ...one, cost: this.#planeIn(one).distance(router, one.router) + this.#metric(one, to) }))
      .filter(({ cost }) => cost < Infinity)
      .sort(compare);
    const winners = candidates.filter((one) => compare(one, candidates[0]) === 0);
    const nextHops = this.#nextHops(router, winners);
    return { candidates, winners, nextHops, fault: this.#fault(router, to, winners, nextHops) };
  }

  /** Traffic is split evenly over a router's links, and again over the neighbours on a LAN. */
  #nextHops(router: Router, winners: Candidate[]): Route["nextHops"] {
    const toward = (from: Router, winner: Candidate) => this.#planeIn(winner).nextHops(from, winner.router);
    const firsts = [...new Set(winners.flatMap((winner) => toward(router, winner)))];
    return firsts.flatMap((first) => {
      if (!first.to.pseudonode) return [{ links: [first], share: 1 / firsts.length }];
      const beyond = winners.filter((winner) => toward(router, winner).includes(first));
      const seconds = [...new Set(beyond.flatMap((winner) => toward(first.to, winner)))];
      return seconds.map((second) => ({ links: [first, second], share: 1 / firsts.length / seconds.length }));
    });
  }

  #fault(router: Router, to: Destination, winners: Candidate[], nextHops: Route["nextHops"]): string | undefined {
    const itsOwn = to.advertisements.filter((one) => one.router === router);
    if (itsOwn.some(({ own }) => own)) return `${to.prefix} is its own prefix too`;
    if (nextHops.length === 0) return `no route to ${to.prefix}`;
    if (!winners.every((winner) => carriesSid(winner, to))) return `its route to ${to.prefix} lacks the SID`;
    if (!itsOwn.every((passedOn) => winners.every((winner) => explains(winner, passedOn))))
      return `it advertises ${to.prefix} from a route that is not known`;
    const takesPart = (link: Link) => [link.from, link.to].every((end) => this.planeOf(link)!.advertises(end));
    if (!nextHops.every(({ links }) => links.every(takesPart))) return `a hop is outside algorithm ${to.algorithm}`;
    return undefined;
  }
}

/** What the routers of a network know, in every algorithm. */
export class RoutingTables {
  readonly network: Network;
  readonly destinations: Destinations;
  readonly #routings = new Map<string, Routing>();

  constructor(network: Network) {
    this.network = network;
    this.destinations = new Destinations(network);
  }

  routing(algorithm = 0, dataPlane = "mpls"): Routing {
    const key = `${algorithm} ${dataPlane}`;
    if (!this.#routings.has(key)) this.#routings.set(key, new Routing(this.network, algorithm, dataPlane));
    return this.#routings.get(key)!;
  }
}
