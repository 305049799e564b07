import type { Log } from "../../base/log.ts";
import type { LspChange } from "../../model/views.ts";
import type { Damping } from "../damping/damping.ts";
import type { Gate } from "../gate.ts";
import type { Scheduling } from "../work-item.ts";
import type { Lsp } from "./lsp.ts";

/** What one head-end needs of its network. `LspDatabase` provides it. */
export interface HeadEndDependencies {
  readonly scheduler: Scheduling;
  readonly gate: Gate;
  /** Undefined if damping is off. */
  readonly damping: Damping | undefined;
  readonly log: Log;
  readonly limits: { lspsPerSession: number; requestsPerSession: number };
  /** False if the task holds as many LSPs as it may. */
  belowLspLimit(): boolean;
  /** A router's name for an address, else the address. */
  nameOf(address: string): string;
  /** The LSP is new, or has changed. */
  changed(lsp: Lsp): void;
  removed(lsp: Lsp): void;
  /** An update was sent, or would have been. */
  moved(lsp: Lsp, change: LspChange): void;
}

/** How the log names an LSP: "gold at ams1". */
export function labelOf(lsp: Lsp, network: Pick<HeadEndDependencies, "nameOf">): string {
  return `${lsp.name} at ${network.nameOf(lsp.requirements.intent.head)}`;
}
