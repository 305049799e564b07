import { expect, it } from "vitest";
import { readJsonEvents } from "../../../lib/base/server-sent-events.ts";

it("reads events that arrive a byte at a time, and tells of keep-alive comments", async () => {
  const bytes = Buffer.from(
    ': alive\n\nevent: lsp\ndata: {"name":"Zürich"}\n\ndata:[1,\r\ndata: 2]\r\n\r\ndata: {"cut',
  );
  const response = new Response(ReadableStream.from([...bytes].map((byte) => Uint8Array.of(byte))));
  let arrivals = 0;
  const events = [];
  for await (const event of readJsonEvents(response, () => arrivals++)) events.push(event);
  expect(events).toEqual([{ name: "Zürich" }, [1, 2]]);
  expect(arrivals).toBe(bytes.toString().length);
});
