// The API's event stream. It is read with fetch, because EventSource cannot send a token.
import type { StreamEvent } from "./answers.ts";
import { type Refusal, refusalOf, send } from "./client.ts";
import { pause } from "./watch.ts";

/** The server writes at least every 15 s. */
const SILENCE_MS = 40_000;
const FIRST_RETRY_MS = 500;
const SLOWEST_RETRY_MS = 4000;

async function readEvents(signal: AbortSignal, onEvent: (event: StreamEvent) => void): Promise<void> {
  const silence = new AbortController();
  let timer = setTimeout(() => silence.abort(), SILENCE_MS);
  try {
    const response = await send({ path: "events" }, AbortSignal.any([signal, silence.signal]));
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let chunk = await reader?.read(); chunk?.value !== undefined; chunk = await reader?.read()) {
      clearTimeout(timer);
      timer = setTimeout(() => silence.abort(), SILENCE_MS);
      const lines = (rest + chunk.value).split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines) if (line.startsWith("data:") && !signal.aborted) onEvent(JSON.parse(line.slice(5)));
    }
  } finally {
    clearTimeout(timer);
  }
}

export interface StreamListener {
  onEvent(event: StreamEvent, first: boolean): void;
  onLoss(refusal: Refusal): void;
}

/** Follows the stream until `signal` aborts or the token is refused, and reconnects whenever it ends. */
export async function followStream(signal: AbortSignal, { onEvent, onLoss }: StreamListener): Promise<void> {
  let retryMs = FIRST_RETRY_MS;
  while (!signal.aborted) {
    let first = true;
    const error = await readEvents(signal, (event) => {
      onEvent(event, first);
      first = false;
    }).catch((error: unknown) => error);
    if (signal.aborted) return;
    const refusal = refusalOf(error);
    onLoss(refusal);
    if (refusal.status === 401) return;
    retryMs = first ? Math.min(retryMs * 2, SLOWEST_RETRY_MS) : FIRST_RETRY_MS;
    await pause(retryMs);
  }
}
