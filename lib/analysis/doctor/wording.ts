import type { Router } from "../../ted/routers.ts";
import { type Finding, MAX_LISTED } from "./finding.ts";

const MAX_NAMED = 5;

/** A finding whose routers and links have yet to be put in order and cut to length. */
export interface Fault extends Omit<Finding, "routers" | "links"> {
  routers: readonly Router[];
  links?: readonly string[];
}

export function toFinding({ routers, links = [], ...rest }: Fault): Finding {
  const listed = (ids: readonly string[]): string[] => [...new Set(ids)].sort().slice(0, MAX_LISTED);
  return { ...rest, routers: listed(routers.map((router) => router.id)), links: listed(links) };
}

/** "a, b and c", or "a, b, c, d, e and 7 more". The same whatever the order of `items`. */
export function someOf(items: readonly string[], separator = ", "): string {
  return firstOf([...new Set(items)].sort(), separator);
}

/** As `someOf`, in the order given. */
export function firstOf(sorted: readonly string[], separator = ", "): string {
  const named = sorted.slice(0, MAX_NAMED);
  const last = sorted.length > MAX_NAMED ? `${sorted.length - MAX_NAMED} more` : named.pop();
  return named.length === 0 ? (last ?? "") : `${named.join(separator)} and ${last}`;
}

export function namesOf(routers: readonly Router[]): string {
  return someOf(routers.map((router) => router.name));
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group === undefined) groups.set(key, [item]);
    else group.push(item);
  }
  return groups;
}
