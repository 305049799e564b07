// The real commit of policies and overlays, on a lone task whose ledger, TED and archive are in memory.
import { ChangeController } from "../../lib/control/changes/change-controller.ts";
import { Controller } from "../../lib/control/controller.ts";
import { PolicyController } from "../../lib/control/policies/policy-controller.ts";
import { systemClock as clock } from "../../lib/endpoint/system-clock.ts";
import { PlacementSettings } from "../../lib/path/jobs/dependent.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { MemoryLedger } from "./memory-ledger.ts";

export class MemoryArchive {
  readonly revisions = new Map();

  async put(revisions) {
    for (const revision of revisions) this.revisions.set(revision.summary.revision, revision);
  }

  async summaries(from, to) {
    return this.#between(from, to).map(({ summary }) => summary);
  }

  async *read(from, to) {
    yield* this.#between(from, to);
  }

  async deleteBefore(revision) {
    for (const { summary } of this.#between(0, revision - 1)) this.revisions.delete(summary.revision);
  }

  #between(from, to) {
    const numbers = [...this.revisions.keys()].filter((revision) => revision >= from && revision <= to);
    return numbers.sort((a, b) => a - b).map((revision) => this.revisions.get(revision));
  }
}

/** What ingest would write for a revision's events. */
export const tedWritesOf = (events) =>
  events.map(({ type, overlay }) => ({ id: entryId(overlay), value: type === "set-overlay" ? overlay : undefined }));

/** `write` applies writes to the topology. The ledger and the archive may be real ones. */
export function memoryChanges(topology, write, { ledger = new MemoryLedger(), archive = new MemoryArchive() } = {}) {
  const status = { loaded: false, alarms: [] };
  const ted = { topology, version: 1, overlayRevision: 0, status, catchUp: async () => [] };
  const settings = { placement: PlacementSettings.parse({}), computeConcurrency: 1, damping: "off" };
  const controller = new Controller({ network: "default", task: "a", settings, clock, ted, ledger });
  const policies = new PolicyController(controller, [], clock);
  const stream = {
    send(revision, events) {
      write(tedWritesOf(events));
      Object.assign(ted, { version: ted.version + 1, overlayRevision: revision });
    },
    reached: async () => ted.version,
  };
  const changes = new ChangeController({ controller, policies, stream, archive, clock });
  return { controller, policies, changes, ledger, ted };
}
