// Stands in for RFC 8665 §7.2, which FRR 8.4 lacks: its border routers make summaries, but give them no SID.
// Each summary of a loopback gets the owner's SID, and each router a label route that copies its own inter-area route.
import type { LsNode } from "../feed/lsdb.ts";
import type { Guest } from "../guest/guest.ts";
import type { Plan, Router } from "./plan.ts";

const NO_PHP = 0x40;
const [ATTACHED, NODE] = [0x80, 0x40];

export function withInterAreaSids(plan: Plan, node: LsNode): LsNode {
  const prefixes = node.prefixes.map((one) => {
    const owner = plan.routers.find(({ loopback }) => one.prefix === `${loopback}/32`);
    if (!owner || !one.interArea) return one;
    const own = owner.name === node.name;
    return { ...one, sid: { index: owner.number, flags: own ? 0 : NO_PHP }, flags: own ? ATTACHED | NODE : NODE };
  });
  return { ...node, prefixes };
}

/** Through zebra, where pathd looks for a list's first label. It adds routes and removes none. */
export async function installInterAreaLabels(guest: Guest, plan: Plan) {
  const install = async (router: Router) => {
    const routes = JSON.parse((await guest.vty(router.name, "ospfd", "show ip ospf route json"))[0]);
    const commands = plan.routers.flatMap((owner) => {
      const route = routes[`${owner.loopback}/32`];
      if (route?.routeType !== "N IA") return [];
      return route.nexthops.map(({ ip }) => {
        const next = plan.interfaceAt(ip).router;
        return `mpls lsp ${router.srgb + owner.number} ${ip} ${next === owner ? "implicit-null" : next.srgb + owner.number}`;
      });
    });
    await guest.vty(router.name, "zebra", "configure terminal", ...commands, "end");
  };
  await Promise.all(plan.routers.map(install));
}
