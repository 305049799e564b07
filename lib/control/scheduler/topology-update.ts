import { hostOf, isIpv6 } from "../../base/address.ts";
import type { Cause } from "../../model/cause.ts";
import type { Fad, TedLink, TedPrefix } from "../../ted/objects.ts";
import { isOwnPrefix, type Routers } from "../../ted/routers.ts";
import type { PassedOver, TedChange, Topology } from "../../ted/topology.ts";
import { canMovePaths, DESCRIBED_CHANGES, describeChange, describeChanges } from "./causes.ts";
import { type Remeasurement, remeasure } from "./remeasurement.ts";

/** One step of the TED, as far as it can matter to paths. */
export interface TopologyUpdate {
  version: number;
  cause: Cause;
  /** A cause for each link ID and router ID that it changed in a way that can break any list through it. */
  touched: ReadonlyMap<string, Cause>;
  /** By link ID: those of which only measured values changed. They are not in `touched`. */
  remeasured: ReadonlyMap<string, Remeasurement>;
  /** It changed nothing else. */
  onlyRemeasured: boolean;
  /** The IDs of the routers at the ends of the changed links, and of all links that leave them. */
  nearby: ReadonlySet<string>;
}

/** Those that an answer from TED `version` has not seen. */
export function updatesAfter(updates: readonly TopologyUpdate[], version: number): TopologyUpdate[] {
  return updates.slice(updates.findLastIndex((update) => update.version <= version) + 1);
}

/** The cause of the first update that touched any of these links and routers. */
export function touchedBy(updates: readonly TopologyUpdate[], keys: readonly string[]): Cause | undefined {
  for (const { touched } of updates) {
    const key = touched.size > 0 ? keys.find((candidate) => touched.has(candidate)) : undefined;
    if (key !== undefined) return touched.get(key);
  }
  return undefined;
}

/** Turns the TED's changes into what the scheduler needs: what they touched, and words for them. */
export class TopologyTracker {
  readonly #topology: Topology;
  /** As last seen, for the names of routers that have since gone. */
  #routers: Routers | undefined;
  /** By the ID in the descriptor of the node that they leave. */
  readonly #linksFrom = new Map<string, Set<string>>();
  /** Every advertised definition, winning or not. Undefined once a node has changed. */
  #fads: Fad[] | undefined;

  constructor(topology: Topology) {
    this.#topology = topology;
  }

  /**
   * Must be given every change, from the first. Undefined if no path can depend on these. A change that was undone
   * counts too, since the compute function may have answered while it stood.
   */
  update(all: readonly TedChange[], version: number, at: number, passed?: PassedOver): TopologyUpdate | undefined {
    for (const change of all) this.#indexLink(change);
    const relevant = [...(passed?.undone.values() ?? []), ...all].filter(canMovePaths);
    if (relevant.length === 0 && !passed?.unknown) return undefined;
    if (relevant.some(({ before, after }) => (after ?? before)?.type === "node")) this.#fads = undefined;
    // While a table loads, indexing the routers at every step would take longer than the load.
    const describe = (changes: readonly TedChange[]): Cause => ({
      text:
        changes.length > DESCRIBED_CHANGES
          ? `${changes.length} topology changes`
          : describeChanges(changes, this.#routerIndexes()),
      at,
    });
    const touched = new Map<string, Cause>();
    const remeasured = new Map<string, Remeasurement>();
    const nearby = new Set<string>();
    const shared = relevant.length > DESCRIBED_CHANGES ? describe(relevant) : undefined;
    for (const change of passed?.unknown ? [] : relevant) {
      const measured = remeasured.has(change.id) ? undefined : this.#remeasure(change, passed);
      if (measured === undefined) continue;
      remeasured.set(change.id, { ...measured, cause: shared ?? describe([change]) });
      if (shared) nearby.add(change.id);
      else this.#addNearby(change, nearby);
    }
    const changes = relevant.filter(({ id }) => !remeasured.has(id));
    const onlyRemeasured = changes.length === 0 && !passed?.unknown;
    // A failure is not named after the delay reports that came with it.
    const update = {
      version,
      cause: describe(onlyRemeasured ? relevant : changes),
      touched,
      remeasured,
      onlyRemeasured,
      nearby,
    };
    if (changes.length > DESCRIBED_CHANGES) {
      for (const { id, before } of changes) if (before?.type === "link") touched.set(id, update.cause);
      return update;
    }
    const routers = this.#routerIndexes();
    this.#routers = this.#topology.routers;
    const locatorOwners = this.#locatorOwners(changes);
    for (const change of changes) {
      const { id, before, after } = change;
      const entry = after ?? before;
      this.#addNearby(change, nearby);
      const keys = entry?.type === "prefix" ? this.#keysRoutedBy(entry, locatorOwners) : [];
      if (before?.type === "link") keys.push(id);
      else if (before !== undefined && before.type !== "overlay")
        keys.push(...routers.flatMap((index) => index.of(before, before.node)?.id ?? []).slice(0, 1));
      const cause = keys.length > 0 ? { text: describeChange(change, routers), at } : undefined;
      if (cause) for (const key of keys) touched.set(key, cause);
    }
    return update;
  }

  #routerIndexes(): Routers[] {
    return [this.#topology.routers, ...(this.#routers ? [this.#routers] : [])];
  }

  #addNearby({ before, after }: TedChange, nearby: Set<string>): void {
    const entry = after ?? before;
    for (const node of entry?.type === "link" ? [entry.local, entry.remote] : []) {
      for (const key of [node.id, ...(this.#linksFrom.get(node.id) ?? [])]) nearby.add(key);
    }
  }

  /** The link is held against every state that it has had since the last update, as compute may have seen any. */
  #remeasure({ id, before }: TedChange, passed: PassedOver | undefined): ReturnType<typeof remeasure> {
    const link = this.#topology.links.get(id);
    if (link === undefined || before?.type !== "link") return undefined;
    const earlier: TedLink[] = [before, ...(passed?.between.get(id) ?? [])];
    const undone = passed?.undone.get(id);
    for (const state of undone ? [undone.before, undone.after] : []) {
      if (state?.type !== "link") return undefined;
      earlier.push(state);
    }
    this.#fads ??= [
      ...new Map(
        [...this.#topology.nodes.values()]
          .flatMap(({ fads }) => fads ?? [])
          .map((fad) => [`${fad.algorithm} ${fad.metricType} ${fad.maxDelayUs}`, fad]),
      ).values(),
    ];
    return remeasure(earlier, link, this.#fads);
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
