import { equalAsJson } from "../../base/equal-as-json.ts";
import type { Sid } from "../../model/request.ts";
import { sameSids } from "../../model/segment-list.ts";
import type { DisjointnessView } from "../../model/views.ts";
import { type GroupRefusal, REFUSAL_NOTES } from "../../placement/group-admission.ts";
import { type RequestedAttributes, requestedAttributesOf } from "../../placement/lsp-record.ts";
import type { ReservationTable } from "../../placement/reservation-table.ts";
import type { WorkItem } from "../work-item.ts";

/** An LSP whose router would not move it counts as stuck for this long. Otherwise two LSPs would chase each other. */
const STUCK_MS = 300_000;

/** The part of an LSP's record that its own task knows first-hand. */
export interface Observation {
  requested: RequestedAttributes;
  /** The list that the router has. */
  sids: Sid[];
  /** The router may yet install an update that it was sent. */
  updating: boolean;
  /** When it was delegated to this task. */
  since: number | undefined;
}

/** An LSP of this task that is in a group or has bandwidth, with what must be remembered of it between two looks. */
export class LocalLsp {
  readonly item: WorkItem;
  refusal: GroupRefusal | undefined;
  /** Ends early if the router moves the LSP off `sids`. */
  stuck: { sids: Sid[]; until: number } | undefined;
  #delegatedAt: number | undefined;
  #groupStatus: DisjointnessView | undefined;

  constructor(item: WorkItem) {
    this.item = item;
  }

  /** Undefined until the item is ready. */
  observe(now: number): Observation | undefined {
    if (!this.item.ready) return undefined;
    const spec = this.item.spec();
    const { peer, sids, updating, stuck, route, tentative, replaces } = this.item.installed();
    this.#delegatedAt = spec.movable ? (this.#delegatedAt ?? now) : undefined;
    if (stuck) this.stuck = { sids, until: now + STUCK_MS };
    else if (this.stuck && !(spec.movable && now < this.stuck.until && sameSids(sids, this.stuck.sids)))
      this.stuck = undefined;
    const requested = { ...requestedAttributesOf(spec, peer), stuck: this.stuck && true, route, tentative, replaces };
    return { requested, sids, updating, since: this.#delegatedAt };
  }

  /** Tells the item its status in its group, if that has changed. */
  updateGroupStatus(table: ReservationTable): void {
    const { id } = this.item;
    const { status, requested } = table.records.get(id) ?? {};
    const members = requested?.groups[0] ? [...table.members(requested.groups[0].group)] : [];
    const partners = members.filter((other) => other !== id && !table.record(other).requested.tentative).sort();
    const next: DisjointnessView | undefined = this.refusal
      ? { achieved: "none", met: false, partners: [], note: REFUSAL_NOTES[this.refusal] }
      : status && { ...status, partners };
    if (equalAsJson(next, this.#groupStatus)) return;
    this.#groupStatus = next;
    this.item.groupStatusChanged(next);
  }
}
