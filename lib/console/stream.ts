// The API's event stream. It is read with fetch, because EventSource cannot send a token.
import { type BackOff, backOffMs } from "../base/back-off.ts";
import { readJsonEvents } from "../base/server-sent-events.ts";
import type { StreamEvent } from "./answers.ts";
import { type Refusal, refusalOf, send } from "./client.ts";
import { pause } from "./watch.ts";

/** The server writes at least every 15 s. */
const SILENCE_MS = 40_000;
const RECONNECT: BackOff = { firstMs: 500, maxMs: 4000 };

async function readEvents(signal: AbortSignal, onEvent: (event: StreamEvent) => void): Promise<void> {
  const silence = new AbortController();
  let timer = setTimeout(() => silence.abort(), SILENCE_MS);
  const restartTimer = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => silence.abort(), SILENCE_MS);
  };
  try {
    const response = await send(
      { path: "events", query: { include: "window" } },
      AbortSignal.any([signal, silence.signal]),
    );
    for await (const event of readJsonEvents<StreamEvent>(response, restartTimer)) if (!signal.aborted) onEvent(event);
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
  let failures = 1;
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
    failures = first ? failures + 1 : 1;
    await pause(backOffMs(RECONNECT, failures));
  }
}
