// The routes in each router's kernel.
import type { Guest } from "../guest/guest.ts";
import { linksBetween, type Plan, type Router } from "./plan.ts";

export interface NextHop {
  /** The directed links to the next router. */
  links: string[];
  /** What replaces the top label. */
  labels: number[];
}

/** By label or prefix. A route that leads to no neighbour has no next hops. */
export type Fib = Record<string, NextHop[]>;

/** Linux makes a link-local address from the MAC address, which ends with the router's number. */
const numberInLinkLocal = (address: string) => Number.parseInt(address.split(":").at(-1), 16) & 0xff;

export async function readFib(guest: Guest, plan: Plan, router: Router): Promise<Fib> {
  const all = JSON.parse(await guest.shell("exec ip -json route show table all", router.name));
  // `ip` prints the label that a route imposes as a second "dst", which would pass for a label route.
  const routes = all.filter(({ table, encap }) => table !== "local" && !encap);

  function nextHop({ dev, via, gateway = via?.host, to }): NextHop[] {
    const local = plan.interfacesOf(router).find(({ link }) => link.name === dev);
    if (!local || !gateway) return [];
    const remote = gateway.startsWith("fe80:")
      ? plan.neighbors(local).find((one) => one.router.number === numberInLinkLocal(gateway))
      : plan.interfaceAt(gateway);
    return [{ links: linksBetween(local, remote), labels: to?.split("/").map(Number) ?? [] }];
  }
  return Object.fromEntries(routes.map((route) => [route.dst, (route.nexthops ?? [route]).flatMap(nextHop)]));
}
