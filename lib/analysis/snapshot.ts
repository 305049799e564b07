import type { PolicyEntry } from "../model/policy.ts";
import type { LspView, SessionView } from "../model/views.ts";
import type { LspRecord } from "../placement/lsp-record.ts";

/** What all tasks know of a network at one moment, beside its topology. */
export interface NetworkSnapshot {
  lsps: readonly LspView[];
  policies: readonly PolicyEntry[];
  /** Undefined for a file, whose routers are taken to accept every policy. */
  sessions: readonly SessionView[] | undefined;
  /** Of the LSPs that are in a group or have bandwidth, by ID. */
  records: ReadonlyMap<string, LspRecord>;
  /** Why no router is sent an update just now: "the network is paused". */
  held?: string | undefined;
  /** The setting of that name. Undefined if damping is off. */
  smallGainPercent?: number | undefined;
  /** What it may lack. */
  notes: readonly string[];
}

export function snapshotOfPolicies(policies: readonly PolicyEntry[]): NetworkSnapshot {
  return { lsps: [], policies, sessions: undefined, records: new Map(), notes: [] };
}
