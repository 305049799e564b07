// npx tsx test/support/oracle/run.ts TRIAL FIRST_SEED [LAST_SEED]
// Lists the seeds on which the engine and the oracle differ. Given one seed, it prints the network too.
import { COMPRESSED } from "./random-layout.ts";
import { randomCase, trials } from "./trials.ts";

const [name, first, last] = process.argv.slice(2);
const brief = (value) =>
  JSON.stringify(value, (_, v) => (v === false || v?.length === 0 ? undefined : v)).replaceAll('"', "");

if (last === undefined) {
  const { entries, settings, topology, oracle } = randomCase(
    Number(first),
    name === "containers" ? COMPRESSED : undefined,
  );
  console.log(brief(settings));
  for (const { type, node, ...rest } of entries.filter((entry) => entry.type !== "link")) {
    console.log(type, node ? topology.routers.of(rest, node).name : "", brief(rest));
  }
  for (const { id, from, to, ted } of oracle.network.links) {
    const { type, local, remote, ...rest } = ted;
    console.log(type, `${from.name}>${to.name}`, id, brief(rest));
  }
}

let failures = 0;
for (let seed = Number(first); seed <= Number(last ?? first); seed++) {
  try {
    trials[name](seed, () => {});
  } catch (error) {
    failures++;
    console.log(
      `seed ${seed}: ${last === undefined ? `${error.message}\n${error.cause?.stack}` : error.message.slice(0, 700)}`,
    );
  }
}
console.log(`${failures} seeds differ`);
process.exitCode = failures > 0 ? 1 : 0;
