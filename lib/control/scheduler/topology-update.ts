import { hostOf, isIpv6 } from "../../base/address.ts";
import type { Cause } from "../../model/cause.ts";
import type { TedPrefix } from "../../ted/objects.ts";
import { isOwnPrefix, type Routers } from "../../ted/routers.ts";
import type { PassedOver, TedChange, Topology } from "../../ted/topology.ts";
import { canMovePaths, DESCRIBED_CHANGES, describeChange, describeChanges } from "./causes.ts";

/** One step of the TED, as far as it can matter to paths. */
export interface TopologyUpdate {
  version: number;
  cause: Cause;
  /** A cause for each link ID and router ID that it changed. */
  touched: ReadonlyMap<string, Cause>;
  /** The IDs of the routers at the ends of the changed links, and of all links that leave them. */
  nearby: ReadonlySet<string>;
}

/** Turns the TED's changes into what the scheduler needs: what they touched, and words for them. */
export class TopologyTracker {
  readonly #topology: Topology;
  /** As last seen, for the names of routers that have since gone. */
  #routers: Routers | undefined;
  /** By the ID in the descriptor of the node that they leave. */
  readonly #linksFrom = new Map<string, Set<string>>();

  constructor(topology: Topology) {
    this.#topology = topology;
  }

  /**
   * Must be given every change, from the first. Undefined if no path can depend on these. A change that was undone
   * counts too, since the compute function may have answered while it stood.
   */
  update(all: readonly TedChange[], version: number, at: number, passed?: PassedOver): TopologyUpdate | undefined {
    for (const change of all) this.#indexLink(change);
    const changes = [...(passed?.undone.values() ?? []), ...all].filter(canMovePaths);
    if (changes.length === 0 && !passed?.unknown) return undefined;
    const touched = new Map<string, Cause>();
    const nearby = new Set<string>();
    if (changes.length > DESCRIBED_CHANGES) {
      // While a table loads, indexing the routers at every step would take longer than the load.
      const cause = { text: `${changes.length} topology changes`, at };
      for (const { id, before } of changes) if (before?.type === "link") touched.set(id, cause);
      return { version, cause, touched, nearby };
    }
    const routers = [this.#topology.routers, ...(this.#routers ? [this.#routers] : [])];
    this.#routers = this.#topology.routers;
    const locatorOwners = this.#locatorOwners(changes);
    for (const change of changes) {
      const { id, before, after } = change;
      const entry = after ?? before;
      for (const node of entry?.type === "link" ? [entry.local, entry.remote] : []) {
        for (const key of [node.id, ...(this.#linksFrom.get(node.id) ?? [])]) nearby.add(key);
      }
      const keys = entry?.type === "prefix" ? this.#keysRoutedBy(entry, locatorOwners) : [];
      if (before?.type === "link") keys.push(id);
      else if (before !== undefined && before.type !== "overlay")
        keys.push(...routers.flatMap((index) => index.of(before, before.node)?.id ?? []).slice(0, 1));
      const cause = keys.length > 0 ? { text: describeChange(change, routers), at } : undefined;
      if (cause) for (const key of keys) touched.set(key, cause);
    }
    return { version, cause: { text: describeChanges(changes, routers), at }, touched, nearby };
  }

  /**
   * A border router's advertisement steers the segments that end at the prefix's owner, wherever they begin. A locator
   * also steers the End.X SIDs in it, which end one link further on.
   */
  #keysRoutedBy(prefix: TedPrefix, locatorOwners: ReadonlyMap<string, TedPrefix>): string[] {
    const { routers } = this.#topology;
    const locator = isOwnPrefix(prefix) && prefix.locator ? prefix : locatorOwners.get(prefix.prefix);
    if (locator) {
      const owner = routers.of(locator, locator.node);
      return [...(owner ? [owner.id] : []), ...(this.#linksFrom.get(locator.node.id) ?? [])];
    }
    const host = isOwnPrefix(prefix) ? undefined : hostOf(prefix.prefix);
    return host === undefined ? [] : routers.find(host).map(({ id }) => id);
  }

  /** By prefix, the owner's advertisement of each locator. Empty unless the changes could concern one. */
  #locatorOwners(changes: readonly TedChange[]): Map<string, TedPrefix> {
    const owners = new Map<string, TedPrefix>();
    const entries = changes.map(({ before, after }) => after ?? before);
    if (!entries.some((it) => it?.type === "prefix" && isIpv6(it.prefix) && !isOwnPrefix(it))) return owners;
    for (const prefix of this.#topology.prefixes.values())
      if (prefix.locator && isOwnPrefix(prefix)) owners.set(prefix.prefix, prefix);
    return owners;
  }

  #indexLink({ id, before, after }: TedChange): void {
    const link = after ?? before;
    if (link?.type !== "link") return;
    const ids = this.#linksFrom.get(link.local.id) ?? new Set<string>();
    if (after) ids.add(id);
    else ids.delete(id);
    if (ids.size > 0) this.#linksFrom.set(link.local.id, ids);
    else this.#linksFrom.delete(link.local.id);
  }
}
