// npm run fuzz -- [--seconds 200] [--seed N] [--target NAME] [--case N]
import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import { megabytesRetained, runCase } from "./runner.ts";
import { targets } from "./targets.ts";

const MAX_FAILURES = 5;
const MAX_RETAINED_MEGABYTES = 50;

const text = { type: "string" } as const;
const { values } = parseArgs({ options: { seconds: text, seed: text, target: text, case: text } });
const names = Object.keys(targets).filter((name) => name === (values.target ?? name));
const [seed, seconds, first] = [values.seed ?? randomInt(1e6), values.seconds ?? 200, values.case ?? 0].map(Number);
if (names.length === 0 || [seed, seconds, first].some((value) => !(value >= 0))) {
  console.error(`Give numbers, and one of the targets ${Object.keys(targets).join(", ")}.`);
  process.exit(2);
}

console.log(`seed ${seed}`);
for (const name of names) {
  const [start, before] = [process.cpuUsage(), megabytesRetained()];
  const outcomes = { failed: 0 };
  const goesOn = () => process.cpuUsage(start).user / 1e6 < seconds / names.length && outcomes.failed < MAX_FAILURES;
  let number = first;
  do {
    try {
      const outcome = runCase(name, targets[name], seed, number++);
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    } catch (error) {
      outcomes.failed++;
      console.error(values.case === undefined ? `${error.message}\n` : error);
    }
  } while (values.case === undefined && goesOn());
  const retained = megabytesRetained() - before;
  const counts = Object.entries(outcomes).map(([outcome, count]) => `${count} ${outcome}`);
  console.log(`${name}: ${number - first} cases (${counts.join(", ")}), ${retained.toFixed(1)} MB retained`);
  if (outcomes.failed > 0 || retained > MAX_RETAINED_MEGABYTES) process.exitCode = 1;
}
