// Brings LSP records in line with what this task knows. No path is computed for that.

import { equalAsJson } from "../../base/equal-as-json.ts";
import { sameSids } from "../../model/segment-list.ts";
import { heldLoad, largest } from "../../path/bandwidth/load.ts";
import type { Load } from "../../path/jobs/dependent.ts";
import { GroupAdmission, type GroupRefusal } from "../../placement/group-admission.ts";
import type { LspRecord, RecordChanges } from "../../placement/lsp-record.ts";
import type { ReservationTable } from "../../placement/reservation-table.ts";
import type { Observation } from "./local-lsp.ts";

/** How long the reply to a path request keeps its bandwidth and its place in its group, for the router to report the LSP. */
const REPLY_HOLD_MS = 10_000;

export interface UpdateContext {
  task: string;
  now: number;
  stateTimeoutMs: number;
  isAlive(task: string): boolean;
  /** Whether the peer has reported all of its LSPs to this task. */
  isSynchronized(peer: string): boolean;
}

/** The changes of one append. */
export class RecordUpdate {
  readonly changes: RecordChanges = new Map();
  readonly #table: ReservationTable;
  readonly #context: UpdateContext;
  readonly #groups: GroupAdmission;

  constructor(table: ReservationTable, context: UpdateContext) {
    this.#table = table;
    this.#context = context;
    this.#groups = new GroupAdmission(table);
  }

  /** For an LSP or a path request that this task has. Returns why one of its groups refuses it, if one does. */
  present(id: string, observed: Observation): GroupRefusal | undefined {
    const { since } = observed;
    const record = this.#table.records.get(id);
    if (record && !this.#mayWrite(record, since)) return undefined;
    const { groups, refusal } = this.#groups.admit(id, observed.requested);
    const requested = { ...observed.requested, groups };
    const plan = requested.movable ? record?.plan : undefined;
    this.#write(id, {
      task: this.#context.task,
      since,
      requested,
      version: record?.version ?? 0,
      installed: { sids: observed.sids, load: this.#installedLoad(record, observed) },
      plan,
      // A router that ignores updates is not waited for. Should it install one after all, it will report that.
      superseded: observed.updating && !requested.stuck ? record?.superseded : undefined,
      status: groups.length > 0 ? record?.status : undefined,
      hysteresis: groups.length > 0 ? record?.hysteresis : undefined,
    });
    return refusal;
  }

  /** For a record whose LSP this task does not have. `deleted` says that it had it, and knows that it is gone. */
  absent(id: string, deleted: boolean): void {
    const { task, now, stateTimeoutMs, isAlive, isSynchronized } = this.#context;
    const record = this.#table.records.get(id);
    if (record === undefined || this.changes.has(id)) return;
    const { requested, plan, until, version, status, hysteresis } = record;
    const abandoned = record.task === task || !isAlive(record.task);
    if (!abandoned && until === undefined) return;
    const ended = until !== undefined && until <= now;
    if (deleted || ended || (!requested.tentative && isSynchronized(requested.peer))) this.#write(id, undefined);
    else if (until === undefined) {
      // The state time-out begins. A path request with a plan may have been replied to, even by a task that has died.
      const reply = requested.tentative && plan?.sids.length ? { sids: plan.sids, load: plan.load } : undefined;
      const orphan: LspRecord = {
        task,
        until: now + (reply ? REPLY_HOLD_MS : stateTimeoutMs),
        requested: { ...requested, movable: false, stuck: undefined },
        version,
        installed: reply ?? record.installed,
        superseded:
          reply || sameSids(plan?.sids, record.installed.sids)
            ? record.superseded
            : largest(plan?.load, record.superseded),
        status,
        hysteresis,
      };
      this.#write(id, requested.tentative && !reply ? undefined : orphan);
    } else if (abandoned) this.#write(id, { ...record, task });
  }

  /** Until a new list has been followed, it is taken to be on any link that the router may have been sent to. */
  #installedLoad(record: LspRecord | undefined, observed: Observation): Load {
    const { sids, requested } = observed;
    if (record && sameSids(record.installed.sids, sids)) return record.installed.load;
    const replied = requested.tentative ? undefined : this.#takeOverReply(observed);
    if (record?.plan && sameSids(record.plan.sids, sids)) return record.plan.load;
    return largest(record && sids.length > 0 ? heldLoad(record) : undefined, replied);
  }

  /**
   * Whether this task may write the record. If two tasks both believe that they have the delegation, the one that
   * got it later does.
   */
  #mayWrite(record: LspRecord, since: number | undefined): boolean {
    const { task, isAlive } = this.#context;
    if (record.task === task || record.until !== undefined || !isAlive(record.task)) return true;
    if (since === undefined) return false;
    return record.since === undefined || since > record.since || (since === record.since && task < record.task);
  }

  /** Deletes the record of the reply that gave a newly reported LSP its list, and returns the load that it had. */
  #takeOverReply({ requested, sids }: Observation): Load | undefined {
    for (const id of sids.length > 0 ? this.#table.tentative(requested.peer) : []) {
      const record = this.#table.record(id);
      const given = record.plan ?? record.installed;
      const taken = this.changes.has(id) && this.changes.get(id) === undefined;
      if (taken || record.requested.request.tail !== requested.request.tail || !sameSids(given.sids, sids)) continue;
      this.changes.set(id, undefined);
      return given.load;
    }
    return undefined;
  }

  #write(id: string, record: LspRecord | undefined): void {
    if (!equalAsJson(record, this.#table.records.get(id))) this.changes.set(id, record);
  }
}
