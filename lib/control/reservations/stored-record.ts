// An LSP record in the ledger. Format 1 has its own names: the key begins "claim/", `requested` is stored as `wish`,
// and `hysteresis` as `truce`.
import { z } from "zod";
import { LspRecord, type RecordChanges } from "../../placement/lsp-record.ts";
import type { LedgerReader, LedgerWrite } from "../cluster/shared-ledger.ts";

export const RECORD_PREFIX = "claim/";

const StoredRecord = LspRecord.omit({ requested: true, hysteresis: true }).extend({
  format: z.literal(1),
  wish: LspRecord.shape.requested,
  truce: LspRecord.shape.hysteresis,
  /** The last release refuses a request with a field that it does not know, and ignores one beside the request. */
  algorithmFiltersSids: z.boolean().optional(),
});
type StoredRecord = z.infer<typeof StoredRecord>;

export function toLedger({ requested, hysteresis, ...rest }: LspRecord): StoredRecord {
  const { algorithmFiltersSids, ...request } = requested.request;
  return { format: 1, wish: { ...requested, request }, truce: hysteresis, algorithmFiltersSids, ...rest };
}

export function fromLedger(stored: unknown): LspRecord {
  const { format: _, wish, truce, algorithmFiltersSids, ...rest } = StoredRecord.parse(stored);
  if (algorithmFiltersSids) wish.request.algorithmFiltersSids = true;
  return { requested: wish, hysteresis: truce, ...rest };
}

export function writesOf(changes: RecordChanges): LedgerWrite[] {
  return Array.from(changes, ([id, record]) => ({ key: RECORD_PREFIX + id, value: record && toLedger(record) }));
}

/** The records among these keys. */
export function readRecords(ledger: LedgerReader, keys: readonly string[]): RecordChanges {
  const changes: RecordChanges = new Map();
  for (const key of keys) {
    if (!key.startsWith(RECORD_PREFIX)) continue;
    const stored = ledger.get(key);
    changes.set(key.slice(RECORD_PREFIX.length), stored === undefined ? undefined : fromLedger(stored));
  }
  return changes;
}
