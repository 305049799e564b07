// Waits until the routers have converged. Nothing here computes a route: that is what the lab is there to judge.
import { deepStrictEqual, ok } from "node:assert";
import { eventually } from "../../support/flexpce.ts";
import { readIsis } from "../feed/isis.ts";
import type { Database, LsNode } from "../feed/lsdb.ts";
import { readOspf } from "../feed/ospf.ts";
import { readOspf6 } from "../feed/ospf6.ts";
import type { Guest } from "../guest/guest.ts";
import { type Fib, readFib } from "./fib.ts";
import { type Area, type Interface, linksBetween, type Plan, type Router } from "./plan.ts";

const PATIENCE_MS = 240_000;
const ISIS_IPV6_FLAG = 0x80;
const READERS = { isis: readIsis, ospf: readOspf, ospf6: readOspf6 };

/** The keys of `Database.held` that a link or a loopback belongs to. */
const scopesOf = (area: Area) =>
  typeof area === "number" ? [`0.0.0.${area}`] : area === "level-1-2" ? ["level-1", "level-2"] : [area];
const scopeOf = (node: LsNode) => node.ospfArea ?? `level-${node.protocol.at(-1)}`;

/** What a link's advertisement must have. ospf6d has neither TE nor SR. */
function expectedLink(plan: Plan, { link, ipv4, ipv6 }: Interface) {
  if (plan.igp === "ospf6") return [ipv6, undefined, false, 0];
  const sidsForEachNeighbor = plan.igp === "ospf" ? 2 : 1;
  return [ipv4, link.te ?? link.metric, !!link.red, sidsForEachNeighbor * (link.between.length - 1)];
}

function checkAdvertised(plan: Plan, router: Router, up: Interface[], { own, spfPending }: Database) {
  ok(!spfPending, `${router.name} has an SPF pending`);
  const nodes = own.filter(({ name }) => name !== undefined);
  const prefixes = nodes.flatMap((node) => node.prefixes);
  const hasLocator = prefixes.some(({ prefix }) => prefix === `${router.locator}::/48`);
  ok(hasLocator || !plan.ipv6, `${router.name} has no locator`);
  const hasSr = nodes.every(({ srgb, msd }) => srgb && msd) && prefixes.some(({ sid }) => sid?.index === router.number);
  ok(hasSr || plan.igp === "ospf6", `${router.name} lacks its SRGB, MSD or node SID`);

  const expected = up.flatMap((one) => scopesOf(one.link.area).map((scope) => [scope, ...expectedLink(plan, one)]));
  const advertised = nodes.flatMap((node) =>
    node.links.map(({ localAddress, teMetric, adminGroup, adjacencySids }) => {
      const ipv4Sids = adjacencySids.filter(({ flags }) => !(flags & ISIS_IPV6_FLAG));
      return [scopeOf(node), localAddress, teMetric, !!adminGroup, ipv4Sids.length];
    }),
  );
  deepStrictEqual(advertised.sort(), expected.sort(), `${router.name} advertises ${advertised.join("; ")}`);
}

async function readDatabases(guest: Guest, plan: Plan, down: Set<string>) {
  const databases = new Map<Router, Database>();
  const up = plan.interfaces.filter(({ link }) => !down.has(link.name));
  // All are read before any is judged, so that a daemon that has died is the error, and not its neighbour.
  const read = await Promise.all(plan.routers.map((router) => READERS[plan.igp](guest, plan, router)));
  for (const [at, router] of plan.routers.entries()) {
    const database = read[at];
    checkAdvertised(
      plan,
      router,
      up.filter((one) => one.router === router),
      database,
    );
    databases.set(router, database);
  }
  for (const local of up) {
    for (const scope of scopesOf(local.link.area)) {
      const [here, there] = [local, plan.neighbors(local)[0]].map(({ router }) => databases.get(router).held[scope]);
      deepStrictEqual(here, there, `the databases differ across ${local.link.name}`);
    }
  }
  const nodes = [...databases.values()].flatMap(({ own }) => own);
  const pseudonodes = nodes.filter(({ name }) => name === undefined);
  deepStrictEqual(
    pseudonodes.map(({ links }) => links.length),
    plan.links.flatMap(({ lan, between, area }) => (lan ? scopesOf(area).map(() => between.length) : [])),
    "the LAN has not one pseudonode with all its routers",
  );
  return nodes;
}

/** Each SID in one of the router's areas must have the next hops of ospfd's own route. If not, an SPF is run again. */
async function checkOspfLabels(guest: Guest, plan: Plan, router: Router, fib: Fib) {
  const routes = JSON.parse((await guest.vty(router.name, "ospfd", "show ip ospf route json"))[0]);
  const interfaces = plan.interfacesOf(router);
  for (const owner of plan.routers) {
    if (owner === router || !interfaces.some(({ link }) => link.area === owner.area)) continue;
    const routed = (routes[`${owner.loopback}/32`]?.nexthops ?? []).flatMap(({ ip, via }) =>
      linksBetween(
        interfaces.find(({ link }) => link.name === via),
        plan.interfaceAt(ip),
      ),
    );
    const switched = fib[router.srgb + owner.number]?.flatMap(({ links }) => links) ?? [];
    if (`${routed.sort()}` === `${switched.sort()}`) continue;
    await guest.vty(
      router.name,
      "ospfd",
      "configure terminal",
      "router ospf",
      "compatible rfc1583",
      "no compatible rfc1583",
      "end",
    );
    const message = `${router.name} routes to ${owner.name} by ${routed}, but switches its label by ${switched}`;
    console.warn(message);
    throw new Error(message);
  }
}

async function readFibs(guest: Guest, plan: Plan): Promise<Record<string, Fib>> {
  const read = async (router: Router) => {
    const [queues, dataplane] = await guest.vty(router.name, "zebra", "show work-queues", "show zebra dplane");
    ok(!/^. +[1-9]/m.test(queues) && /queue depth: +0/.test(dataplane), `${router.name}'s zebra has routes to install`);
    const fib = await readFib(guest, plan, router);
    if (plan.igp === "ospf") await checkOspfLabels(guest, plan, router, fib);
    return [router.name, fib];
  };
  return Object.fromEntries(await Promise.all(plan.routers.map(read)));
}

/**
 * An IS-IS route is in one level. But where a level 1 route replaces one of level 2, FRR 8.4 can leave both in the label's
 * route. This names such a route, if there is one.
 */
export function routeOfBothLevels(plan: Plan, fibs: Record<string, Fib>): string | undefined {
  for (const router of plan.routers) {
    const linksIn = (level: Area) =>
      plan
        .interfacesOf(router)
        .filter(({ link }) => link.area === level)
        .flatMap((local) => plan.neighbors(local).flatMap((far) => linksBetween(local, far)));
    const levels = [linksIn("level-1"), linksIn("level-2")];
    for (const [route, nextHops] of Object.entries(fibs[router.name])) {
      const used = nextHops.flatMap(({ links }) => links);
      if (levels.every((links) => links.some((name) => used.includes(name))))
        return `${router.name} sends ${route} over ${used}`;
    }
  }
  return undefined;
}

/** What `read` gives twice in a row. */
const steady = <T>(read: () => Promise<T>) =>
  eventually(async () => {
    const first = await read();
    deepStrictEqual(await read(), first, "the routers are still changing");
    return first;
  }, PATIENCE_MS);

/** What the routers originate, once each has just the links that are up, and its neighbours' LSAs, and no SPF pending. */
export const convergedDatabases = (guest: Guest, plan: Plan, down: Set<string>) =>
  steady(() => readDatabases(guest, plan, down));

/** Each router's routes, once zebra has none left to install. */
export const convergedFibs = (guest: Guest, plan: Plan) => steady(() => readFibs(guest, plan));
