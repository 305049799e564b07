import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect } from "vitest";
import { encodeAnnouncement, encodeWithdrawal } from "../../lib/protocol/bgp-ls/encode.ts";
import { Reflector } from "../../lib/sim/reflector.ts";
import { faultHarness } from "./harness.ts";
import { patiently } from "./scenario.ts";

const { aws, scenario, survives } = faultHarness(["a"]);
const status = () => aws.tasks[0].get("/v1/status");
const feedsAre = (...states) =>
  patiently(async () => (await status()).feeds.map(({ state }) => state).join() === states.join());
/** Longer than a sweep waits, and than an empty ERO does. */
const LONG_ENOUGH_MS = 3000;

describe("a feed", () => {
  survives("the loss of the only feed halfway through its table", async ({ random }) => {
    for (const reflector of scenario.reflectors) reflector.disconnect();
    await feedsAre("stale", "stale");
    const table = scenario.network.objects();
    const half = table.slice(0, random.int(table.length >> 2, table.length >> 1));
    const brief = new Reflector({ port: aws.tasks[0].bgpPort, endOfRib: false }, 1, () => half);
    await brief.connect();
    brief.sendRaw(encodeAnnouncement(table.at(-1)).subarray(0, random.int(1, 40)));
    await patiently(async () =>
      (await status()).feeds.some((feed) => feed.objects - feed.staleObjects === half.length),
    );
    brief.disconnect();
    await sleep(LONG_ENOUGH_MS);
    expect((await status()).counts.routers).toBe(table.filter(({ type }) => type === "node").length);
    await Promise.all(scenario.reflectors.map((reflector) => reflector.connect()));
  });

  survives("the withdrawal of everything by one reflector, then by both", async ({ random }) => {
    const sendAll = (reflector, encode) =>
      reflector.sendRaw(Buffer.concat(random.shuffled(scenario.network.objects()).map(encode)));
    const [first, second] = random.shuffled(scenario.reflectors);
    const size = scenario.network.objects().length;
    sendAll(first, (object) => encodeWithdrawal(object));
    await patiently(async () => (await status()).feeds.some(({ objects }) => objects < size / 2));
    expect((await status()).hold).toBeUndefined();
    sendAll(second, (object) => encodeWithdrawal(object));
    await patiently(async () => (await status()).alarms.some(({ kind }) => kind === "mass-withdrawal"));
    await sleep(LONG_ENOUGH_MS);
    for (const reflector of [first, second]) sendAll(reflector, (object) => encodeAnnouncement(object));
  });

  survives("one reflector being down while the other reports a failure", async ({ random, churn, stopChurn }) => {
    await stopChurn();
    churn.set(churn.links[0], true);
    await scenario.settled();
    const down = random.pick(scenario.reflectors);
    down.disconnect();
    churn.set(churn.links[0], false);
    await scenario.allBest();
    await patiently(
      async () =>
        (await status()).counts.links === scenario.network.objects().filter(({ type }) => type === "link").length,
    );
    await down.connect();
  });

  survives("a link that flaps 50 times a second, and damps it", async ({ random, churn, stopChurn }) => {
    await stopChurn();
    await scenario.settled();
    const [link] = churn.links;
    const before = scenario.placed.map(({ moves }) => moves.length);
    for (let flips = 0; flips < 300; flips++) {
      churn.switch(link, flips % 2 === 1);
      await sleep(10);
    }
    churn.set(link, random.chance(0.5));
    await scenario.settled();
    expect(Math.max(...scenario.placed.map(({ moves }, i) => moves.length - before[i]))).toBeLessThanOrEqual(10);
  });
});

describe("routers", () => {
  survives("every router and reflector reconnecting at once, three times", async ({ random }) => {
    const speakers = [...scenario.headEnds, ...scenario.reflectors];
    for (let times = 0; times < 3; times++) {
      const droppedAt = Date.now();
      for (const speaker of speakers) speaker.disconnect();
      await sleep(random.int(0, 1500));
      await Promise.all(speakers.map((speaker) => patiently(() => speaker.connect().then(() => true))));
      const renewed = async () =>
        (await aws.tasks[0].get("/v1/sessions")).items.filter(({ since }) => since >= droppedAt);
      await patiently(async () => (await renewed()).length === scenario.headEnds.length);
    }
  });

  for (const behavior of ["never-reads", "never-reports"]) {
    survives(`one that ${behavior.replace("-", " ")}, and serves the others`, async ({ stopChurn }) => {
      const [bad] = scenario.headEnds;
      const others = scenario.placed.filter(({ headEnd }) => headEnd !== bad);
      scenario.mayGetDuplicates.add(bad);
      const since = Date.now();
      bad.behave(behavior);
      await patiently(async () => {
        const { items } = await aws.tasks[0].get(`/v1/lsps?head=${bad.name}`);
        const views = await Promise.all(items.map(({ id }) => aws.tasks[0].get(`/v1/lsps/${encodeURIComponent(id)}`)));
        return views.some(({ history }) =>
          history.some(({ outcome, at, to }) => outcome === "unanswered" && at > since && to.length > 0),
        );
      });
      await stopChurn();
      await scenario.allBest(others);
      bad.behave("normal");
    });
  }

  survives("one that floods, and serves the others", async ({ stopChurn, churn }) => {
    const flooder = await scenario.network.headEnd("r1", { port: aws.tasks[0].pcepPort });
    const lsp = flooder.delegate({ to: "r12" });
    let flooding = true;
    const flood = (async () => {
      for (let n = 0; flooding; await sleep(20))
        for (let burst = 0; burst < 100; burst++) lsp.change({ to: "r12", objective: n++ % 2 ? "te" : "delay" });
    })();
    try {
      const sessions = async () => (await aws.tasks[0].get("/v1/sessions")).items;
      await patiently(async () => (await sessions()).some(({ counters }) => counters.reports > 5000));
      await stopChurn();
      churn.flip(churn.links[0]);
      await scenario.settled();
    } finally {
      flooding = false;
      await flood;
      flooder.disconnect();
    }
  });
});
