import type { PolicyEntry } from "../../model/policy.ts";
import type { PolicyChange } from "../../model/revision.ts";
import type { Clock } from "../clock.ts";
import type { Controller } from "../controller.ts";
import type { NetworkEvent } from "../events.ts";
import type { HeadEndLsps } from "../lspdb/head-end-lsps.ts";
import { INITIATED_LSP_PREFIX } from "./initiated-lsp.ts";
import { INITIATOR_PREFIX, PolicyAssigner } from "./policy-assigner.ts";
import { PolicyTable } from "./policy-table.ts";
import { EXTRA_PREFIX, POLICY_PREFIX } from "./stored-policy.ts";

const PREFIXES = [POLICY_PREFIX, EXTRA_PREFIX, INITIATED_LSP_PREFIX, INITIATOR_PREFIX];

/** Whether an event can change which session a policy belongs to. Links cannot. */
function bearsOnAssignment(event: NetworkEvent): boolean {
  if (event.type !== "topology") return event.type === "session";
  return event.changes.some(({ before, after }) => (after ?? before)?.type !== "link");
}

/**
 * Reads a network's candidate paths from the ledger, and assigns them to this task's head-ends. On its way to a router a
 * candidate path passes three ledger keys, so that two tasks never both create it, and none loses track of it:
 *
 *   policy/NAME           the operator's entry (stored-policy.ts)
 *   initiator/ROUTER      the one task that creates LSPs on that router (policy-assigner.ts)
 *   instance/NAME/SOURCE  the LSP that this task then creates (initiated-lsp.ts)
 */
export class PolicyController {
  readonly #controller: Controller;
  readonly #headEnds: Iterable<HeadEndLsps>;
  readonly #clock: Clock;
  readonly #table = new PolicyTable();
  readonly #assigner: PolicyAssigner;
  /** The sessions, the routers or the policies have changed since the last assignment. */
  #assignmentDue = false;

  /** `headEnds` is a live collection. */
  constructor(controller: Controller, headEnds: Iterable<HeadEndLsps>, clock: Clock) {
    const { cluster, events, beforeCompute } = controller;
    this.#controller = controller;
    this.#headEnds = headEnds;
    this.#clock = clock;
    this.#assigner = new PolicyAssigner(cluster.task, cluster.ledger, this.#table);
    cluster.changes.subscribe((keys) => {
      this.#assignmentDue ||= keys.some((key) => PREFIXES.some((prefix) => key.startsWith(prefix)));
      for (const name of this.#table.update(cluster.ledger, keys)) events.emit({ type: "policy", name });
    });
    events.subscribe((event) => {
      this.#assignmentDue ||= bearsOnAssignment(event);
    });
    beforeCompute.subscribe(() => this.#assignIfDue());
  }

  list(): PolicyEntry[] {
    return [...this.#table.entries.values()];
  }

  get(name: string): PolicyEntry | undefined {
    return this.#table.entries.get(name);
  }

  /** Throws if the changed policies cannot stand beside each other and the rest. */
  check(changes: readonly PolicyChange[]): void {
    this.#table.check(changes, this.#controller.topology.routers);
  }

  /** Writes to the ledger what this task's sessions call for: who initiates on each router, and which LSPs. */
  async sync(): Promise<void> {
    const controller = this.#controller;
    await controller.cluster.commit(() => {
      this.#assignIfDue();
      const mayCreate = controller.gate.updates === undefined;
      const orphans = [...this.#table.orphanedExtras].map((name) => ({ key: EXTRA_PREFIX + name }));
      return [...orphans, ...this.#assigner.writes(() => controller.topology.routers, mayCreate, this.#clock.now())];
    });
    this.#assignIfDue();
  }

  #assignIfDue(): void {
    if (this.#table.defer(this.#controller.revisions.deferredPolicies)) this.#assignmentDue = true;
    if (!this.#assignmentDue) return;
    this.#assignmentDue = false;
    this.#assigner.assign(this.#headEnds, () => this.#controller.topology.routers, this.#clock.now());
  }
}
