// The best disjoint pair, by trying every valid list of one request with every valid list of the other.
import { loopback } from "../support/oracle/random-network.ts";
import { randomCase } from "../support/oracle/trials.ts";

const ends = ({ ted }) => [ted.localIpv4, ted.remoteIpv4, ted.localIpv6, ted.remoteIpv6].filter(Boolean).sort().join();
const ids = ({ ted }) => [ted.localId, ted.remoteId].filter(Boolean).sort().join();

/** The generator gives each wire addresses or identifiers of its own. */
function sameWire(a, b) {
  const joins = (a.from === b.from && a.to === b.to) || (a.from === b.to && a.to === b.from);
  return joins && (a.from.pseudonode || a.to.pseudonode || (ends(a) === ends(b) && ids(a) === ids(b)));
}

const copies = new WeakMap();

function copiesOf(oracle, link) {
  if (!copies.has(link))
    copies.set(
      link,
      oracle.network.links.filter((other) => sameWire(link, other)),
    );
  return copies.get(link);
}

function touched(oracle, lists, list) {
  const links = list.segments.flatMap((segment) => segment.links);
  const wires = links.flatMap((link) => copiesOf(oracle, link));
  return {
    sids: list.sids,
    cost: lists.value(list),
    wires: new Set(wires),
    routers: new Set(links.flatMap(({ from, to }) => [from, to])),
    ends: [list.segments[0].from, list.at],
    srlgs: new Set(wires.flatMap((link) => lists.demand.srlgs(link))),
  };
}

export function areDisjoint(a, b, type) {
  const none = (kind, counts = () => true) => ![...a[kind]].some((one) => b[kind].has(one) && counts(one));
  const inner = (router) => !(a.ends.includes(router) && b.ends.includes(router));
  return (
    none("wires") &&
    none("routers", (router) => router.pseudonode || (type.includes("node") && inner(router))) &&
    (!type.includes("srlg") || none("srlgs"))
  );
}

const MOST_LISTS = 400;

/** None if there are too many to pair, as where one SRv6 container holds many SIDs. */
export function everyList(oracle, request) {
  const found = [];
  for (const lists of oracle.families(request))
    for (const list of lists.all()) if (found.push(touched(oracle, lists, list)) > MOST_LISTS) return [];
  return found;
}

/** What these SIDs touch, if they are a valid list. */
export function readList(oracle, request, sids) {
  return oracle.families(request).flatMap((lists) => {
    const list = lists.read(sids);
    return list ? [touched(oracle, lists, list)] : [];
  })[0];
}

export const least = (lists) => lists.reduce((cost, list) => Math.min(cost, list.cost), Infinity);

/** Infinity if there is no pair. */
export function leastTotal(firsts, seconds, type) {
  let best = Infinity;
  for (const a of firsts)
    for (const b of seconds) if (a.cost + b.cost < best && areDisjoint(a, b, type)) best = a.cost + b.cost;
  return best;
}

/** Pairs on one of the engine's random networks. Lists are kept short, and nothing is left for the engine to give up. */
export function randomPairs(seed: number) {
  const { random, layout, requests, engine, oracle } = randomCase(seed);
  const tamed = requests.map(({ loose, maximizeMtu, exclude, ...request }, at) => {
    const { head, tail, dataPlane, algorithm } = request;
    const own =
      at % 3 === 0
        ? { ...request, exclude: exclude?.map(({ soft, ...rest }) => rest) }
        : { head, tail, dataPlane, algorithm };
    const bounds = [
      ...(own.bounds ?? []),
      { metric: "sids", max: dataPlane === "srv6" && layout.traits.compression ? 1 : 3 },
    ];
    return { ...own, bounds, bandwidthBytesPerSecond: undefined };
  });
  const pairs = [0, 2, 4, 6].map((at) => {
    const [first, own] = [tamed[at], tamed[at + 1]];
    const shared = random.pick([
      { head: first.head, tail: first.tail },
      { head: first.head, tail: first.tail },
      { head: first.head },
      { tail: first.tail },
      {},
    ]);
    const reversed = random.chance(0.1) && first.tail === loopback(Number(first.tail.split(".").at(-1)));
    const second = { ...own, ...(reversed ? { head: first.tail, tail: first.head } : shared) };
    return {
      first,
      second,
      type: random.pick(["link", "link", "node", "srlg", "node-srlg"]),
      shortestFirst: random.chance(0.2),
    };
  });
  return { pairs, engine, oracle };
}
