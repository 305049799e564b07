// Which prefixes are advertised where, and the prefix to which each node SID and SRv6 SID is routed.
import { hostOf } from "../../../lib/base/address.ts";
import { domainOf } from "../../../lib/ted/identity.ts";
import type { TedPrefix } from "../../../lib/ted/objects.ts";
import { isOwnPrefix, type Router } from "../../../lib/ted/routers.ts";
import { type Area, areaOf, hasIpv6Topology, type Network } from "./network.ts";
import { inPrefix } from "./sids.ts";

/** One router's advertisement of one prefix in one area. */
export interface Advertisement {
  router: Router;
  area: Area;
  own: boolean;
  ted: TedPrefix;
}

/** A prefix, as the traffic of one label or one locator is routed to it. */
export interface Destination {
  prefix: string;
  owner: Router;
  algorithm: number;
  /** Absent on an SRv6 locator. */
  label?: { domain: string; index: number };
  advertisements: Advertisement[];
}

const lengthOf = ({ prefix }: TedPrefix) => Number(prefix.split("/")[1]);

export const metricOf = (ted: TedPrefix) => ted.locator?.metric ?? ted.metric ?? 0;

function isRoute(ted: TedPrefix): boolean {
  // A mapping server names prefixes that it does not reach.
  if (ted.metric === undefined && ted.sids?.some((sid) => sid.mapped)) return false;
  // RFC 5305 §4's MAX_PATH_METRIC, and RFC 2328's LSInfinity.
  if (ted.protocol.startsWith("isis")) return metricOf(ted) <= 0xfe00_0000;
  return (ted.ospfRouteType ?? 1) === 1 || metricOf(ted) < 0xff_ffff;
}

export function carriesSid({ area, ted }: Advertisement, { label, algorithm }: Destination): boolean {
  if (!label) return (ted.locator?.algorithm ?? 0) === algorithm;
  return area.domain === label.domain && !!ted.sids?.some((s) => s.index === label.index && s.algorithm === algorithm);
}

export class Destinations {
  /** Every label that a router binds to a prefix of its own, node SID or not. */
  readonly labels: Destination[] = [];
  /** The labels that lead to one router and to no other. */
  readonly nodeSids: Destination[];
  readonly #network: Network;
  readonly #advertisements: Advertisement[];
  readonly #locators = new Map<string, Destination>();

  constructor(network: Network) {
    const { routers, prefixes } = network.topology;
    this.#network = network;
    this.#advertisements = [...prefixes.values()].flatMap((ted) => {
      const area = areaOf(network, ted);
      return area && isRoute(ted) ? [{ router: routers.of(ted, ted.node)!, area, own: isOwnPrefix(ted), ted }] : [];
    });
    const forMpls = this.#advertisements.filter(({ area, ted }) => !ted.topology || !hasIpv6Topology(area));
    for (const { router: owner, area, ted } of forMpls.filter(({ own }) => own)) {
      for (const { algorithm, index } of (ted.sids ?? []).filter((sid) => sid.index !== undefined)) {
        const label = { domain: area.domain, index: index! };
        const isKnown = (other: Destination) =>
          other.owner === owner &&
          other.prefix === ted.prefix &&
          other.algorithm === algorithm &&
          other.label!.domain === label.domain &&
          other.label!.index === index;
        if (this.labels.some(isKnown)) continue;
        const advertisements = forMpls.filter((other) => other.ted.prefix === ted.prefix);
        this.labels.push({ prefix: ted.prefix, owner, algorithm, label, advertisements });
      }
    }
    this.nodeSids = this.labels.filter((destination) => this.#isNodeSid(destination));
  }

  /** The longest of the owner's locators of this algorithm that covers the SID. */
  locatorOf(owner: Router, sid: string, algorithm: number): Destination | undefined {
    const [longest] = this.#advertisements
      .filter(({ router, own, ted }) => router === owner && own && ted.locator?.algorithm === algorithm)
      .filter(({ ted }) => inPrefix(sid, ted.prefix))
      .sort((a, b) => lengthOf(b.ted) - lengthOf(a.ted));
    if (!longest) return undefined;
    const { prefix } = longest.ted;
    return this.#locator(owner, prefix, algorithm, () =>
      // A plain prefix is routed as algorithm 0 is, and other algorithms do not read it.
      this.#advertisements.filter(({ ted }) => ted.prefix === prefix && (ted.locator || algorithm === 0)),
    );
  }

  /** Some feeds carry no locators. An End SID without one counts as a prefix of the areas that have the SID. */
  ofEndSid(owner: Router, sid: string, algorithm: number): Destination {
    const { topology } = this.#network;
    const prefix = `${sid}/128`;
    const standIns = () =>
      [...topology.srv6Sids.values()]
        .filter((end) => end.sid === sid && topology.routers.of(end, end.node) === owner)
        .flatMap(({ protocol, instance, node }) => {
          const ted: TedPrefix = {
            type: "prefix",
            protocol,
            instance,
            node,
            prefix,
            locator: { algorithm, metric: 0 },
          };
          const area = areaOf(this.#network, ted);
          return area ? [{ router: owner, area, own: true, ted }] : [];
        });
    return this.locatorOf(owner, sid, algorithm) ?? this.#locator(owner, prefix, algorithm, standIns);
  }

  #locator(owner: Router, prefix: string, algorithm: number, advertisements: () => Advertisement[]): Destination {
    const key = `${owner.id} ${prefix} ${algorithm}`;
    if (!this.#locators.has(key))
      this.#locators.set(key, { prefix, owner, algorithm, advertisements: advertisements() });
    return this.#locators.get(key)!;
  }

  #isNodeSid({ prefix, owner, algorithm, label, advertisements }: Destination): boolean {
    const { domain, index } = label!;
    const host = hostOf(prefix);
    const { routers, prefixes } = this.#network.topology;
    const inDomain = [...prefixes.values()].filter((ted) => domainOf(ted, ted.node) === domain);
    const isShared = inDomain.some(
      (ted) => ted.prefix === prefix && isOwnPrefix(ted) && routers.of(ted, ted.node) !== owner,
    );
    const collides = inDomain.some((ted) =>
      ted.sids?.some((sid) => sid.index === index && (ted.prefix !== prefix || sid.algorithm !== algorithm)),
    );
    const saysNode = ({ own, area, ted }: Advertisement) => {
      const sid = ted.sids?.find((one) => one.index === index && !one.mapped);
      // OSPF's N flag is in a TLV that some reflectors leave out.
      const isRouterId = area.protocol.startsWith("ospf") && !ted.flags && owner.routerIds.includes(host!);
      return own && area.domain === domain && sid && !ted.flags?.anycast && (sid.node || ted.flags?.node || isRouterId);
    };
    return host !== undefined && !isShared && !collides && advertisements.some(saysNode);
  }
}
