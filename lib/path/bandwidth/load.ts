import type { TedLink } from "../../ted/objects.ts";
import type { Topology } from "../../ted/topology.ts";
import type { Load, Member } from "../jobs/dependent.ts";

/** BGP-LS and PCEP carry bandwidth as 32-bit floats, so ten tenths of a link may add up to a little more than it. */
export const FLOAT_SLACK = 2 ** -22;

/** Undefined if the link does not say. A link without RSVP advertises 0 as reservable, and then its speed counts. */
export function capacityOf(link: TedLink, oversubscription: number): number | undefined {
  const reservable = link.reservableBytesPerSecond || link.maxBytesPerSecond;
  return reservable ? reservable * oversubscription : undefined;
}

export function linkNameIn({ links, routers }: Topology, id: string): string {
  const link = links.get(id);
  return link ? [link.local, link.remote].map((end) => routers.of(link, end)?.name ?? end.id).join("-") : id;
}

export function exceeds(bytesPerSecond: number, capacity: number): boolean {
  return bytesPerSecond > capacity * (1 + FLOAT_SLACK);
}

/** The most that any of the loads has on each link. */
export function largest(...loads: (Load | undefined)[]): Load {
  const most: Load = {};
  for (const load of loads) for (const link in load) most[link] = Math.max(most[link] ?? 0, load[link]!);
  return most;
}

/** The links on which the second load is the greater. */
export function grownOn(before: Load, after: Load): string[] {
  return Object.keys(after).filter((link) => after[link]! > (before[link] ?? 0));
}

/** An LSP holds bandwidth for every list that its router may have, and on a link that they share only once. */
export function heldLoad({ installed, plan, superseded }: Pick<Member, "installed" | "plan" | "superseded">): Load {
  return largest(installed.load, plan?.load, superseded);
}
