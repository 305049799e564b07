import { type BackOff, backOffMs } from "../../base/back-off.ts";
import { UserError } from "../../base/user-error.ts";
import type { ValueChange } from "../../model/revision.ts";
import type { TedEvent } from "../../ted/events.ts";
import type { Overlay } from "../../ted/overlay.ts";
import type { RevisionTable } from "../cluster/revision-table.ts";

/** A revision's overlays travel in one record of the stream, so that one TED version has them all. */
export const MAX_OVERLAY_BYTES = 600_000;
/** The task that committed a revision sends it at once. Any task sends it again if it has not arrived by then. */
const RESEND: BackOff = { firstMs: 1000, maxMs: 10_000 };

/** The way to the TED. Ingest ignores a record whose revision is no newer than the last that it applied. */
export interface OverlayStream {
  /** Sends one record, in place of any that is still unsent. */
  send(revision: number, events: TedEvent[], isRepeat: boolean): void;
  /** Resolves to a TED version that has this revision's overlays. Rejects if the TED stands still for long. */
  reached(revision: number): Promise<number>;
}

function targetOf(overlay: Overlay): Overlay {
  return "router" in overlay ? { type: "overlay", router: overlay.router } : { type: "overlay", link: overlay.link };
}

function eventsOf(changes: readonly ValueChange[]): TedEvent[] {
  return changes.flatMap((change): TedEvent[] => {
    if (change.kind !== "overlay") return [];
    if (change.after) return [{ type: "set-overlay", overlay: change.after }];
    return change.before ? [{ type: "remove-overlay", overlay: targetOf(change.before) }] : [];
  });
}

const encoder = new TextEncoder();

function overlayBytes(changes: readonly ValueChange[]): number {
  return encoder.encode(JSON.stringify(eventsOf(changes))).length;
}

export function checkOverlaySize(changes: readonly ValueChange[]): void {
  const bytes = overlayBytes(changes);
  if (bytes <= MAX_OVERLAY_BYTES) return;
  throw new UserError(`The change's overlays come to ${bytes} bytes, and the limit is ${MAX_OVERLAY_BYTES}. Split it.`);
}

/**
 * Sends committed overlays on to the TED. A record begins with the oldest revision that the TED lacks and holds whole
 * revisions in order. So records of several tasks may be lost, repeated or overtaken, and no revision is skipped or undone.
 */
export class OverlayRelay {
  readonly #table: RevisionTable;
  readonly #stream: OverlayStream;
  /** The newest revision that this task has sent. */
  #sent = 0;
  /** The newest that it has committed. */
  #own = 0;
  #awaited: { revision: number; resendAt: number; resends: number } | undefined;

  constructor(table: RevisionTable, stream: OverlayStream) {
    this.#table = table;
    this.#stream = stream;
  }

  committed(revision: number, now: number): void {
    this.#own = revision;
    this.tick(now);
  }

  /** Sends what is due. */
  tick(now: number): void {
    const oldest = this.#table.pending[0]?.revision;
    if (oldest === undefined) return;
    if (this.#awaited?.revision !== oldest)
      this.#awaited = { revision: oldest, resendAt: now + RESEND.firstMs, resends: 0 };
    const awaited = this.#awaited;
    const overdue = now >= awaited.resendAt;
    if (!overdue && this.#own <= Math.max(this.#sent, oldest - 1)) return;
    const { revision, events } = this.#nextRecord();
    if (overdue) awaited.resendAt = now + backOffMs(RESEND, ++awaited.resends + 1);
    else if (revision <= this.#sent) return;
    this.#sent = revision;
    this.#stream.send(revision, events, overdue);
  }

  #nextRecord(): { revision: number; events: TedEvent[] } {
    const events: TedEvent[][] = [];
    let [last, bytes] = [0, 0];
    for (const { revision, changes } of this.#table.pending) {
      bytes += overlayBytes(changes);
      if (bytes > MAX_OVERLAY_BYTES && events.length > 0) break;
      events.push(eventsOf(changes));
      last = revision;
    }
    return { revision: last, events: events.flat() };
  }
}
