// What one change costs the whole system in CPU time: `npm run bench -- system changes [TRIALS]`. Linux only.
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { entryId } from "../../lib/ted/identity.ts";
import type { TedObject } from "../../lib/ted/objects.ts";
import { seededRandom } from "./graphs.ts";
import { type Harness, median, nearlyAll, withHarness } from "./system-harness.ts";
import { coldStart, itemsWritten } from "./system-scenarios.ts";

const QUIET_MS = 1000;

/** The endpoint's process, and this one, which has the store, the functions and the routers. */
function cpuMs(harness: Harness) {
  const threads = `/proc/${harness.task.command.pid}/task`;
  const endpointNs = readdirSync(threads).map((id) =>
    Number.parseInt(readFileSync(`${threads}/${id}/schedstat`, "utf8"), 10),
  );
  const { user, system } = process.cpuUsage();
  return { endpoint: endpointNs.reduce((sum, ns) => sum + ns) / 1e6, others: (user + system) / 1000 };
}

/** From the change until every LSP has been held against it. It seldom asks, since asking costs CPU time too. */
async function measure(harness: Harness, act: () => void) {
  const [before, first, startedAt] = [cpuMs(harness), harness.arrivals.length, Date.now()];
  act();
  await sleep(QUIET_MS);
  await harness.reconciled((await harness.version()) - 1, QUIET_MS);
  const after = cpuMs(harness);
  return {
    endpoint: after.endpoint - before.endpoint,
    others: after.others - before.others,
    seconds: (Date.now() - startedAt) / 1000,
    tookMs: harness.arrivals.slice(first).map((at) => at - startedAt),
  };
}

export function changes(objects: TedObject[], allPairsMs: number, count: number) {
  return withHarness(objects, async (harness) => {
    await coldStart(harness, 10_000);
    await harness.reconciled(0);
    await itemsWritten(harness);
    const { network, topology } = harness;
    const random = seededRandom(3);
    const trials = new Map<string, Awaited<ReturnType<typeof measure>>[]>();
    const trial = async (name: string, act: () => void) => {
      const result = await measure(harness, act);
      trials.set(name, [...(trials.get(name) ?? []), result]);
    };
    const links = [...topology.links.values()];
    const [{ protocol, node }] = topology.prefixes.values();
    for (let at = 0; at < count; at++) {
      const { ends } = await harness.usedLink(random);
      const used = links.find((link) => `${harness.endsOf(link)}` === `${ends}`);
      const any = links[Math.floor(random() * links.length)];
      const report = (link, factor) => network.announce([{ ...link, delayUs: Math.round(link.delayUs * factor) }]);
      await trial("Nothing", () => {});
      await trial("A used link's delay rises 1%", () => report(used, 1.01));
      await trial("It falls again", () => report(used, 1));
      if (entryId(any) !== entryId(used))
        await trial("Any link's delay, 1% up or down", () => report(any, at % 2 ? 1.01 : 0.99));
      await trial("A new /32 with no SID", () =>
        network.announce([{ type: "prefix", protocol, node, prefix: `192.0.2.${at + 1}/32`, metric: 0 }]),
      );
      await trial("A used link fails", () => network.failLink(...ends));
      await trial("It returns", () => network.restoreLink(...ends));
    }
    harness.assertBestLists();
    harness.assertNoSessionLost();

    const idle = trials.get("Nothing");
    const net = (results, part) => {
      const rate = median(idle.map((result) => result[part] / result.seconds));
      return results.map((result) => result[part] - rate * result.seconds);
    };
    console.log(`Medians of ${count}, less the idle rate:`);
    console.table(
      [...trials].slice(1).map(([Change, results]) => {
        const [endpoint, others] = [net(results, "endpoint"), net(results, "others")];
        const whole = median(endpoint.map((ms, at) => ms + others[at]));
        return {
          Change,
          "CPU, ms": Math.round(whole),
          "All-pairs runs": (whole / allPairsMs).toFixed(2),
          "The endpoint's, ms": Math.round(median(endpoint)),
          PCUpds: median(results.map(({ tookMs }) => tookMs.length)),
          "To 95% of them, ms": median(results.flatMap(({ tookMs }) => nearlyAll(tookMs) ?? [])) ?? "",
        };
      }),
    );
  });
}
