import { createParser } from "eventsource-parser";

/**
 * The data of each event in a text/event-stream response, parsed as JSON and trusted to be a `T`. `onBytes` is called
 * whenever anything arrives, a keep-alive comment included. Leaving the loop early closes the response.
 */
export async function* readJsonEvents<T>({ body }: Response, onBytes?: () => void): AsyncGenerator<T> {
  if (body === null) return;
  const parsed: string[] = [];
  const parser = createParser({ onEvent: ({ data }) => parsed.push(data) });
  // Safari cannot iterate over a stream with `for await`.
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      onBytes?.();
      parser.feed(chunk.value);
      for (const data of parsed.splice(0)) yield JSON.parse(data);
    }
  } finally {
    // Cancelling a stream that has failed rejects with the error that is already on its way to the caller.
    await reader.cancel().catch(() => undefined);
  }
}
