// Small networks with areas and levels, in which a test says exactly who advertises what.
// Router rN has the loopback 10.0.0.N with label 16000 + N, and its adjacency to rM has label 24000 + 10 N + M.
import { PathSettings } from "../../lib/model/request.ts";
import { PathEngine } from "../../lib/path/engine.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { Topology } from "../../lib/ted/topology.ts";

export const RED = 1;
const PROTOCOLS = { L1: "isis-l1", L2: "isis-l2" };
const numberOf = (router) => Number(router.slice(1));

/** `area` is "L1", "L2" or an OSPF area's number. */
function scope(area, router) {
  const n = numberOf(router);
  if (area in PROTOCOLS) return { protocol: PROTOCOLS[area], node: { id: `0000.0000.000${n}` } };
  return { protocol: "ospfv2", node: { id: `10.0.0.${n}`, area: `0.0.0.${area}` } };
}

export function router(area, name, more = {}) {
  const srgb = [{ start: 16_000, size: 1000 }];
  return { type: "node", ...scope(area, name), name, routerIds: [`10.0.0.${numberOf(name)}`], srgb, ...more };
}

/** Both directions of "r1-r2". `more` may be a function of the two ends' numbers. */
export function link(area, ends, igpMetric = 10, more = {}) {
  return [ends.split("-"), ends.split("-").reverse()].map(([from, to]) => {
    const [a, b] = [numberOf(from), numberOf(to)];
    const { protocol, node: local } = scope(area, from);
    const adjacencySids = [{ label: 24_000 + 10 * a + b }];
    const own = typeof more === "function" ? more(a, b) : more;
    return { type: "link", protocol, local, remote: scope(area, to).node, igpMetric, adjacencySids, ...own };
  });
}

export function loopback(area, owner, more = {}) {
  const n = numberOf(owner);
  const sids = [{ algorithm: 0, index: n, node: true }];
  return { type: "prefix", ...scope(area, owner), prefix: `10.0.0.${n}/32`, metric: 0, sids, ...more };
}

/** A border router's copy of another's prefix: an OSPF summary, or a route propagated up or leaked down. */
export function readvertised(area, border, prefix, metric, more = {}) {
  const marks = area in PROTOCOLS ? { flags: { readvertised: true }, down: area === "L1" } : { ospfRouteType: 2 };
  const locator = prefix.locator && { ...prefix.locator, metric };
  return { ...prefix, ...scope(area, border), metric, locator, ...marks, ...more };
}

/** fc00:0:N::/48 */
export function locator(area, owner) {
  const prefix = `fc00:0:${numberOf(owner)}::/48`;
  return { type: "prefix", ...scope(area, owner), prefix, metric: 0, locator: { algorithm: 0, metric: 0 } };
}

export function endSid(area, owner, sid, behavior, structure) {
  return { type: "srv6-sid", ...scope(area, owner), sid, algorithm: 0, behavior, structure };
}

/** Gives every end of a link a node object in that link's area, unless `objects` has one. */
export function igpNetwork(...parts) {
  const objects = parts.flat(2);
  const nodes = objects
    .filter(({ type }) => type === "link")
    .map(({ protocol, local }) => router(local.area?.at(-1) ?? `L${protocol.at(-1)}`, `r${local.id.at(-1)}`));
  const topology = Topology.of([...nodes, ...objects]);
  const engine = new PathEngine(topology, PathSettings.parse({}));
  const name = (end, of) => topology.routers.of(of, end).name;
  return {
    objects: Array.from(topology.entries(), ([, object]) => object),
    topology,
    engine,
    /** The best list, or the reason why there is none. */
    list(head, tail, constraints = {}) {
      const result = engine.compute({ head, tail, ...constraints });
      return result.sids ?? result.reason;
    },
    /** The links that a given list covers, or why it does not deliver. */
    follow(head, tail, sids, constraints = {}) {
      const result = engine.follow({ head, tail, ...constraints }, sids);
      const links = result.segments?.flatMap((segment) => segment.links).map((id) => topology.links.get(id));
      return links?.map((it) => `${name(it.local, it)}>${name(it.remote, it)}`).sort() ?? result.reason;
    },
    announce: (...more) => engine.update(topology.apply(more.flat().map((value) => ({ id: entryId(value), value })))),
    withdraw: (...gone) => engine.update(topology.apply(gone.flat().map((value) => ({ id: entryId(value) })))),
  };
}
