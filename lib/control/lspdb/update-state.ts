// The life of an update, as a table. The Updater decides which event has happened; this says what follows from it.
//
//   idle ── send ──▶ sent ── confirm ──▶ idle
//                     │
//                     └── refuse, time-out or mismatch ──▶ refused, unanswered or mismatch ── send ──▶ sent
//
// The three states of failure last until the update is sent again after a back-off, a late report confirms it, or other
// lists are wanted. An event that a state does not list is ignored in it.

export type UpdateState =
  /** Nothing is outstanding. */
  | "idle"
  /** The router's report is awaited. No other update is sent meanwhile. */
  | "sent"
  | "refused"
  /** The router may have either the old lists or the new. */
  | "unanswered"
  /** The router has installed something else. */
  | "mismatch";

export type UpdateEvent =
  | "send"
  /** The southbound's protocol cannot carry the update. */
  | "cannot-send"
  /** The router reports the update's lists. */
  | "confirm"
  /** The router answers with an error. */
  | "refuse"
  /** The router answers with other lists. */
  | "mismatch"
  | "time-out"
  /** "No path" goes unanswered, and is taken as done: FRR never answers it. */
  | "assume-down"
  /** The router gives up the make-before-break that the update began, even after it confirmed the update. */
  | "abort"
  /** The router has the wanted lists anyway, or the LSP is no longer ours. */
  | "cancel";

// biome-ignore format: one row for each event, one column for each state
export const UPDATE_TRANSITIONS: Record<UpdateEvent, Partial<Record<UpdateState, UpdateState>>> = {
  send:          { idle: "sent",                        refused: "sent",     unanswered: "sent",     mismatch: "sent" },
  "cannot-send": { idle: "refused",                     refused: "refused",  unanswered: "refused",  mismatch: "refused" },
  confirm:       {                  sent: "idle",       refused: "idle",     unanswered: "idle",     mismatch: "idle" },
  refuse:        {                  sent: "refused",                         unanswered: "refused",  mismatch: "refused" },
  mismatch:      {                  sent: "mismatch",   refused: "mismatch", unanswered: "mismatch", mismatch: "mismatch" },
  "time-out":    {                  sent: "unanswered" },
  "assume-down": {                  sent: "idle" },
  abort:         { idle: "refused", sent: "refused",                         unanswered: "refused",  mismatch: "refused" },
  cancel:        {                  sent: "idle",       refused: "idle",     unanswered: "idle",     mismatch: "idle" },
};
