// The revisions that are still in the ledger, and how far this task's TED has followed them.
import { z } from "zod";
import { UserError } from "../../base/user-error.ts";
import type { PolicyEntry } from "../../model/policy.ts";
import { type Revision, RevisionSummary, ValueChange } from "../../model/revision.ts";
import type { Overlay } from "../../ted/overlay.ts";
import type { LedgerReader, LedgerWrite } from "./shared-ledger.ts";

const NEWEST_KEY = "revision";
const SUMMARY_PREFIX = "revision/";
const PART_PREFIX = "revision-part/";
const TED_VERSION_KEY = "revision-ted-version";
/** Even with every character escaped, a part is within the ledger's limit for a value. */
const PART_CHARACTERS = 150_000;
export const MAX_REVISION_CHARACTERS = 64_000_000;

const StoredSummary = RevisionSummary.extend({ parts: z.int() });
type StoredSummary = z.infer<typeof StoredSummary>;
const Counter = z.int().default(0);

/** What a task has read of the TED. `overlayRevision` is the newest revision whose overlays it has. */
export interface TedPosition {
  version: number;
  overlayRevision: number;
}

/** A revision as it is stored: `changes` is the JSON of its list of changes. */
export interface PackedRevision {
  summary: RevisionSummary;
  changes: string;
}

export function unpackRevision({ summary, changes }: PackedRevision): Revision {
  return { ...summary, changes: ValueChange.array().parse(JSON.parse(changes)) };
}

const partKey = (revision: number, index: number): string => `${PART_PREFIX}${revision}/${index}`;

/** The writes that make it the newest revision. */
export function revisionWrites({ changes, ...summary }: Revision): LedgerWrite[] {
  const text = JSON.stringify(changes);
  if (text.length > MAX_REVISION_CHARACTERS) {
    const limit = `${MAX_REVISION_CHARACTERS / 1e6} MB`;
    throw new UserError(`The change's values, before and after, come to more than ${limit}. Split it.`);
  }
  const parts = Array.from({ length: Math.ceil(text.length / PART_CHARACTERS) }, (_, index) => ({
    key: partKey(summary.revision, index),
    value: text.slice(index * PART_CHARACTERS, (index + 1) * PART_CHARACTERS),
  }));
  return [
    { key: NEWEST_KEY, value: summary.revision },
    { key: SUMMARY_PREFIX + summary.revision, value: { ...summary, parts: parts.length } },
    ...parts,
  ];
}

export class RevisionTable {
  readonly #ledger: LedgerReader;
  readonly #stored = new Map<number, StoredSummary>();
  /** Those with overlays that the TED lacks, oldest first. */
  #pending: Revision[] = [];
  #pendingOverlays = new Map<string, Overlay | undefined>();
  #deferredPolicies = new Map<string, PolicyEntry | undefined>();
  #ted: TedPosition = { version: 0, overlayRevision: 0 };
  #newest = 0;
  #tedVersionNeeded = 0;

  constructor(ledger: LedgerReader) {
    this.#ledger = ledger;
  }

  /** 0 before the first. */
  get newest(): number {
    return this.#newest;
  }

  get ted(): TedPosition {
    return this.#ted;
  }

  /** A TED version that has the overlays of every revision that has left the ledger. */
  get tedVersionNeeded(): number {
    return this.#tedVersionNeeded;
  }

  get tedIsBehind(): boolean {
    return this.#ted.version < this.#tedVersionNeeded;
  }

  get pending(): readonly Revision[] {
    return this.#pending;
  }

  /** By ID, the committed values that the TED lacks. Undefined is a removal. */
  get pendingOverlays(): ReadonlyMap<string, Overlay | undefined> {
    return this.#pendingOverlays;
  }

  /** The policies of pending revisions, with their earlier values. Those stay in force until the TED has the overlays. */
  get deferredPolicies(): ReadonlyMap<string, PolicyEntry | undefined> {
    return this.#deferredPolicies;
  }

  /** Takes in the ledger's changed keys. */
  ledgerChanged(keys: readonly string[]): void {
    this.#newest = Counter.parse(this.#ledger.get(NEWEST_KEY));
    this.#tedVersionNeeded = Counter.parse(this.#ledger.get(TED_VERSION_KEY));
    const changed = keys.filter((key) => key.startsWith(SUMMARY_PREFIX));
    for (const key of changed) {
      const [revision, value] = [Number(key.slice(SUMMARY_PREFIX.length)), this.#ledger.get(key)];
      if (value === undefined) this.#stored.delete(revision);
      else this.#stored.set(revision, StoredSummary.parse(value));
    }
    if (changed.length > 0) this.#findPending();
  }

  tedChanged(ted: TedPosition): void {
    const moved = ted.overlayRevision !== this.#ted.overlayRevision;
    this.#ted = ted;
    if (moved) this.#findPending();
  }

  /** Undefined once it has left the ledger. */
  summary(revision: number): RevisionSummary | undefined {
    const stored = this.#stored.get(revision);
    return stored && RevisionSummary.parse(stored);
  }

  packed(revision: number): PackedRevision | undefined {
    const stored = this.#stored.get(revision);
    if (stored === undefined) return undefined;
    const parts = Array.from({ length: stored.parts }, (_, index) => this.#ledger.get(partKey(revision, index)));
    return { summary: RevisionSummary.parse(stored), changes: parts.join("") };
  }

  /** Those that the ledger no longer needs. */
  finished(): number[] {
    return [...this.#stored.values()].filter((stored) => !this.#isPending(stored)).map(({ revision }) => revision);
  }

  /** The writes that take these out of the ledger, as far as they are in it and finished. */
  removal(revisions: readonly number[]): LedgerWrite[] {
    const leaving = revisions
      .flatMap((revision) => this.#stored.get(revision) ?? [])
      .filter((each) => !this.#isPending(each));
    const writes = leaving.flatMap(({ revision, parts }): LedgerWrite[] => [
      { key: SUMMARY_PREFIX + revision },
      ...Array.from({ length: parts }, (_, index) => ({ key: partKey(revision, index) })),
    ]);
    if (leaving.some(({ overlays }) => overlays > 0))
      writes.push({ key: TED_VERSION_KEY, value: Math.max(this.#ted.version, this.#tedVersionNeeded) });
    return writes;
  }

  #isPending({ revision, overlays }: RevisionSummary): boolean {
    return overlays > 0 && revision > this.#ted.overlayRevision;
  }

  #findPending(): void {
    const unpacked = new Map(this.#pending.map((revision) => [revision.revision, revision]));
    const unpack = (revision: number): Revision[] => {
      const packed = this.packed(revision);
      return packed ? [unpackRevision(packed)] : [];
    };
    this.#pending = [...this.#stored.values()]
      .filter((stored) => this.#isPending(stored))
      .sort((a, b) => a.revision - b.revision)
      .flatMap(({ revision }) => unpacked.get(revision) ?? unpack(revision));
    this.#pendingOverlays = new Map();
    const deferred = new Map<string, PolicyEntry | undefined>();
    for (const change of this.#pending.flatMap(({ changes }) => changes)) {
      if (change.kind === "overlay") this.#pendingOverlays.set(change.id, change.after);
      else if (!deferred.has(change.name)) deferred.set(change.name, change.before);
    }
    // The same map while there are none, so that its readers need do nothing.
    if (deferred.size + this.#deferredPolicies.size > 0) this.#deferredPolicies = deferred;
  }
}
