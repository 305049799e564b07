// Faults in prefix SIDs and SRGBs. An index has its meaning throughout one IGP domain.
import { hostOf } from "../../base/address.ts";
import { domainOf } from "../../ted/identity.ts";
import type { TedNode, TedPrefix } from "../../ted/objects.ts";
import { hasNodeFlag, isOwnPrefix, type Router } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import { counted, type Fault, groupBy, namesOf, someOf } from "./wording.ts";

interface Claim {
  domain: string;
  area: string;
  router: Router;
  prefix: string;
  algorithm: number;
  index: number;
  own: boolean;
}

interface Member {
  domain: string;
  areas: string[];
  router: Router;
  algorithms: Set<number>;
  srgbSize: number;
  srv6: boolean;
}

export function* sidFaults(topology: Topology): Generator<Fault> {
  const claims = listClaims(topology);
  const members = listMembers(topology);
  yield* collisions(claims);
  yield* indexesOutsideSrgbs(claims, members);
  yield* missingSrgbs(members);
  yield* missingNodeSids(topology, members);
}

/** An OSPF area or an IS-IS level. A domain's level 1 areas count as one. */
function areaOf(object: TedNode | TedPrefix): string {
  return `${domainOf(object, object.node)} ${object.protocol} ${object.node.area ?? ""}`;
}

function listClaims({ prefixes, routers }: Topology): Claim[] {
  return [...prefixes.values()].flatMap((entry) => {
    const router = routers.of(entry, entry.node);
    return (entry.sids ?? []).flatMap(({ algorithm, index }) =>
      router && index !== undefined
        ? [
            {
              domain: domainOf(entry, entry.node),
              area: areaOf(entry),
              router,
              prefix: entry.prefix,
              algorithm,
              index,
              own: isOwnPrefix(entry),
            },
          ]
        : [],
    );
  });
}

function listMembers({ routers }: Topology): Member[] {
  const sizeOf = ({ srgb = [] }: TedNode): number => srgb.reduce((total, { size }) => total + size, 0);
  return routers.all.flatMap((router) => {
    const igp = router.pseudonode ? [] : router.nodes.filter((node) => node.protocol !== "bgp");
    return Array.from(
      groupBy(igp, (node) => domainOf(node, node.node)),
      ([domain, nodes]) => ({
        domain,
        areas: nodes.map(areaOf),
        router,
        algorithms: new Set([0, ...nodes.flatMap((node) => node.algorithms ?? [])]),
        srgbSize: nodes.reduce((most, node) => Math.max(most, sizeOf(node)), 0),
        srv6: nodes.some((node) => node.srv6),
      }),
    );
  });
}

/** One prefix on several routers is anycast, or passed on by a border router, and is no collision (RFC 8660 §2.5). */
function* collisions(claims: readonly Claim[]): Generator<Fault> {
  const meaning = ({ prefix, algorithm }: Claim): string =>
    algorithm === 0 ? prefix : `${prefix} in algorithm ${algorithm}`;
  const routers: Router[] = [];
  const clashes: string[] = [];
  for (const group of groupBy(claims, ({ domain, index }) => `${domain} ${index}`).values()) {
    const meanings = groupBy(group, meaning);
    if (meanings.size === 1) continue;
    const uses = Array.from(meanings, ([what, advertisers]) => {
      const owners = advertisers.some(({ own }) => own) ? advertisers.filter(({ own }) => own) : advertisers;
      for (const { router } of owners) routers.push(router);
      return `${what} of ${namesOf(owners.map(({ router }) => router))}`;
    });
    clashes.push(`index ${group[0]?.index} (${someOf(uses)})`);
  }
  if (clashes.length === 0) return;
  yield {
    kind: "sid-collision",
    severity: "error",
    count: clashes.length,
    routers,
    message: `No segment can use a prefix SID with several meanings: ${someOf(clashes)}.`,
    remedy: "Give each prefix its own index in each algorithm.",
  };
}

/** A router needs room only for the SIDs that are advertised in its own areas. */
function* indexesOutsideSrgbs(claims: readonly Claim[], members: readonly Member[]): Generator<Fault> {
  const rank = (a: Claim, b: Claim): number =>
    a.index - b.index || Number(a.own) - Number(b.own) || (a.router.id < b.router.id ? 1 : -1);
  const higher = (a: Claim, b: Claim): Claim => (rank(a, b) > 0 ? a : b);
  const highest = new Map<string, Claim>();
  // A border router's copy is named after the owner's claim, which ranks higher.
  for (const copies of groupBy(claims, (it) => `${it.domain} ${it.algorithm} ${it.index}`).values()) {
    const claim = copies.reduce(higher);
    for (const key of copies.map(({ area, algorithm }) => `${area} ${algorithm}`))
      highest.set(key, higher(claim, highest.get(key) ?? claim));
  }
  const short = members.flatMap((member) => {
    const needed = member.areas.flatMap((area) =>
      [...member.algorithms].flatMap((algorithm) => highest.get(`${area} ${algorithm}`) ?? []),
    );
    const beyond = needed.filter(({ index }) => index >= member.srgbSize);
    return member.srgbSize > 0 && beyond.length > 0 ? [{ router: member.router, claim: beyond.reduce(higher) }] : [];
  });
  for (const [{ index, prefix, router }, group] of groupBy(short, ({ claim }) => claim)) {
    const routers = group.map((member) => member.router);
    yield {
      kind: "index-outside-srgb",
      severity: "error",
      count: routers.length,
      routers: [router, ...routers],
      message: `Index ${index} (${prefix} of ${router.name}) is outside the SRGB of ${namesOf(routers)}, where that SID cannot be forwarded.`,
      remedy: `Enlarge each SRGB to at least ${counted(index + 1, "label")}, or use lower indexes. Only the highest index is named.`,
    };
  }
}

/** A domain in which no router has an SRGB is one without SR-MPLS. That is a fault only if it has no SRv6 either. */
function* missingSrgbs(members: readonly Member[]): Generator<Fault> {
  const lacking = [...groupBy(members, ({ domain }) => domain).values()].flatMap((domain) => {
    const srv6Only = domain.every(({ srgbSize }) => srgbSize === 0) && domain.some(({ srv6 }) => srv6);
    return srv6Only ? [] : domain.filter(({ srgbSize }) => srgbSize === 0).map(({ router }) => router);
  });
  if (lacking.length === 0) return;
  yield {
    kind: "no-srgb",
    severity: "warning",
    count: lacking.length,
    routers: lacking,
    message: `No MPLS prefix segment can cross ${counted(lacking.length, "router")} without an SRGB: ${namesOf(lacking)}.`,
    remedy: "Enable SR-MPLS there, and check that the feed carries the SR Capabilities TLV.",
  };
}

/** Algorithm 1 is left out: some routers advertise it whether or not it is configured. */
function* missingNodeSids({ prefixes, srv6Sids, routers }: Topology, members: readonly Member[]): Generator<Fault> {
  const present = new Set<string>();
  for (const prefix of prefixes.values()) {
    const router = prefix.sids && routers.of(prefix, prefix.node);
    if (!router || !isOwnPrefix(prefix) || prefix.flags?.anycast || hostOf(prefix.prefix) === undefined) continue;
    for (const sid of prefix.sids ?? []) {
      const isUsable = sid.index !== undefined && !sid.mapped;
      if (isUsable && hasNodeFlag(prefix, sid, router)) present.add(`${router.id} ${sid.algorithm}`);
    }
  }
  for (const sid of srv6Sids.values()) present.add(`${routers.of(sid, sid.node)?.id} ${sid.algorithm ?? 0}`);
  const gaps = members
    .filter(({ srgbSize, srv6 }) => srgbSize > 0 || srv6)
    .flatMap(({ router, algorithms }) => Array.from(algorithms, (algorithm) => ({ router, algorithm })))
    .filter(({ router, algorithm }) => algorithm !== 1 && !present.has(`${router.id} ${algorithm}`));
  for (const [algorithm, group] of groupBy(gaps, (gap) => gap.algorithm)) {
    const lacking = group.map(({ router }) => router);
    yield {
      kind: "no-node-sid",
      severity: "warning",
      algorithm,
      count: lacking.length,
      routers: lacking,
      message: `In algorithm ${algorithm}, only adjacency SIDs lead to ${counted(lacking.length, "router")} with no node SID or End SID: ${namesOf(lacking)}.`,
      remedy: `Give each a prefix SID with the N flag on its loopback, or an SRv6 locator, in algorithm ${algorithm}.`,
    };
  }
}
