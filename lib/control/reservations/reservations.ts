// Reservations: the bandwidth that LSPs hold and the disjoint groups that they are in, agreed among all tasks.
//
// Each such LSP has one record in the ledger (placement/lsp-record.ts): what it asks, the list that its router has
// (`installed`), the list that it is to have (`plan`), and the load of each on every link. Every task reads all records
// into a `ReservationTable`, which adds them up. An LSP with neither bandwidth nor a group has no record.
//
// A record is written in two ways. `sync`, here, copies into it what this task's router has reported, and deletes it
// when the LSP has gone. A round of placement (scheduler/dependent.ts) writes its plan. Any task may plan any LSP, since
// a group or a pre-emption can span tasks, but only the task that holds the delegation sends the list.
//
//   reported ─▶ record ─▶ plan appended ─▶ list sent ─▶ reported as installed ─▶ old links released
//                 └─ session or task lost ─▶ state time-out ─▶ deleted, unless a task hears of the LSP again
//
// Invariants:
// 1. The table changes only by reading the ledger, so all tasks at one version have the same table.
// 2. Every write is planned on the table at the version that it is appended to (`ClusterState.commit`). So two tasks
//    cannot reserve the same bandwidth.
// 3. An LSP holds bandwidth for every list that its router may have: installed, planned, and sent but superseded. On a
//    link that they share it counts once.
// 4. A record belongs to one task: the one that got the delegation last. Others take it over only when that task's
//    lease has run out, or its state time-out has begun. A task keeps its lease for as long as it has a record.
// 5. A lost session is not a lost LSP. Its reservation stays, and cannot be pre-empted, until `orphanSeconds` have
//    passed or the router has synchronised without it.
// 6. A record that may differ from what this task knows is `dirty` until `sync` has found the two equal.

import { equalAsJson } from "../../base/equal-as-json.ts";
import { Listeners } from "../../base/listeners.ts";
import type { PlacementSettings } from "../../path/jobs/dependent.ts";
import type { LspRecord, RecordChanges } from "../../placement/lsp-record.ts";
import { isDependent } from "../../placement/lsp-spec.ts";
import { ReservationTable } from "../../placement/reservation-table.ts";
import type { Clock } from "../clock.ts";
import type { ClusterState } from "../cluster/cluster-state.ts";
import type { WorkItem } from "../work-item.ts";
import { LocalLsp } from "./local-lsp.ts";
import { RecordUpdate } from "./record-update.ts";
import { readRecords, writesOf } from "./stored-record.ts";

const MAX_RECORDS_PER_APPEND = 2000;

export interface ReservationsDependencies {
  cluster: ClusterState;
  clock: Clock;
  settings: PlacementSettings;
  /** The peers that have reported all of their LSPs to this task. */
  synchronizedPeers(): ReadonlySet<string>;
}

export interface RecordChange {
  id: string;
  before: LspRecord | undefined;
  after: LspRecord | undefined;
}

export class Reservations {
  readonly table = new ReservationTable();
  /** What any task has appended. The table has it by then. */
  readonly changes = new Listeners<readonly RecordChange[]>();
  readonly #dependencies: ReservationsDependencies;
  readonly #local = new Map<string, LocalLsp>();
  readonly #dirty = new Set<string>();
  /** Dropped, and known to carry no traffic, so their records need no state time-out. */
  readonly #deleted = new Set<string>();
  /** Those that are stuck, which time ends, or refused by a group, which another member's change may end. */
  readonly #watched = new Set<LocalLsp>();
  #stopped = false;

  constructor(dependencies: ReservationsDependencies) {
    const { cluster } = dependencies;
    this.#dependencies = dependencies;
    cluster.changes.subscribe((keys) => this.#read(readRecords(cluster.ledger, keys)));
  }

  /** Whether `sync` has nothing to do. */
  get inSync(): boolean {
    return this.#dirty.size === 0;
  }

  isDirty(id: string): boolean {
    return this.#dirty.has(id);
  }

  isOwn(id: string): boolean {
    return this.table.records.get(id)?.task === this.#dependencies.cluster.task;
  }

  /** The item is new, or has changed. */
  track(item: WorkItem): void {
    if (this.#local.get(item.id)?.item !== item) this.#local.set(item.id, new LocalLsp(item));
    this.#deleted.delete(item.id);
    this.#dirty.add(item.id);
  }

  untrack(item: WorkItem, mayCarryTraffic: boolean): void {
    const { id } = item;
    const local = this.#local.get(id);
    if (local?.item !== item) return;
    this.#local.delete(id);
    this.#watched.delete(local);
    if (!mayCarryTraffic) this.#deleted.add(id);
    this.#dirty.add(id);
    if (!isDependent(item.spec())) item.groupStatusChanged(undefined);
  }

  /** Looks for what time has changed: leases and state time-outs that have run out, and routers that have returned. */
  tick(): void {
    const { cluster, clock, synchronizedPeers } = this.#dependencies;
    const now = clock.now();
    for (const [task, ids] of this.table.byTask)
      if (task !== cluster.task && !cluster.isAlive(task)) for (const id of ids) this.#dirty.add(id);
    const synchronized = this.table.timed.size > 0 ? synchronizedPeers() : undefined;
    for (const id of this.table.timed) {
      const { until = 0, requested } = this.table.record(id);
      if (until <= now || (!requested.tentative && synchronized?.has(requested.peer))) this.#dirty.add(id);
    }
    for (const { stuck, item } of this.#watched) if (stuck && stuck.until <= now) this.#dirty.add(item.id);
  }

  /** Writes what this task knows into the dirty records. True if any had to change. */
  async sync(): Promise<boolean> {
    if (this.inSync) return false;
    let changed = false;
    await this.commit(() => {
      const changes = this.#compareDirty();
      changed ||= changes.size > 0;
      return changes;
    });
    // Comparing again finds the records that were just written equal, so that they can be placed at once.
    if (changed) this.#compareDirty();
    return changed;
  }

  /** Appends what `plan` gives, and plans again if the table was behind. The table has the changes when it resolves. */
  async commit(plan: () => RecordChanges): Promise<void> {
    await this.#dependencies.cluster.commitLeased(() => (this.#stopped ? [] : writesOf(plan())));
  }

  renewLease(): Promise<void> {
    const { cluster } = this.#dependencies;
    return cluster.renewLease(() => !this.#stopped && this.table.byTask.has(cluster.task));
  }

  stop(): void {
    this.#stopped = true;
  }

  #read(records: RecordChanges): void {
    if (records.size === 0) return;
    const { table } = this;
    const changes = Array.from(records, ([id, after]) => ({ id, before: table.records.get(id), after }));
    for (const { id, after } of changes) table.set(id, after);
    const changedGroups = new Set<string>();
    for (const { id, before, after } of changes) {
      const [was = [], is = []] = [before?.requested.groups, after?.requested.groups];
      if (!equalAsJson(was, is)) for (const { group } of [...was, ...is]) changedGroups.add(group);
      if (this.#local.has(id) || this.isOwn(id)) this.#dirty.add(id);
      this.#local.get(id)?.updateGroupStatus(table);
    }
    for (const group of changedGroups)
      for (const id of table.members(group)) this.#local.get(id)?.updateGroupStatus(table);
    if (changedGroups.size > 0) for (const { refusal, item } of this.#watched) if (refusal) this.#dirty.add(item.id);
    this.changes.emit(changes);
  }

  /** Returns the records that must be written. Only those stay dirty, and any that did not fit into one append. */
  #compareDirty(): RecordChanges {
    const { cluster, clock, settings, synchronizedPeers } = this.#dependencies;
    const now = clock.now();
    let synchronized: ReadonlySet<string> | undefined;
    const update = new RecordUpdate(this.table, {
      task: cluster.task,
      now,
      stateTimeoutMs: settings.orphanSeconds * 1000,
      isAlive: (task) => cluster.isAlive(task),
      isSynchronized: (peer) => {
        synchronized ??= synchronizedPeers();
        return synchronized.has(peer);
      },
    });
    for (const id of [...this.#dirty]) {
      if (update.changes.size >= MAX_RECORDS_PER_APPEND) break;
      const local = this.#local.get(id);
      const observed = local?.observe(now);
      const refusal = observed && update.present(id, observed);
      const timedOut = (this.table.records.get(id)?.until ?? 0) <= now;
      if (local === undefined || (observed === undefined && timedOut)) update.absent(id, this.#deleted.has(id));
      if (update.changes.has(id)) continue;
      this.#dirty.delete(id);
      this.#deleted.delete(id);
      if (local === undefined) continue;
      const isNews = refusal !== local.refusal;
      local.refusal = refusal;
      if (refusal || local.stuck) this.#watched.add(local);
      else this.#watched.delete(local);
      local.updateGroupStatus(this.table);
      if (refusal && isNews) local.item.refusedByGroup(refusal);
    }
    return update.changes;
  }
}
