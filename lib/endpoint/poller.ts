import { setTimeout as sleep } from "node:timers/promises";
import type { Log } from "../wire/log.ts";
import { messageOf } from "../wire/user-error.ts";

const MAX_PAUSE_MS = 2000;

export interface Poll {
  /** "read the journal". */
  what: string;
  everyMs: number;
  step(): Promise<unknown>;
  failed(): void;
}

/** Repeats a step until the signal. An outage gets one line when it begins and one when it ends. */
export async function poll({ what, everyMs, step, failed }: Poll, log: Log, signal: AbortSignal): Promise<void> {
  for (let failures = 0; !signal.aborted; ) {
    try {
      await step();
      if (failures > 0) log.info(`can ${what} again`);
      failures = 0;
    } catch (error) {
      if (signal.aborted) return;
      failed();
      if (failures++ === 0) log.error(`cannot ${what}, trying again: ${messageOf(error)}`);
    }
    const pauseMs = Math.max(everyMs, Math.min(everyMs * 2 ** failures, MAX_PAUSE_MS));
    await sleep(pauseMs, undefined, { signal }).catch(() => undefined);
  }
}
