import { canonicalAddress, hostOf, isIpv6 } from "../../base/address.ts";
import type { Cause } from "../../model/cause.ts";
import { alteredLink, type LinkChange, type ScreenedChanges } from "../../path/jobs/screen.ts";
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
  /** The IDs of the changed links, and of all between the same two nodes as one that was more than remeasured. */
  nearby: ReadonlySet<string>;
  /** What can affect an LSP that covers none of those. Undefined if no proof can spare any LSP. */
  screenable: ScreenedChanges | undefined;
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

/**
 * By link ID: every state that it has had since the last update, as compute may have seen any. Undefined stands for
 * withdrawn.
 */
function earlierStates(changes: readonly TedChange[], passed?: PassedOver): Map<string, (TedLink | undefined)[]> {
  const states = new Map<string, (TedLink | undefined)[]>();
  for (const change of changes) {
    const { id, before, after } = change;
    if ((before ?? after)?.type !== "link") continue;
    const known: (TedLink | undefined)[] = states.get(id) ?? [...(passed?.between.get(id) ?? [])];
    for (const state of change === passed?.undone.get(id) ? [before, after] : [before])
      known.push(state?.type === "link" ? state : undefined);
    states.set(id, known);
  }
  return states;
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
    const relevant = [...(passed?.undone.values() ?? []), ...all].filter(
      (change) =>
        canMovePaths(change) || passed?.between.get(change.id)?.some((before) => canMovePaths({ ...change, before })),
    );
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
    const earlier = earlierStates(relevant, passed);
    const links: LinkChange[] = [];
    for (const change of passed?.unknown ? [] : relevant) {
      const { id } = change;
      const measured = remeasured.has(id) ? undefined : this.#remeasure(id, earlier.get(id));
      if (measured === undefined) continue;
      remeasured.set(change.id, { ...measured, cause: shared ?? describe([change]) });
      nearby.add(id);
      const { fell, lowest } = measured;
      if (fell.length > 0 || lowest) links.push({ id, version, fell, lowest });
    }
    const changes = relevant.filter(({ id }) => !remeasured.has(id));
    const onlyRemeasured = changes.length === 0 && !passed?.unknown;
    // A failure is not named after the delay reports that came with it.
    const update: TopologyUpdate = {
      version,
      cause: describe(onlyRemeasured ? relevant : changes),
      touched,
      remeasured,
      onlyRemeasured,
      nearby,
      screenable: undefined,
    };
    if (changes.length > DESCRIBED_CHANGES) {
      for (const { id, before } of changes) if (before?.type === "link") touched.set(id, update.cause);
      return update;
    }
    const routers = this.#routerIndexes();
    this.#routers = this.#topology.routers;
    const locatorOwners = this.#locatorOwners(changes);
    const addresses = this.#plainAddresses(changes.filter(({ id }) => !earlier.has(id)));
    for (const id of new Set(changes.map((change) => change.id))) {
      const states = [...(earlier.get(id) ?? []), this.#topology.links.get(id)].filter((state) => state !== undefined);
      if (states.length > 0) links.push(alteredLink(id, version, states));
    }
    if (addresses && !passed?.unknown)
      update.screenable = { links, addresses: addresses.map((address) => ({ address, version })) };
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

  #addNearby({ id, before, after }: TedChange, nearby: Set<string>): void {
    const link = after ?? before;
    if (link?.type !== "link") return;
    nearby.add(id);
    const ends = [link.local.id, link.remote.id];
    for (const other of ends.flatMap((end) => [...(this.#linksFrom.get(end) ?? [])]))
      if (ends.includes(this.#topology.links.get(other)?.remote.id ?? "")) nearby.add(other);
  }

  /**
   * The addresses, if these changes are all to host prefixes that bear on no SID, router ID or overlay. A second
   * advertisement of a prefix does: it makes an SID anycast, or draws its traffic.
   */
  #plainAddresses(changes: readonly TedChange[]): string[] | undefined {
    if (changes.length === 0) return [];
    const { routers, prefixes, overlays } = this.#topology;
    const hosts = new Map<string, string>();
    for (const entry of changes.flatMap(({ before, after }) => [before ?? [], after ?? []].flat())) {
      if (entry.type !== "prefix" || entry.sids || entry.locator) return undefined;
      const [host, router] = [hostOf(entry.prefix), routers.of(entry, entry.node)];
      if (host === undefined || !router?.nodes.length || router.routerIds.includes(host)) return undefined;
      hosts.set(entry.prefix, host);
    }
    for (const { prefix, sids, locator } of prefixes.values())
      if ((sids ?? locator) && hosts.has(prefix)) return undefined;
    const addresses = new Set(hosts.values());
    const names = [...overlays.values()].flatMap((it) => ("router" in it ? [it.router] : [it.link.a, it.link.b]));
    return names.some((name) => addresses.has(canonicalAddress(name) ?? "")) ? undefined : [...addresses];
  }

  #remeasure(id: string, states: readonly (TedLink | undefined)[] = []): ReturnType<typeof remeasure> {
    const link = this.#topology.links.get(id);
    const earlier = states.filter((state) => state !== undefined);
    if (link === undefined || earlier.length < states.length) return undefined;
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
