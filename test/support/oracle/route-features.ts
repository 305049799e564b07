// The features of an answer that come from routes between areas, and from SRv6 locators and containers.
import type { Demand } from "./demand.ts";
import { carriesSid } from "./destinations.ts";
import type { List } from "./lists.ts";
import type { Oracle } from "./oracle.ts";
import { classOf } from "./routes.ts";
import { toBits } from "./sids.ts";

export function routeFeatures(oracle: Oracle, { dataPlane, algorithm, request }: Demand, { segments }: List) {
  const routed = segments.filter(({ destination }) => destination);
  const routing = (one: number) => oracle.routing(one, dataPlane);
  const routes = routed.flatMap(({ links, owner, destination: to }) =>
    links
      .filter(({ from }) => !from.pseudonode && from !== owner)
      .map(({ from }) => ({ from, to: to!, ...routing(to!.algorithm).route(from, to!) })),
  );
  const passedOn = routes.flatMap(({ winners, to }) =>
    winners.filter(({ own }) => !own).map((one) => ({ ...one, to })),
  );
  const isTrue = ({ router, to, ted }) => routing(to.algorithm).route(router, to).winners[0]?.cost === ted.metric;
  const labels = routed.flatMap(({ destination }) => (destination!.label ? destination! : []));
  const { nodeSids } = oracle.destinations;
  const tailSids = nodeSids.filter((to) => to.owner === segments.at(-1)!.to && to.algorithm === algorithm);
  const headRoutes =
    dataPlane === "mpls" ? tailSids.map((to) => ({ to, ...routing(algorithm).route(segments[0].from, to) })) : [];
  return {
    "a segment through several areas": routed.some(({ type, planes }) => type === "prefix" && planes.length > 1),
    "a segment through three areas": routed.some(({ planes }) => planes.length > 2),
    ...Object.fromEntries(
      ["level 2", "leaked down", "inter-area"].map((name) => [
        `a re-advertised route: ${name}`,
        passedOn.some((one) => classOf(one) === name),
      ]),
    ),
    "a re-advertised locator": passedOn.some(({ to }) => !to.label),
    "a true metric": passedOn.some((one) => one.to.algorithm === 0 && isTrue(one)),
    "a stale metric": passedOn.some((one) => one.to.algorithm === 0 && !isTrue(one)),
    "a Flex-Algo prefix metric": passedOn.some(
      ({ to, area }) =>
        to.label &&
        routing(to.algorithm)
          .planes.find((one) => one.area === area)!
          .fad?.flags?.includes(0),
    ),
    "several border routers share a route": routes.some(
      ({ winners }) => new Set(winners.map(({ router }) => router)).size > 1,
    ),
    "a dearer route of a better class": routes.some(({ candidates, winners }) =>
      candidates.some(({ cost }) => cost < winners[0].cost),
    ),
    "a route of the preferred protocol": routes.some(
      ({ candidates }) => new Set(candidates.map(({ area }) => area.domain)).size > 1,
    ),
    "a summary that a border router does not read": routes.some(({ from, to, candidates }) =>
      to.advertisements.some(
        (one) =>
          classOf(one) === "inter-area" &&
          one.area.id !== "0.0.0.0" &&
          one.router !== from &&
          one.area.members.has(from) &&
          !candidates.some(({ area }) => area === one.area),
      ),
    ),
    "no route to the tail's loopback": headRoutes.some(({ winners }) => winners.length === 0),
    "a route to the tail without its SID": headRoutes.some(({ winners, to }) =>
      winners.some((one) => !carriesSid(one, to)),
    ),
    "a loopback in one of its router's areas": labels.some(
      ({ owner, advertisements }) => owner.nodes.length > 1 && advertisements.filter(({ own }) => own).length === 1,
    ),
    "a second loopback": labels.some(({ prefix }) => prefix.startsWith("10.0.1.")),
    "an IPv6 tail's own SID": request.tail.includes(":") && labels.some(({ prefix }) => prefix.includes(":")),
    "an OSPF node SID without flags": labels.some(({ advertisements }) =>
      advertisements.every(({ ted }) => ted.protocol === "ospfv2" && !ted.flags),
    ),
  };
}

export function srv6Features({ segments, sids }: List) {
  const followers = segments.filter((_, i) => segments[i - 1]?.flavor === "replace");
  const packed = followers.filter(({ sid }) => !sids.includes(sid));
  const routedEndXs = segments.filter(({ type, destination }) => type === "adjacency" && destination);
  return {
    "an End SID without a locator": segments.some(
      ({ destination: to }) => to && !to.label && to.prefix.endsWith("/128"),
    ),
    "a routed End.X": routedEndXs.length > 0,
    "a routed End.X after ECMP": routedEndXs.some(({ branches }) => branches.length > 1),
    "a routed End.X in another area": routedEndXs.some(({ planes }) => planes.length > 1),
    "an End.X without node bits": segments.some(({ local }) => local),
    "a packed 16-bit REPLACE-CSID": packed.some(({ csid }) => csid?.bits.length === 16),
    "a packed 32-bit REPLACE-CSID": packed.some(({ csid }) => csid?.bits.length === 32),
    "several REPLACE-CSIDs in a container": packed.length > 1 && sids.length < segments.length,
    "a flavourless SID ends a sequence": packed.some(({ flavor }) => !flavor),
    "a REPLACE-CSID SID that cannot be packed": segments.some(({ flavor, csid }) => flavor === "replace" && !csid),
  };
}

export function containerFeatures({ segments, sids }: List) {
  const entries = (sids as string[]).map(toBits);
  const isPacked = (entry: string) => !segments.some(({ sid }) => entry.startsWith(toBits(sid as string).slice(0, 32)));
  const isFull = (entry: string) => isPacked(entry) && entry.slice(0, 16).includes("1");
  const pairs = entries.slice(1).map((entry, i) => [entries[i], entry]);
  return {
    "a REPLACE-CSID in position 0": entries.some(isFull),
    "a packed container after a full one": pairs.some(([a, b]) => isFull(a) && isPacked(b)),
    "a sequence that ends at a zero position": pairs.some(([a, b]) => isPacked(a) && !isFull(a) && !isPacked(b)),
    "a full NEXT-CSID container": entries.some((entry) => !isPacked(entry) && entry.slice(-16).includes("1")),
  };
}
