import { isAlive, renewal } from "../control/cluster/leases.ts";
import type { LedgerReader, LedgerWrite } from "../control/cluster/shared-ledger.ts";
import { dataPlaneOfPolicy, type PolicyEntry } from "../model/policy.ts";
import type { Assignment } from "../southbound/pcep/initiator.ts";
import { type Pcc, routerOf } from "../southbound/pcep/pcc.ts";
import type { Router, Routers } from "../ted/routers.ts";
import { carriesOut, type Instance, instanceKey, instanceOf, type PolicyBook } from "./policy-book.ts";

/** Names the one task that creates and adopts LSPs on a router. */
export const INITIATOR_PREFIX = "initiator/";
const MAX_WRITES = 1000;

function takes({ peer }: Pcc, policy: PolicyEntry): boolean {
  return peer.agreed.instantiate && (dataPlaneOfPolicy(policy) === "srv6" ? peer.agreed.srv6 : peer.agreed.sr);
}

/** One session's share of the policies. */
interface Duty {
  headEnd: Pcc;
  /** The ledger key of the claim on its router. */
  claim: string;
  instances: Instance[];
  /** Policies that have no instance on it yet. */
  unplaced: Instance[];
}

/** Shares the stored policies out to this task's sessions, and says what the ledger must hold for that. */
export class PolicyKeeper {
  readonly #task: string;
  readonly #ledger: LedgerReader;
  readonly #book: PolicyBook;
  #duties: Duty[] = [];

  constructor(task: string, ledger: LedgerReader, book: PolicyBook) {
    this.#task = task;
    this.#ledger = ledger;
    this.#book = book;
  }

  /** Call when the policies, the routers or the sessions have changed. */
  share(headEnds: Iterable<Pcc>, routers: () => Routers, now: number): void {
    const earlier = this.#duties;
    const idle = this.#book.policies.size + this.#book.instances.size === 0;
    this.#duties = idle ? [] : this.#findDuties(headEnds, routers());
    const busy = new Set(this.#duties.map(({ headEnd }) => headEnd));
    for (const { headEnd } of earlier) if (!busy.has(headEnd)) headEnd.initiator.assign([], false, now);
    for (const { headEnd, claim, instances } of this.#duties) {
      const assignments = instances.map((instance) => this.#assignment(instance, routers()));
      headEnd.initiator.assign(assignments, this.#ledger.get(claim) === this.#task, now);
    }
  }

  /** What to append to the ledger now. `mayCreate` is false while nothing may be sent. */
  writes(routers: () => Routers, mayCreate: boolean, now: number): LedgerWrite[] {
    const writes: LedgerWrite[] = [];
    const wanted = new Set<string>();
    for (const { headEnd, claim, instances, unplaced } of this.#duties) {
      const holder = this.#ledger.get(claim);
      if (!mayCreate) {
        // A claim outlasts a pause: its LSPs are still delegated to this task, and no other could adopt them.
        if (holder === this.#task) wanted.add(claim);
        continue;
      }
      if (holder !== this.#task && typeof holder === "string" && isAlive(this.#ledger, holder, now)) continue;
      wanted.add(claim);
      if (holder !== this.#task) writes.push({ key: claim, value: this.#task });
      for (const instance of unplaced) writes.push({ key: instanceKey(instance), value: instance });
      for (const instance of instances) {
        const gone = !this.#assignment(instance, routers()).policy && !headEnd.initiator.has(instance.name);
        if (gone && holder === this.#task) writes.push({ key: instanceKey(instance) });
      }
    }
    const lease = wanted.size > 0 ? renewal(this.#ledger, this.#task, now) : [];
    return [...lease, ...this.#unclaim(wanted), ...writes].slice(0, MAX_WRITES);
  }

  #unclaim(wanted: ReadonlySet<string>): LedgerWrite[] {
    const claims = [...this.#ledger.entries(INITIATOR_PREFIX)];
    return claims.filter(([key, task]) => task === this.#task && !wanted.has(key)).map(([key]) => ({ key }));
  }

  #assignment(instance: Instance, routers: Routers): Assignment {
    const { name, source, destination } = instance;
    const policy = this.#book.policies.get(name);
    return {
      name,
      endPoints: { source, destination },
      policy: policy && carriesOut(instance, policy, routers) ? policy : undefined,
    };
  }

  #findDuties(headEnds: Iterable<Pcc>, routers: Routers): Duty[] {
    const byRouter = new Map<Router | string, Duty>();
    for (const headEnd of headEnds) {
      if (!headEnd.synchronized || !headEnd.peer.agreed.instantiate) continue;
      const router = routerOf(headEnd, routers);
      const address = headEnd.source ?? headEnd.peer.address;
      const claim = INITIATOR_PREFIX + (router?.routerIds[0] ?? address);
      byRouter.set(router ?? address, { headEnd, claim, instances: [], unplaced: [] });
    }
    const dutyAt = (address: string): Duty | undefined => byRouter.get(routers.find(address)[0] ?? address);
    const taken = new Map<Duty, Set<string>>();
    for (const instance of this.#book.instances.values()) {
      const duty = dutyAt(instance.source);
      duty?.instances.push(instance);
      if (duty) taken.set(duty, (taken.get(duty) ?? new Set()).add(instance.name));
    }
    for (const policy of this.#book.policies.values()) {
      const instance = instanceOf(policy, routers);
      const duty = instance && dutyAt(instance.source);
      if (instance && duty && takes(duty.headEnd, policy) && !taken.get(duty)?.has(policy.name))
        duty.unplaced.push(instance);
    }
    return [...byRouter.values()].filter(({ instances, unplaced }) => instances.length + unplaced.length > 0);
  }
}
