import { formatBandwidth } from "../../base/format.ts";
import type { PathRequest } from "../../model/request.ts";
import type { Path, PathResult } from "../../model/result.ts";
import { noPath } from "../../model/result.ts";
import { pathOf, sameSids } from "../../model/segment-list.ts";
import { findEnds } from "../constraints/relaxations.ts";
import type { PathEngine } from "../engine.ts";
import { type Load, type Member, PRIORITIES } from "../jobs/dependent.ts";
import { withLastList } from "../last-list.ts";
import { keptForSmallGain } from "../small-gain.ts";
import { heldLoad, largest } from "./load.ts";
import type { BandwidthAllowance, UnreservedBandwidth } from "./unreserved-bandwidth.ts";

/** The links of an RSVP-TE route, as far as it names one neighbour after another. */
function linksOfRoute({ network }: PathEngine, request: PathRequest, route: readonly string[]): string[] {
  const { graph } = network;
  const ends = findEnds(network, request);
  if ("status" in ends) return [];
  const links: string[] = [];
  let at = ends.head;
  for (const address of route) {
    const [next] = network.findByAnyAddress(address);
    if (next === undefined) break;
    if (next === at) continue;
    const between = graph.between(at, next).sort(graph.byId);
    const named = between.find((link) => {
      const { localIpv4, remoteIpv4, localIpv6, remoteIpv6 } = graph.links[link]!;
      return [localIpv4, remoteIpv4, localIpv6, remoteIpv6].some((own) => own !== undefined && route.includes(own));
    });
    const link = named ?? between[0];
    if (link === undefined) break;
    links.push(graph.linkIds[link]!);
    at = next;
  }
  return links;
}

/** One member's bandwidth while a batch is placed: what it holds, what it may keep, and its best list that fits. */
export class MemberReservation {
  readonly member: Member;
  /** With the list that wins ties. */
  readonly request: PathRequest;
  /** The links of the router's list as it leads now, and its load on them. */
  readonly installedLinks: readonly string[];
  readonly installedLoad: Load;
  readonly allowance: BandwidthAllowance;
  /** A list that it would rather have lacks the bandwidth. */
  hindered = false;
  readonly #engine: PathEngine;
  readonly #unreserved: UnreservedBandwidth;
  /** What is reserved for it just now. */
  #held: Load;
  /** The load of the lists that its router may have, which stays reserved whatever it is given. */
  readonly #base: Load;

  /** Moves its reservation to the links that the router's list crosses now. */
  constructor(engine: PathEngine, unreserved: UnreservedBandwidth, member: Member) {
    const { request, installed, route, plan, superseded, stuck, credit } = member;
    this.#engine = engine;
    this.#unreserved = unreserved;
    this.member = member;
    const { head, tail, headFallback, dataPlane } = request;
    const bare = { head, tail, headFallback, dataPlane };
    const followed = installed.sids.length > 0 ? pathOf(engine.follow(bare, installed.sids)) : undefined;
    const segments = followed?.segments ?? (route ? [{ links: linksOfRoute(engine, bare, route) }] : []);
    this.installedLinks = segments.flatMap(({ links }) => links);
    this.installedLoad = unreserved.loadOf(segments, request.bandwidthBytesPerSecond);

    const atRest = plan === undefined || sameSids(plan.sids, installed.sids);
    const preferred = plan?.sids.length && !(stuck && followed) ? plan.sids : installed.sids;
    this.request = { ...request, installed: preferred.length > 0 ? preferred : undefined };
    const held = largest(plan?.load, atRest ? this.installedLoad : undefined);
    this.allowance = { priority: member.setup, held, credit };
    this.#base = largest(this.installedLoad, atRest ? undefined : plan.load, superseded);
    this.#held = heldLoad(member);
    this.hold({});
  }

  get hasBandwidth(): boolean {
    return Boolean(this.request.bandwidthBytesPerSecond);
  }

  /** Releases its reservation, so that it is not counted against itself. */
  release(): void {
    this.#unreserved.add(this.#held, this.member.holding, -1);
    this.#held = {};
  }

  /** Reserves a load, and unless `alone`, that of the lists which its router may have until it moves. */
  hold(load: Load, alone = false): void {
    this.release();
    this.#held = alone ? load : largest(this.#base, load);
    this.#unreserved.add(this.#held, this.member.holding);
  }

  loadOf(path: Path | undefined): Load {
    return this.#unreserved.loadOf(path?.segments ?? [], this.request.bandwidthBytesPerSecond);
  }

  fits(path: Path | undefined, allowance = this.allowance): boolean {
    return this.#unreserved.bottleneck(this.loadOf(path), allowance) === undefined;
  }

  /** Whether a link of its plan has failed. The IGP may well have found its list another way. */
  lostLink(): boolean {
    const { graph } = this.#engine.network;
    return Object.keys(this.member.plan?.load ?? {}).some((id) => {
      const link = graph.linkNumber(id);
      const object = link === undefined ? undefined : graph.links[link];
      return link === undefined || object === undefined || (object.protocol !== "bgp" && !graph.isTwoWay(link));
    });
  }

  /** Its best list that fits. It pre-empts for a better list, and never for one that is only as good. */
  best(): PathResult {
    const ideal = this.#engine.compute(this.request);
    const withoutPreemption = { ...this.allowance, priority: PRIORITIES - 1 };
    if (ideal.status === "no-path" && this.member.keepLastList) {
      const result = withLastList(this.#engine, this.request, ideal);
      this.hindered = this.hasBandwidth && !this.fits(pathOf(result), withoutPreemption);
      return this.hindered ? ideal : result;
    }
    if (!this.hasBandwidth || this.fits(pathOf(ideal), withoutPreemption)) return ideal;
    this.hindered = !this.fits(pathOf(ideal));
    const result = this.hindered ? this.#within(this.allowance) : ideal;
    if (result.status === "no-path") return this.#noBandwidth(pathOf(ideal));
    if (result.status !== "found" || this.fits(result, withoutPreemption)) return result;
    const other = this.#within(withoutPreemption);
    const worth = ({ metrics, objective, relaxed, mtu }: Path): string =>
      [metrics[objective], objective, relaxed, this.request.maximizeMtu && mtu].join();
    return other.status === "found" && worth(other) === worth(result) ? other : result;
  }

  /** As `best`, but the list that it has if that still fits and the gain is below `smallGainPercent`. */
  bestOrKept(smallGainPercent: number | undefined): PathResult {
    const best = this.best();
    const kept = this.member.evicted ? undefined : keptForSmallGain(this.#engine, this.request, best, smallGainPercent);
    return kept && (!this.hasBandwidth || this.fits(kept)) ? kept : best;
  }

  available(allowance = this.allowance): Float64Array | undefined {
    return this.hasBandwidth ? this.#unreserved.available(allowance) : undefined;
  }

  #within(allowance: BandwidthAllowance): PathResult {
    return this.#engine.tryCompute(this.request, { availableBytesPerSecond: this.available(allowance) });
  }

  #noBandwidth(ideal: Path | undefined): PathResult {
    const { graph } = this.#engine.network;
    const { bandwidthBytesPerSecond = 0 } = this.request;
    const id = this.#unreserved.bottleneck(this.loadOf(ideal), this.allowance)!;
    const left = formatBandwidth(Number(this.#unreserved.left(id, this.allowance).toPrecision(4)));
    const wanted = `${formatBandwidth(bandwidthBytesPerSecond)} at priority ${this.member.setup}`;
    return noPath(
      "bandwidth",
      `no path has room for ${wanted}: link ${graph.linkName(graph.linkNumber(id)!)} of the best one has ${left} left`,
    );
  }
}
