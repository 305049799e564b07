// Every valid segment of a request.
import type { Router } from "../../../lib/ted/routers.ts";
import { rulesOf } from "./definitions.ts";
import type { Demand } from "./demand.ts";
import type { Destination } from "./destinations.ts";
import { type Link, sum } from "./network.ts";
import type { Plane } from "./planes.ts";
import type { RoutingTables } from "./routes.ts";
import { adjacencySids, endSids, labelAt, type Sid } from "./sids.ts";

export interface Segment extends Sid {
  type: "prefix" | "adjacency";
  from: Router;
  to: Router;
  /** The router whose SID it is. */
  owner: Router;
  /** The prefix whose route leads to the owner. Absent on an adjacency segment that begins there. */
  destination?: Destination;
  /** Those that it crosses. A peering link is in none. */
  planes: Plane[];
  branches: Link[][];
  links: Link[];
  /** The worst branch's, for each of the demand's metrics and for hops. */
  costs: Record<string, number>;
  mtu: number;
  /** On some branch `from` is overloaded in the first link's area, so the segment can only begin a list. */
  leavesOverloaded: boolean;
  /** The same of `to` and the last link, so it can only end one. */
  arrivesOverloaded: boolean;
  /** False where the link has another SID that suits the request's protection better. */
  preferred: boolean;
}

/** An adjacency SID, and the link to its neighbour: two across a LAN. */
interface Adjacency {
  sid: Sid;
  links: Link[];
  locator?: Destination;
  /** Among all of the link's SIDs, and among those that other routers can send to. */
  preferredHere: boolean;
  preferredAfar: boolean;
}

export class Segments {
  readonly #tables: RoutingTables;
  readonly #demand: Demand;
  readonly #from = new Map<Router, Segment[]>();
  #ends: { end: Sid; to: Destination }[] | undefined;
  #adjacencies: Adjacency[] | undefined;

  constructor(tables: RoutingTables, demand: Demand) {
    this.#tables = tables;
    this.#demand = demand;
  }

  from(router: Router): Segment[] {
    this.#adjacencies ??= this.#neighborLinks().flatMap((links) => this.#adjacenciesOver(links));
    if (!this.#from.has(router)) {
      const adjacencies = this.#adjacencies.flatMap((adjacency) => this.#adjacencySegment(router, adjacency) ?? []);
      this.#from.set(router, [...this.#prefixSegments(router), ...adjacencies]);
    }
    return this.#from.get(router)!;
  }

  #routing(algorithm = 0) {
    return this.#tables.routing(algorithm, this.#demand.dataPlane);
  }

  /** The branches from a router to a prefix, if the request allows them all. */
  #way(from: Router, to: Destination): Link[][] | undefined {
    const demand = this.#demand;
    // The way along a route counts as protected.
    if (from === to.owner || demand.request.protection === "require-unprotected") return undefined;
    const routing = this.#routing(to.algorithm);
    const branches = routing.branches(from, to);
    if (!branches) return undefined;
    const links = [...new Set(branches.flat())];
    const planes = [...new Set(links.map((link) => routing.planeOf(link)!))];
    const valid =
      planes.every((plane) => demand.planes.includes(plane)) &&
      new Set(planes.map(({ fad }) => fad && rulesOf(fad))).size === 1 &&
      links.every((link) => demand.allows(link) && (link.from === from || !demand.isDrained(link.from)));
    return valid ? branches : undefined;
  }

  #measure(branches: Link[][], algorithm = this.#linkAlgorithm) {
    const demand = this.#demand;
    const routing = this.#routing(algorithm);
    const links = [...new Set(branches.flat())];
    const worst = (metric: string) =>
      Math.max(...branches.map((branch) => sum(branch.map((link) => demand.cost(link, metric)!))));
    return {
      from: branches[0][0].from,
      to: branches[0].at(-1)!.to,
      branches,
      links,
      planes: [...new Set(links.flatMap((link) => routing.planeOf(link) ?? []))],
      costs: Object.fromEntries([...demand.metrics, "hops"].map((metric) => [metric, worst(metric)])),
      mtu: Math.min(...links.map((link) => demand.mtu(link) ?? 0)),
      leavesOverloaded: branches.some(([first]) => routing.isOverloaded(first, "from")),
      arrivesOverloaded: branches.some((branch) => routing.isOverloaded(branch.at(-1)!, "to")),
    };
  }

  #prefixSegments(from: Router): Segment[] {
    const { network, destinations } = this.#tables;
    const { algorithms, dataPlane } = this.#demand;
    const segment = (sid: Sid, destination: Destination): Segment[] => {
      const { owner, algorithm, label } = destination;
      const branches = algorithms.includes(algorithm) && this.#way(from, destination);
      if (!branches) return [];
      const holdsIndex = (router: Router) => router.pseudonode || labelAt(router, label!.index) !== undefined;
      if (label && ![from, ...branches.flat().map(({ to }) => to)].every(holdsIndex)) return [];
      const measured = this.#measure(branches, algorithm);
      return [{ ...sid, ...measured, type: "prefix", algorithm, owner, destination, preferred: true }];
    };
    if (dataPlane === "mpls")
      return destinations.nodeSids.flatMap((to) => segment({ sid: labelAt(from, to.label!.index)! }, to));
    this.#ends ??= network.topology.routers.all.flatMap((owner) =>
      endSids(network, owner).map((end) => ({
        end,
        to: destinations.ofEndSid(owner, end.sid as string, end.algorithm!),
      })),
    );
    return this.#ends.flatMap(({ end, to }) => segment(end, to));
  }

  /** Every way from a router to a neighbour that the request allows. */
  #neighborLinks(): Link[][] {
    const links = this.#tables.network.links.filter((link) => this.#mayCover(link) && this.#demand.allows(link));
    return links
      .filter(({ from }) => !from.pseudonode)
      .flatMap((link) =>
        link.to.pseudonode
          ? links.filter(({ from, to }) => from === link.to && to !== link.from).map((out) => [link, out])
          : [[link]],
      );
  }

  /** The algorithm whose plane holds the links that an adjacency SID may cover. */
  get #linkAlgorithm() {
    return this.#demand.request.algorithmFiltersSids ? 0 : this.#demand.algorithm;
  }

  #mayCover(link: Link): boolean {
    const plane = this.#routing(this.#linkAlgorithm).planeOf(link);
    return plane ? this.#demand.planes.includes(plane) && plane.weights.has(link) : this.#linkAlgorithm <= 1;
  }

  #adjacenciesOver(links: Link[]): Adjacency[] {
    const { network, destinations } = this.#tables;
    const { request, dataPlane, algorithms, followsDefinition } = this.#demand;
    const [mode, asked] = (request.protection ?? "prefer-unprotected").split("-");
    // RFC 9933 §5.2: a repair path may leave the algorithm's plane.
    const wantsProtected = asked === "protected" && (mode === "require" || !followsDefinition);
    const suits = (sid: Sid) => !!sid.protected === wantsProtected;
    const all = adjacencySids(network, links[0], links[1]?.ted.remote.id, dataPlane)
      .filter((sid) => algorithms.includes(sid.algorithm ?? algorithms[0]) && (mode === "prefer" || suits(sid)))
      .map((sid) => ({
        sid,
        locator:
          typeof sid.sid === "string" && !sid.local
            ? destinations.locatorOf(links[0].from, sid.sid, sid.algorithm!)
            : undefined,
      }));
    const isPreferred = (sid: Sid, rivals: typeof all) =>
      suits(sid) ||
      (sid.algorithm === undefined ? algorithms : [sid.algorithm]).some(
        (algorithm) => !rivals.some((other) => (other.sid.algorithm ?? algorithm) === algorithm && suits(other.sid)),
      );
    const routed = all.filter(({ locator }) => locator);
    return all.map((one) => ({
      ...one,
      links,
      preferredHere: isPreferred(one.sid, all),
      preferredAfar: isPreferred(one.sid, routed),
    }));
  }

  #adjacencySegment(
    from: Router,
    { sid, links, locator, preferredHere, preferredAfar }: Adjacency,
  ): Segment | undefined {
    const owner = links[0].from;
    const common = {
      ...sid,
      type: "adjacency" as const,
      owner,
      preferred: from === owner ? preferredHere : preferredAfar,
    };
    if (from === owner) return { ...common, ...this.#measure([links]) };
    const way = locator && this.#way(from, locator);
    if (!way || this.#demand.isDrained(owner)) return undefined;
    const routing = this.#routing(sid.algorithm);
    if (routing.isOverloaded(links[0], "from") || way.some((branch) => routing.isOverloaded(branch.at(-1)!, "to")))
      return undefined;
    const branches = way.map((branch) => [...branch, ...links]);
    return { ...common, ...this.#measure(branches, sid.algorithm), destination: locator };
  }
}
