import { type BackOff, backOffMs } from "../base/back-off.ts";
import type { Log } from "../base/log.ts";
import { messageOf } from "../base/user-error.ts";

const MAX_PAUSE_MS = 2000;
const HURRIED_MS = 8;

export interface Poll {
  /** "read the journal". */
  what: string;
  everyMs: number;
  step(): Promise<unknown>;
  failed(): void;
  /** Is handed a function to call when a step is about to find something. The next few steps then come sooner. */
  onHurry?(hurry: () => void): void;
}

/** Repeats a step until the signal. An outage gets one line when it begins and one when it ends. */
export async function poll(options: Poll, log: Log, signal: AbortSignal): Promise<void> {
  const { what, everyMs, step, failed, onHurry } = options;
  const retry: BackOff = { firstMs: 2 * everyMs, maxMs: Math.max(everyMs, MAX_PAUSE_MS) };
  let failures = 0;
  let pauseMs = everyMs;
  let endPause = (): void => undefined;
  signal.addEventListener("abort", () => endPause(), { once: true });
  onHurry?.(() => {
    if (failures > 0 || pauseMs < everyMs) return;
    pauseMs = Math.min(HURRIED_MS, everyMs);
    setTimeout(endPause, pauseMs);
  });
  while (!signal.aborted) {
    try {
      await step();
      if (failures > 0) log.info(`can ${what} again`);
      failures = 0;
    } catch (error) {
      if (signal.aborted) return;
      failed();
      if (failures++ === 0) log.error(`cannot ${what}, trying again: ${messageOf(error)}`);
    }
    if (signal.aborted) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      endPause = resolve;
      timer = setTimeout(resolve, failures > 0 ? backOffMs(retry, failures) : pauseMs);
    });
    clearTimeout(timer);
    pauseMs = Math.min(pauseMs * 1.3, everyMs);
  }
}
