// Stands in for the SRv6 control plane that FRR 8.4 lacks: gives each router SIDs in its kernel, and adds those to what
// it advertises. The IGP itself carries the locators, and computes every route to them.
import type { LsNode, Srv6Sid } from "../feed/lsdb.ts";
import type { Guest } from "../guest/guest.ts";
import type { Interface, Plan, Router } from "./plan.ts";
import { ipBatch } from "./start.ts";

/** With "next-csid-local", an End.X SID has no node part, and means something at its own router alone. */
export type SidFormat = "plain" | "next-csid" | "next-csid-local";
export type SidFormats = (router: Router) => SidFormat;

/** Every router decapsulates at this SID, and none advertises it. It follows a probe's list, as a VPN's SID would. */
export const SERVICE_SID = "2001:db8:ffff::d6";

/** IANA's SRv6 Endpoint Behaviors. */
const BEHAVIOR = { end: 1, endX: 5, endNextCsid: 43, endXNextCsid: 52 };
/** Marks the routes of this file in the kernel. */
const PROTOCOL = 99;

function endSid(router: Router, format: SidFormat): Srv6Sid {
  return format === "plain"
    ? { sid: `${router.locator}:1::`, behavior: BEHAVIOR.end, structure: [32, 16, 16, 0] }
    : { sid: `${router.locator}::`, behavior: BEHAVIOR.endNextCsid, structure: [32, 16, 0, 80] };
}

function endXSid(router: Router, remote: Interface, format: SidFormat): Srv6Sid {
  const id = (0xe000 + remote.link.number * 16 + remote.router.number).toString(16);
  const sid = `${router.locator}:${id}::`;
  if (format === "plain") return { sid, behavior: BEHAVIOR.endX, structure: [32, 16, 16, 0] };
  if (format === "next-csid") return { sid, behavior: BEHAVIOR.endXNextCsid, structure: [32, 16, 16, 64] };
  return { sid: `fc00:0:${id}::`, behavior: BEHAVIOR.endXNextCsid, structure: [32, 0, 16, 80] };
}

function localSid({ sid, structure: [block, node, func, argument] }: Srv6Sid, action: string) {
  const flavor = argument > 0 ? `flavors next-csid lblen ${block} nflen ${node + func}` : "";
  const length = argument > 0 ? block + node + func : 128;
  return `route add ${sid}/${length} encap seg6local action ${action} ${flavor} dev access proto ${PROTOCOL}`;
}

export async function installSids(guest: Guest, plan: Plan, formats: SidFormats) {
  const install = (router: Router) => {
    const remotes = plan.interfacesOf(router).flatMap((local) => plan.neighbors(local));
    return guest.shell(
      ipBatch("-6", [
        `route flush proto ${PROTOCOL}`,
        // Linux takes the first address of a prefix for anycast, and a compressed End SID is that address.
        `route flush table local exact ${router.locator}::/128`,
        `route add ${SERVICE_SID} encap seg6local action End.DT6 table 255 dev access proto ${PROTOCOL}`,
        localSid(endSid(router, formats(router)), "End"),
        ...remotes.map((remote) => localSid(endXSid(router, remote, formats(router)), `End.X nh6 ${remote.ipv6}`)),
      ]),
      router.name,
    );
  };
  await Promise.all(plan.routers.map(install));
}

export function withSids(plan: Plan, node: LsNode, formats: SidFormats): LsNode {
  const router = plan.router(node.name);
  if (!router) return node;
  const isLocator = (prefix: string, owner: Router) => prefix === `${owner.locator}::/48`;
  const ownsLocator = node.prefixes.some(({ prefix, interArea }) => isLocator(prefix, router) && !interArea);
  return {
    ...node,
    endSid: ownsLocator ? endSid(router, formats(router)) : undefined,
    prefixes: node.prefixes.map((one) => ({
      ...one,
      locator: plan.routers.some((owner) => isLocator(one.prefix, owner)),
    })),
    links: node.links.map((link) => ({
      ...link,
      endXSids: plan.neighbors(plan.interfaceAt(link.localAddress)).map((remote) => ({
        ...endXSid(router, remote, formats(router)),
        lanNeighbor: remote.link.lan ? remote.router.systemId : undefined,
      })),
    })),
  };
}
