// What the fault suites share: emulated AWS with tasks and a scenario for the whole file, and the ways to inject a fault.
import { afterAll, beforeAll, expect, it } from "vitest";
import { readTedItems } from "../../lib/store/ted/ted-layout.ts";
import { TedReplica } from "../../lib/store/ted/ted-replica.ts";
import { decodeEntry } from "../../lib/ted/copies.ts";
import { EmulatedAws } from "../support/emulated-aws.ts";
import type { Server } from "../support/flexpce.ts";
import { type Call, isRead, type Rule, type ServiceProxy } from "../support/service-proxy.ts";
import { byId, patiently, ROUNDS, type Round, Scenario, SEED } from "./scenario.ts";

/** Applies `rule` to the next `times` calls that `match`, and resolves when it has: the fault has then fired. */
export async function injectFault(proxy: ServiceProxy, match: (call: Call) => boolean, times: number, rule: Rule) {
  let [taken, done] = [0, 0];
  const remove = proxy.add(async (call) => {
    if (taken === times || !match(call)) return call.forward();
    taken++;
    return Promise.resolve(rule(call)).finally(() => done++);
  });
  await patiently(() => done === times).finally(remove);
}

/** A test for each round. A failure shows the servers' logs, and how to play the same again. */
export function everyRound(name: string, logs: () => string, play: (name: string) => Promise<void>) {
  for (const round of ROUNDS) {
    it(ROUNDS.length > 1 ? `${name} (round ${round})` : name, async ({ onTestFailed }) => {
      onTestFailed(() => console.error(`FLEXPCE_FAULT_SEED=${SEED}\n${logs()}`));
      await play(`${name} ${round}`);
    });
  }
}

export const tailOf = ({ command }: Server) => command.output.split("\n").slice(-60).join("\n");

export function faultHarness(taskNames: string[]) {
  const aws = new EmulatedAws();
  const scenario = new Scenario(aws.tasks);
  const inconsistent = new Set<string>();

  beforeAll(async () => {
    await aws.start();
    for (const proxy of Object.values(aws.proxies)) {
      proxy.add((call) => {
        if (isRead(call) && call.input.ConsistentRead !== true) inconsistent.add(JSON.stringify(call.input));
        return call.forward();
      });
    }
    for (const name of taskNames) await aws.addTask(name, { config: { pollMs: 250, damping: "off" } });
    await scenario.start();
  });
  afterAll(async () => {
    scenario.stop();
    await aws.stop();
  });

  /** A new reader and the items agree with the routers too. */
  async function checkStore() {
    const advertised = byId(scenario.network.objects());
    const cold = new TedReplica(aws.resources, "default");
    await cold.catchUp();
    expect(Object.fromEntries(cold.topology.entries())).toEqual(advertised);
    await patiently(async () => {
      const items = [];
      for await (const page of readTedItems(aws.resources, "default")) items.push(...page);
      expect(byId(items.map(([, text]) => decodeEntry(text)))).toEqual(advertised);
      return true;
    });
    expect([...inconsistent], "reads that are not consistent").toEqual([]);
  }

  const logs = () => [...aws.logged.slice(-20), ...aws.tasks.map(tailOf)].join("\n");
  const survives = (name: string, fault: (round: Round) => Promise<void>) =>
    everyRound(`survives ${name}`, logs, async (round) => {
      await scenario.play(round, fault);
      await checkStore();
      for (const { command } of aws.tasks) expect(command.output).not.toMatch(/internal error/);
    });
  return { aws, scenario, survives };
}
