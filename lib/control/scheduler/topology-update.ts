import type { Cause } from "../../model/cause.ts";
import type { Routers } from "../../ted/routers.ts";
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
    for (const change of changes) {
      const { id, before, after } = change;
      const entry = after ?? before;
      for (const node of entry?.type === "link" ? [entry.local, entry.remote] : []) {
        for (const key of [node.id, ...(this.#linksFrom.get(node.id) ?? [])]) nearby.add(key);
      }
      if (before === undefined || before.type === "overlay") continue;
      const key = before.type === "link" ? id : routers.map((index) => index.of(before, before.node)?.id).find(Boolean);
      if (key !== undefined) touched.set(key, { text: describeChange(change, routers), at });
    }
    return { version, cause: { text: describeChanges(changes, routers), at }, touched, nearby };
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
