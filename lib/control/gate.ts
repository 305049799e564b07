// When paths may be sent, and what the log says when that changes.

import type { Log } from "../base/log.ts";
import type { Mode } from "../model/views.ts";
import type { TedStatus } from "../ted/status.ts";

/** Why nothing may be sent just now. An absent reason is an open gate. */
export interface Gate {
  updates?: string;
  replies?: string;
  /** Why nothing is computed either. */
  computing?: string;
  /**
   * The one exception to `updates`. A mass withdrawal shows only when half of the network has gone, and no repair waits
   * for that. So an LSP that was taken down at this time or later is sent the lists that it had last.
   */
  restoreSince?: number | undefined;
}

export function gateOf(mode: Mode, { loaded, hold }: TedStatus): Gate {
  const shut = (reason: string): Gate => ({ updates: reason, replies: reason });
  const halted = (reason: string): Gate => ({ ...shut(reason), computing: reason });
  if (!loaded) return halted("waiting for the first topology");
  if (hold) {
    const restoreSince = mode === "active" ? hold.withdrawnSince : undefined;
    return { ...halted("paths are held after a mass withdrawal"), restoreSince };
  }
  if (mode === "watch-only") return shut("watch-only");
  return mode === "paused" ? { updates: "paused" } : {};
}

export function logStatusChange(network: string, before: TedStatus, after: TedStatus, log: Log): void {
  const { nodes, links, prefixes } = after.counts;
  if (after.loaded && !before.loaded)
    log.info(`network ${network}: ${nodes} nodes, ${links} links, ${prefixes} prefixes`);
  const has = ({ alarms }: TedStatus, kind: string): boolean => alarms.some((alarm) => alarm.kind === kind);
  for (const { kind, message } of after.alarms) if (!has(before, kind)) log.warn(`network ${network}: ${message}`);
  for (const { kind } of before.alarms)
    if (!has(after, kind)) log.info(`network ${network}: the alarm "${kind}" has cleared`);
}
