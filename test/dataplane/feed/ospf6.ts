// Reads ospf6d's database.
import type { Guest } from "../guest/guest.ts";
import type { Plan, Router } from "../routers/plan.ts";
import { type Database, field, type LsLink, type LsNode, type LsPrefix, numberField, sections } from "./lsdb.ts";

const MAX_AGE = 3600;

/** ospf6d has no TE, so the plan gives the addresses. That takes a network without parallel links. */
function readLink(entry: string, plan: Plan, router: Router): LsLink {
  const to = field(entry, /Neighbor Router ID: (\S+)/);
  const local = plan.interfacesOf(router).find((one) => plan.neighbors(one)[0].router.loopback === to);
  const addresses = { localAddress: local.ipv6, remoteAddress: plan.neighbors(local)[0].ipv6 };
  return { to, metric: numberField(entry, /Metric: (\d+)/), ...addresses, adjacencySids: [] };
}

const readPrefix = (text: string): LsPrefix => ({
  prefix: field(text, /^ +Prefix: (\S+)/m),
  metric: numberField(text, /Metric: (\d+)/),
});

function readArea(ospfArea: string, lsas: string[], plan: Plan, router: Router): LsNode {
  const ofType = (type: string) => lsas.filter((lsa) => field(lsa, /Type: (\S+)/) === type);
  const [routerLsa = ""] = ofType("Router");
  return {
    protocol: "ospfv3",
    ospfArea,
    id: field(routerLsa, /Advertising Router: (\S+)/),
    name: router.name,
    areaBorder: /Bits: \S*B/.test(routerLsa),
    links: sections(routerLsa, /Type: Point-To-Point/).map((entry) => readLink(entry, plan, router)),
    prefixes: [
      ...ofType("Intra-Prefix").flatMap((lsa) => sections(lsa, /Prefix Options/).map(readPrefix)),
      ...ofType("Inter-Prefix").map((lsa) => ({ ...readPrefix(lsa), interArea: true })),
    ],
  };
}

export async function readOspf6(guest: Guest, plan: Plan, router: Router): Promise<Database> {
  const [status, text] = await guest.vty(router.name, "ospf6d", "show ipv6 ospf6", "show ipv6 ospf6 database detail");
  const database: Database = { own: [], held: {}, spfPending: !status.includes("SPF timer is inactive") };
  for (const part of sections(text, /^ +\S+ Scoped Link State Database/).filter((one) => /^ +Area/.test(one))) {
    const id = field(part, /\(Area ([\d.]+)\)/);
    const area = id.includes(".") ? id : `0.0.0.${id}`;
    const lsas = sections(part, /^Age:/).filter((lsa) => numberField(lsa, /Age: +(\d+)/) < MAX_AGE);
    database.held[area] = lsas.map((lsa) => field(lsa, /Type: ([\s\S]*?Sequence Number: \S+)/)).sort();
    const own = lsas.filter((lsa) => field(lsa, /Advertising Router: (\S+)/) === router.loopback);
    database.own.push(readArea(area, own, plan, router));
  }
  return database;
}
