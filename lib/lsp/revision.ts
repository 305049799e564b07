import type { Routers } from "../ted/routers.ts";
import type { TedChange, Topology } from "../ted/topology.ts";
import type { Revision } from "./agenda.ts";
import { type Cause, canMovePaths, DESCRIBED_CHANGES, describeChange, describeChanges } from "./causes.ts";

/** Turns the TED's changes into what the agenda needs: what they touched, and words for them. */
export class Reviser {
  readonly #topology: Topology;
  /** As last seen, for the names of routers that have since gone. */
  #routers: Routers | undefined;

  constructor(topology: Topology) {
    this.#topology = topology;
  }

  /** Undefined if no path can depend on the changes. */
  revise(all: readonly TedChange[], version: number, at: number): Revision | undefined {
    const changes = all.filter(canMovePaths);
    if (changes.length === 0) return undefined;
    const touched = new Map<string, Cause>();
    if (changes.length > DESCRIBED_CHANGES) {
      // While a table loads, indexing the routers at every step would take longer than the load.
      const cause = { text: `${changes.length} topology changes`, at };
      for (const { id, before } of changes) if (before?.type === "link") touched.set(id, cause);
      return { version, cause, touched };
    }
    const routers = [this.#topology.routers, ...(this.#routers ? [this.#routers] : [])];
    this.#routers = this.#topology.routers;
    for (const change of changes) {
      const { id, before } = change;
      if (before === undefined || before.type === "overlay") continue;
      const key = before.type === "link" ? id : routers.map((index) => index.of(before, before.node)?.id).find(Boolean);
      if (key !== undefined) touched.set(key, { text: describeChange(change, routers), at });
    }
    return { version, cause: { text: describeChanges(changes, routers), at }, touched };
  }
}
