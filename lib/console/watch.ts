// Answers that are asked for again when what they depend on changes.
import { useEffect, useState } from "preact/hooks";
import { type ApiRequest, ask, type Refusal, refusalOf } from "./client.ts";

export const TOPICS = ["topology", "lsps", "sessions", "policies", "windows", "status"] as const;
export type Topic = (typeof TOPICS)[number];

/** With neither a value nor a refusal, the first answer is still on its way. */
export interface Answer<T> {
  value?: T | undefined;
  refusal?: Refusal | undefined;
}

const LEAST_REST_MS = 150;
const MOST_REST_MS = 5000;
const RETRY_MS = 2000;

const changes = new EventTarget();

export function announce(...topics: readonly Topic[]): void {
  for (const topic of topics) changes.dispatchEvent(new Event(topic));
}

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/**
 * Loads now, and after each change of a topic, until `signal` aborts. One request is in flight at a time, and the pause
 * after it grows with the time that it took, so that an open page costs a busy server little.
 */
export function watch<T>(
  load: () => Promise<T>,
  topics: readonly Topic[],
  signal: AbortSignal,
  report: (answer: Answer<T>) => void,
): void {
  let [due, running] = [false, false];
  let value: T | undefined;
  async function refresh(): Promise<void> {
    due = true;
    if (running) return;
    running = true;
    while (due && !signal.aborted) {
      due = false;
      const began = performance.now();
      let refusal: Refusal | undefined;
      try {
        value = await load();
      } catch (error) {
        refusal = refusalOf(error);
      }
      if (signal.aborted) return;
      // What was last known is still worth showing while the server is away.
      const away = refusal !== undefined && (refusal.status === 0 || refusal.status === 429 || refusal.status >= 500);
      if (refusal && !away) value = undefined;
      report({ value, refusal });
      due ||= away;
      await pause(away ? RETRY_MS : Math.min(MOST_REST_MS, LEAST_REST_MS + performance.now() - began));
    }
    running = false;
  }
  for (const topic of topics) changes.addEventListener(topic, refresh, { signal });
  void refresh();
}

/** The live answer to a request. `earlier` is the answer to the request before, until this one has its own. */
export function useAnswer<T>(
  request: ApiRequest | undefined,
  topics: readonly Topic[],
): Answer<T> & { earlier?: T | undefined } {
  const key = JSON.stringify(request);
  const [known, setKnown] = useState<{ key?: string; answer: Answer<T> }>({ answer: {} });
  useEffect(() => {
    if (request === undefined) return undefined;
    const abort = new AbortController();
    const load = (): Promise<T> => ask(request, abort.signal);
    watch(load, topics, abort.signal, (answer) => setKnown({ key, answer }));
    return () => abort.abort();
  }, [key]);
  return known.key === key ? known.answer : { earlier: known.answer.value };
}
