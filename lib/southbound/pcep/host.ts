import type { Log } from "../../base/log.ts";
import type { Gate } from "../../control/gate.ts";
import type { Scheduling } from "../../control/work-item.ts";
import type { LspChange } from "../../model/views.ts";
import type { Message } from "../../protocol/pcep/message.ts";
import type { Lsp } from "./lsp.ts";

/** The network that a router's session belongs to. */
export interface Host {
  readonly scheduler: Scheduling;
  readonly gate: Gate;
  readonly log: Log;
  readonly limits: { lspsPerSession: number; requestsPerSession: number };
  /** False if the task holds as many LSPs as it may. */
  hasRoom(): boolean;
  /** A router's name for an address, else the address. */
  nameOf(address: string): string;
  /** The LSP is new, has changed, or has gone. */
  changed(lsp: Lsp, gone?: boolean): void;
  /** An update was sent, or would have been. */
  moved(lsp: Lsp, change: LspChange): void;
}

/** A router's session. */
export interface Channel {
  send(message: Message): void;
  /** True while the router has not read what it was sent. */
  readonly congested: boolean;
  close(reason: string): void;
}
