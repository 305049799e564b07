// The state that an operator sees, as a table over the LSP's four values (lsp.ts). The first row that fits decides.
import { pathOf, sameLists } from "../../model/segment-list.ts";
import type { LspState } from "../../model/views.ts";
import type { Gate } from "../gate.ts";
import type { Lsp } from "./lsp.ts";

export interface StateRow {
  /** The situation, in words. */
  name: string;
  state: LspState;
  when(lsp: Lsp, gate: Gate): boolean;
  /** Shown beside the state. */
  problem?(lsp: Lsp, gate: Gate): string | undefined;
}

/** Why the search found nothing, or did not finish. */
function reasonOf({ computed: { result } }: Lsp): string | undefined {
  return result?.status === "found" ? undefined : result?.reason;
}

const AT_REST: StateRow = { name: "on the wanted lists", state: "placed", when: () => true };

export const STATE_ROWS: readonly StateRow[] = [
  {
    name: "asks for what cannot be served",
    state: "failed",
    when: (lsp) => lsp.delegated && lsp.requirements.refusal !== undefined,
    problem: (lsp) => lsp.requirements.refusal,
  },
  {
    name: "retired",
    state: "reported",
    when: (lsp) => lsp.intended.retired,
    problem: () => "its policy is gone, and it is being deleted",
  },
  {
    name: "not ours to move",
    state: "reported",
    when: (lsp) => !lsp.managed,
    problem: (lsp) => pathOf(lsp.computed.result)?.relaxed?.[0],
  },
  {
    name: "being taken down",
    state: "no-path",
    when: ({ inFlight }) => inFlight.state === "sent" && inFlight.update?.lists.length === 0,
  },
  { name: "awaiting its report", state: "updating", when: ({ inFlight }) => inFlight.state === "sent" },
  {
    name: "the wanted lists have failed",
    state: "failed",
    when: (lsp) => lsp.inFlight.state !== "idle" && sameLists(lsp.inFlight.update?.lists, lsp.wanted),
    problem: (lsp) => lsp.inFlight.update?.problem,
  },
  {
    name: "not computed yet",
    state: "computing",
    when: (lsp) => lsp.computed.result === undefined,
    problem: (_, gate) => gate.updates,
  },
  {
    // Nothing is computed during a hold, so the last result may cross links that are gone.
    name: "touched by a change during a hold",
    state: "held",
    when: (lsp, gate) => gate.computing !== undefined && !lsp.settled,
    problem: (_, gate) => gate.computing,
  },
  {
    name: "about to take a better list",
    state: "computing",
    when: (lsp) => lsp.computed.smallGain.released !== undefined,
  },
  {
    name: "its list may be broken",
    state: "computing",
    when: (lsp, gate) =>
      !lsp.settled && pathOf(lsp.computed.result) !== undefined && (lsp.atRest || gate.updates === undefined),
    problem: () => "a change may have broken its list",
  },
  {
    name: "search unfinished, installed list valid",
    state: "placed",
    when: ({ computed: { result } }) => result?.status === "unfinished" && result.installed !== undefined,
    problem: reasonOf,
  },
  {
    name: "search unfinished, no valid list",
    state: "failed",
    when: (lsp) => lsp.computed.result?.status === "unfinished",
    problem: reasonOf,
  },
  {
    name: "an update is kept back",
    state: "held",
    when: (lsp, gate) => gate.updates !== undefined && !lsp.atRest,
    problem: (_, gate) => gate.updates,
  },
  {
    name: "no path exists, and the last list is kept",
    state: "kept",
    when: ({ computed: { result } }) => result?.status === "no-path" && result.kept !== undefined,
    problem: (lsp) => `it keeps its last list: ${reasonOf(lsp)}`,
  },
  {
    name: "no path exists",
    state: "no-path",
    when: (lsp) => lsp.computed.result?.status === "no-path" && !lsp.intended.candidatePath?.explicitLists,
  },
  { name: "an update waits for its turn", state: "updating", when: (lsp) => !lsp.atRest, problem: reasonOf },
  {
    name: "its explicit list leads nowhere",
    state: "failed",
    when: (lsp) => lsp.computed.result?.status === "no-path",
    problem: reasonOf,
  },
  AT_REST,
];

export function stateRowOf(lsp: Lsp, gate: Gate): StateRow {
  return STATE_ROWS.find((row) => row.when(lsp, gate)) ?? AT_REST;
}
