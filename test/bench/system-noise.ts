// How often noisy delay reports move LSPs: `npm run bench -- system noise [MINUTES]`.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import type { TedObject } from "../../lib/ted/objects.ts";
import { type Harness, seconds, until, withHarness } from "./system-harness.ts";
import { coldStart, reportDelays } from "./system-scenarios.ts";

const REPORTS_PER_SECOND = 100;
const MINUTE_MS = 60_000;

/** The rate is that of the minute that follows `minutes` of noise. */
export async function noise(objects: TedObject[], minutes: number) {
  assert(Number.isInteger(minutes) && minutes >= 0, "the minutes are a whole number");
  const scenario = async (harness: Harness) => {
    await coldStart(harness, 10_000);
    const damped = async () =>
      (await harness.task.get("/v1/lsps?limit=10000&brief=true")).items.filter(({ damped }) => damped).length;
    const stop = reportDelays(harness, REPORTS_PER_SECOND, 1);
    let rate = 0;
    for (let minute = 1; minute <= minutes + 1; minute++) {
      const [before, startedAt] = [harness.arrivals.length, Date.now()];
      await sleep(MINUTE_MS);
      rate = (1000 * (harness.arrivals.length - before)) / (Date.now() - startedAt);
      console.log(`Minute ${minute}: ${rate.toFixed(2)} PCUpds a second`);
    }
    const waiting = await damped();
    stop();

    // Few updates must not come from an endpoint that has stopped looking.
    const stoppedAt = Date.now();
    await sleep(2000);
    await harness.reconciled(0);
    await until(async () => (await damped()) === 0 && Date.now() - harness.arrivals.at(-1) > 2000, 1000);
    harness.assertBestLists();
    const Work = `PCUpds at ${REPORTS_PER_SECOND} noisy reports a second, after ${minutes} minutes`;
    console.table([{ Work, "A second": rate.toFixed(2), Target: "under 1" }]);
    const settledMs = Math.max(0, harness.arrivals.at(-1) - stoppedAt);
    console.log(`${waiting} better lists waited. All were taken ${seconds(settledMs)} after the last report.`);
    harness.assertNoSessionLost();
  };
  await withHarness(objects, scenario, { damping: "on" });
}
