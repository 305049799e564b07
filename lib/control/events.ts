import type { TedChange } from "../ted/topology.ts";

/** What happened on this task. An LSP event carries no view, since most have no listener that wants one. */
export type NetworkEvent =
  | { type: "topology"; version: number; changes: readonly TedChange[]; cause: string }
  | { type: "lsp"; id: string }
  | { type: "session"; peer: string }
  | { type: "policy"; name: string }
  | { type: "window"; name: string }
  /** The TED's status or the mode changed. */
  | { type: "status" };
