// A change of policies and overlays is one append to the ledger: its policies, and a revision with every value before and
// after. Overlays live in the TED, so they follow from there (overlay-relay.ts).
//
// Invariants:
// 1. The append is the only commit point. What a change reads, it reads inside the commit, from the newest revision.
// 2. The TED gets revisions' overlays in order, each revision's in one version, whichever task sends them.
// 3. No list is computed from half of a revision. While the TED lacks its overlays, its policies keep their earlier values
//    (`RevisionTable.deferredPolicies`). A task that has read one journal further than the other reads that too before it
//    computes again (`Controller`).
// 4. A revision stays in the ledger until the TED has its overlays and the archive has it (revision-history.ts).
import { Mutex } from "../../base/mutex.ts";
import { BusyError } from "../../base/user-error.ts";
import type { Revision, ValueChange } from "../../model/revision.ts";
import { describeChange, firstFew } from "../../model/revision-wording.ts";
import type { Clock } from "../clock.ts";
import { OPERATOR_ATTEMPTS } from "../cluster/cluster-state.ts";
import { revisionWrites } from "../cluster/revision-table.ts";
import type { LedgerWrite } from "../cluster/shared-ledger.ts";
import type { Controller } from "../controller.ts";
import type { PolicyController } from "../policies/policy-controller.ts";
import { policyWrites } from "../policies/stored-policy.ts";
import { Draft } from "./draft.ts";
import { checkOverlaySize, OverlayRelay, type OverlayStream } from "./overlay-relay.ts";
import { type RevisionArchive, RevisionHistory } from "./revision-history.ts";

const MAX_PENDING_REVISIONS = 1000;
const CHANGES_IN_SUMMARY = 3;

export type Authorship = Pick<Revision, "author" | "note" | "reverts">;

export interface Outcome<T> {
  /** The network's newest. A change that changes nothing makes none. */
  revision: number;
  changes: ValueChange[];
  warnings: string[];
  /** See `Draft.drainEnds`. */
  drainEnds: string[];
  /** What the edit returned. */
  value: T;
}

export interface ChangeDependencies {
  controller: Controller;
  policies: Pick<PolicyController, "get" | "check">;
  stream: OverlayStream;
  archive: RevisionArchive;
  clock: Clock;
}

export class ChangeController {
  readonly history: RevisionHistory;
  readonly #dependencies: ChangeDependencies;
  readonly #relay: OverlayRelay;
  /** Changes queue here, so that a lease or a reservation waits behind one of them at most. */
  readonly #mutex = new Mutex();
  readonly #reads = new Mutex();
  #nextRead: Promise<unknown> | undefined;

  constructor(dependencies: ChangeDependencies) {
    const { controller, stream, archive } = dependencies;
    this.#dependencies = dependencies;
    this.#relay = new OverlayRelay(controller.revisions, stream);
    this.history = new RevisionHistory(controller.cluster, controller.revisions, archive);
  }

  /** An empty one, on what this task has read. */
  draft(): Draft {
    const { controller, policies } = this.#dependencies;
    const { revisions, topology, cluster } = controller;
    const { pendingOverlays } = revisions;
    return new Draft({
      revision: revisions.newest,
      topology,
      ledger: cluster.ledger,
      policy: (name) => policies.get(name),
      overlay: (id) => (pendingOverlays.has(id) ? pendingOverlays : topology.overlays).get(id),
    });
  }

  /** What `commit` would do now, with `revision` left at the newest. `inTed`: the topology has every committed overlay. */
  async preview<T>(edit: (draft: Draft) => T): Promise<Outcome<T> & { inTed: boolean }> {
    const { controller } = this.#dependencies;
    await this.#catchUp();
    while (controller.revisions.tedIsBehind) await controller.readTed(controller.revisions.tedVersionNeeded);
    return { ...this.#run(edit).outcome, inTed: controller.revisions.pending.length === 0 };
  }

  /**
   * Commits what `edit` sets, with no plan and no guard. `edit` runs again whenever another task has written first, and
   * throws to refuse. It resolves at the append, when the TED may still lack the overlays: see `applied`.
   */
  async commit<T>(authorship: Authorship, edit: (draft: Draft) => T): Promise<Outcome<T>> {
    const { controller, clock } = this.#dependencies;
    // A refusal, or a change of nothing, appends nothing that would show that this task was behind.
    await this.#catchUp();
    return this.#mutex.runExclusive(async () => {
      for (;;) {
        let outcome: Outcome<T> | undefined;
        await controller.cluster.commit(() => {
          outcome = undefined;
          if (controller.revisions.tedIsBehind) return [];
          const run = this.#run(edit);
          const { changes } = run.outcome;
          if (changes.length === 0) {
            outcome = run.outcome;
            return run.writes;
          }
          // After a restore of the table, the stream can replay revisions that the ledger has lost. Ingest would ignore
          // their numbers if they came again.
          const used = Math.max(run.outcome.revision, controller.revisions.ted.overlayRevision);
          outcome = { ...run.outcome, revision: used + 1 };
          return [...this.#writesOf(outcome, authorship), ...run.writes];
        }, OPERATOR_ATTEMPTS);
        if (outcome === undefined) await controller.readTed(controller.revisions.tedVersionNeeded);
        else {
          if (outcome.changes.some(isOverlay)) this.#relay.committed(outcome.revision, clock.now());
          return outcome;
        }
      }
    });
  }

  /** Resolves once this task's TED has the overlays of the revisions that it has read, up to this one. */
  async applied(upTo = Infinity): Promise<void> {
    const { controller, stream } = this.#dependencies;
    const last = controller.revisions.pending.findLast(({ revision }) => revision <= upTo);
    if (last) await controller.readTed(await stream.reached(last.revision));
    if (controller.revisions.tedIsBehind) await controller.readTed(controller.revisions.tedVersionNeeded);
  }

  /** Call several times a second. It sends the overlays that a task committed and died before sending. */
  tick(): void {
    this.#relay.tick(this.#dependencies.clock.now());
  }

  /** Callers share a read that has not begun yet, so that a burst of writes puts no queue before a repair's read. */
  #catchUp(): Promise<unknown> {
    const { controller } = this.#dependencies;
    this.#nextRead ??= this.#reads.runExclusive(() => {
      this.#nextRead = undefined;
      return Promise.all([controller.cluster.catchUp(), controller.readTed()]);
    });
    return this.#nextRead;
  }

  #run<T>(edit: (draft: Draft) => T): { outcome: Outcome<T>; writes: LedgerWrite[] } {
    const draft = this.draft();
    const value = edit(draft);
    const { revision, changes, warnings, writes } = draft;
    this.#dependencies.policies.check(changes.filter((change) => change.kind === "policy"));
    checkOverlaySize(changes);
    return { outcome: { revision, changes, warnings, drainEnds: [...draft.drainEnds.values()], value }, writes };
  }

  #writesOf({ revision, changes }: Outcome<unknown>, authorship: Authorship): LedgerWrite[] {
    const { controller, clock } = this.#dependencies;
    const policies = changes.filter((change) => change.kind === "policy");
    const overlays = changes.length - policies.length;
    if (overlays > 0 && controller.revisions.pending.length >= MAX_PENDING_REVISIONS)
      throw new BusyError(`${MAX_PENDING_REVISIONS} changes of overlays already wait for the TED.`);
    const summary = firstFew(changes.map(describeChange), CHANGES_IN_SUMMARY);
    const counts = { policies: policies.length, overlays };
    return [
      ...revisionWrites({ revision, at: clock.now(), ...authorship, ...counts, summary, changes }),
      ...policies.flatMap(({ name, after }) => policyWrites(controller.cluster.ledger, name, after)),
    ];
  }
}

export function isOverlay({ kind }: ValueChange): boolean {
  return kind === "overlay";
}
