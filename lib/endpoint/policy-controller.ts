import type { Clock } from "../control/clock.ts";
import type { Controller } from "../control/controller.ts";
import type { NetworkEvent } from "../control/events.ts";
import type { PolicyEntry } from "../model/policy.ts";
import type { Pcc } from "../southbound/pcep/pcc.ts";
import { INSTANCE_PREFIX, POLICY_PREFIX, PolicyBook } from "./policy-book.ts";
import { INITIATOR_PREFIX, PolicyKeeper } from "./policy-keeper.ts";

const PREFIXES = [POLICY_PREFIX, INSTANCE_PREFIX, INITIATOR_PREFIX];

/** Whether an event can change which session a policy belongs to. Links cannot. */
function bearsOnAssignment(event: NetworkEvent): boolean {
  if (event.type !== "topology") return event.type === "session";
  return event.changes.some(({ before, after }) => (after ?? before)?.type !== "link");
}

/** Stores a network's policies in the ledger, and assigns them to this task's sessions. */
export class PolicyController {
  readonly #controller: Controller;
  readonly #headEnds: Iterable<Pcc>;
  readonly #clock: Clock;
  readonly #book = new PolicyBook();
  readonly #keeper: PolicyKeeper;
  /** The sessions, the routers or the policies have changed since the last assignment. */
  #assignmentDue = false;

  /** `headEnds` is a live collection. */
  constructor(controller: Controller, headEnds: Iterable<Pcc>, clock: Clock) {
    const { cluster, events, beforeCompute } = controller;
    this.#controller = controller;
    this.#headEnds = headEnds;
    this.#clock = clock;
    this.#keeper = new PolicyKeeper(cluster.task, cluster.ledger, this.#book);
    cluster.changes.subscribe((keys) => {
      this.#assignmentDue ||= keys.some((key) => PREFIXES.some((prefix) => key.startsWith(prefix)));
      for (const name of this.#book.update(cluster.ledger, keys)) events.emit({ type: "policy", name });
    });
    events.subscribe((event) => {
      this.#assignmentDue ||= bearsOnAssignment(event);
    });
    beforeCompute.subscribe(() => this.#assignIfDue());
  }

  list(): PolicyEntry[] {
    return [...this.#book.policies.values()];
  }

  /** True if it is new. */
  async put(policy: PolicyEntry): Promise<boolean> {
    const { cluster, topology } = this.#controller;
    let isNew = false;
    await cluster.commit(() => {
      this.#book.check(policy, topology.routers);
      isNew = !this.#book.policies.has(policy.name);
      return [{ key: POLICY_PREFIX + policy.name, value: policy }];
    });
    return isNew;
  }

  /** False if there is none. */
  async delete(name: string): Promise<boolean> {
    const { cluster } = this.#controller;
    await cluster.catchUp();
    return cluster.commit(() => (this.#book.policies.has(name) ? [{ key: POLICY_PREFIX + name }] : []));
  }

  /** Writes to the ledger what this task's sessions call for: who initiates on each router, and which LSPs. */
  async sync(): Promise<void> {
    const controller = this.#controller;
    await controller.cluster.commit(() => {
      this.#assignIfDue();
      const mayCreate = controller.gate.updates === undefined;
      return this.#keeper.writes(() => controller.topology.routers, mayCreate, this.#clock.now());
    });
    this.#assignIfDue();
  }

  #assignIfDue(): void {
    if (!this.#assignmentDue) return;
    this.#assignmentDue = false;
    this.#keeper.share(this.#headEnds, () => this.#controller.topology.routers, this.#clock.now());
  }
}
