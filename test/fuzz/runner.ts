// Runs one case of a target under limits of time and memory. A case follows from its target, seed and number alone.
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { createContext, runInNewContext, Script } from "node:vm";
import { Random } from "../support/oracle/random.ts";

/** Makes an input, passes it through `show`, throws at a fault of ours, and says in a word what became of the input. */
export type Target = (random: Random, show: <Bytes extends Uint8Array>(bytes: Bytes) => Bytes) => string;

export const CASE_LIMITS = { hangMs: 30_000, cpuMs: 5000, megabytes: 200 };

const context = createContext({ run: undefined });
const script = new Script("run()");

function megabytesInUse() {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return (used_heap_size + external_memory) / 2 ** 20;
}

/** What is left after a collection. */
export function megabytesRetained() {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  collect();
  collect();
  return megabytesInUse();
}

export function runCase(name: string, target: Target, seed: number, number: number, limits = CASE_LIMITS) {
  let input: Uint8Array = new Uint8Array();
  const show = (bytes) => (input = bytes);
  const [cpuBefore, memoryBefore] = [process.cpuUsage(), megabytesInUse()];
  try {
    context.run = () => target(new Random(name, seed, number), show);
    // Only a script's timeout can stop a loop that never yields.
    const outcome: string = script.runInContext(context, { timeout: limits.hangMs });
    const [cpuMs, megabytes] = [process.cpuUsage(cpuBefore).user / 1000, megabytesInUse() - memoryBefore];
    if (cpuMs > limits.cpuMs) throw new Error(`it took ${Math.round(cpuMs)} ms of processor time`);
    if (megabytes > limits.megabytes) throw new Error(`it took ${Math.round(megabytes)} MB`);
    return outcome;
  } catch (cause) {
    const repeat = `npm run fuzz -- --target ${name} --seed ${seed} --case ${number}`;
    const last = Buffer.from(input.subarray(0, 500)).toString("hex");
    throw new Error(`${cause.message}\nrepeat with: ${repeat}\nthe last input begins: ${last}`, { cause });
  }
}
