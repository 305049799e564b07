import type { ComputedNetwork } from "./computed-network.ts";
import { type Inspected, inspect, type Topic } from "./inspect.ts";

/** Up to here an inspection is quick, and is better done in place than in a function that LSPs are waiting for. */
const MOST_LINKS_IN_PLACE = 5000;

/** Inspects once for each version, and once at a time: whoever asks meanwhile shares the answer under way. */
function inspector<T extends Topic>(topic: T): (network: ComputedNetwork) => Promise<Inspected<T>> {
  const latest = new WeakMap<ComputedNetwork, Inspected<T>>();
  const running = new WeakMap<ComputedNetwork, Promise<Inspected<T>>>();
  return async (network) => {
    const known = latest.get(network);
    if (known !== undefined && known.version >= network.version) return known;
    if (network.topology.links.size > MOST_LINKS_IN_PLACE && !running.has(network)) {
      const invocation = network.inspect(topic).finally(() => running.delete(network));
      running.set(network, invocation);
    }
    const answer = await (running.get(network) ?? inspect(network, topic, network.pathSettings));
    latest.set(network, answer);
    return answer;
  };
}

export const algorithmsOf = inspector("algorithms");
export const findingsOf = inspector("doctor");
