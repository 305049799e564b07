import { equalAsJson } from "../../base/equal-as-json.ts";
import type { PolicyEntry } from "../../model/policy.ts";
import type { OverlayChange, PolicyChange, ValueChange } from "../../model/revision.ts";
import type { Overlay } from "../../ted/overlay.ts";
import type { Topology } from "../../ted/topology.ts";
import type { LedgerReader, LedgerWrite } from "../cluster/shared-ledger.ts";

/** A network's policies and overlays as of its newest revision. The TED may lack the newest overlays. */
export interface Committed {
  readonly revision: number;
  readonly topology: Topology;
  readonly ledger: LedgerReader;
  policy(name: string): PolicyEntry | undefined;
  overlay(id: string): Overlay | undefined;
}

/** A change that is being put together. Reads see what has been set so far. It holds only until the next `await`. */
export class Draft implements Committed {
  readonly revision: number;
  readonly topology: Topology;
  readonly ledger: LedgerReader;
  /** Other keys of the ledger, for the same append. They are no part of the revision. */
  readonly writes: LedgerWrite[] = [];
  /** For the operator: where the result is not what was asked for. */
  readonly warnings: string[] = [];
  /** By overlay, in words: a drain's new end. That is no part of the overlay, so `changes` does not show it. */
  readonly drainEnds = new Map<string, string>();
  readonly #committed: Committed;
  readonly #policies = new Map<string, PolicyChange>();
  readonly #overlays = new Map<string, OverlayChange>();

  constructor(committed: Committed) {
    this.#committed = committed;
    this.revision = committed.revision;
    this.topology = committed.topology;
    this.ledger = committed.ledger;
  }

  /** Without those that leave a value as it is. */
  get changes(): ValueChange[] {
    const all = [...this.#policies.values(), ...this.#overlays.values()];
    return all.filter(({ before, after }) => !equalAsJson(before, after));
  }

  policy(name: string): PolicyEntry | undefined {
    return this.#policies.has(name) ? this.#policies.get(name)?.after : this.#committed.policy(name);
  }

  overlay(id: string): Overlay | undefined {
    return this.#overlays.has(id) ? this.#overlays.get(id)?.after : this.#committed.overlay(id);
  }

  /** Undefined deletes it. */
  setPolicy(name: string, after: PolicyEntry | undefined): void {
    this.#policies.set(name, { kind: "policy", name, before: this.#committed.policy(name), after });
  }

  /** Takes the whole value, as it is. An operator's write goes through `writeOverlay` instead. */
  setOverlay(id: string, after: Overlay | undefined): void {
    this.#overlays.set(id, { kind: "overlay", id, before: this.#committed.overlay(id), after });
  }

  write(...writes: LedgerWrite[]): void {
    this.writes.push(...writes);
  }
}
