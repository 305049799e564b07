import { once } from "node:events";
import { PassThrough } from "node:stream";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { EventStream } from "../../../lib/api/event-stream.ts";
import { StreamEvent } from "../../../lib/api/schemas/status.ts";
import { readJsonEvents } from "../../../lib/base/server-sent-events.ts";
import { lspView } from "../../support/views.ts";
import { serve } from "./served.ts";

const until = (check) => vi.waitFor(check, { timeout: 30_000 });

describe("the event stream", () => {
  it("begins with the status, sends a thing that changed twice once, and lets go when the client does", async () => {
    const { network, listen, call } = await serve();
    const events = readJsonEvents(await fetch(`${await listen()}/v1/events`));
    const next = async () => StreamEvent.parse((await events.next()).value);
    expect(await next()).toMatchObject({ type: "status", status: { mode: "active" } });

    const name = "two\n\nevent: lines";
    for (const sid of [1, 2]) network.put(lspView(name, { sids: [sid] }));
    expect(await next()).toMatchObject({ type: "lsp", lsp: { name, sids: [2] } });
    await call("PUT", "/v1/overlays", { router: "fra1", drain: true });
    expect(await next()).toMatchObject({ type: "topology", changes: 1, causes: ["an overlay changed"] });
    network.emit({ type: "lsp", id: "10.0.0.1:gone" });
    expect(await next()).toEqual({ type: "lsp", at: expect.any(Number), id: "10.0.0.1:gone" });

    await events.return();
    await until(() => expect(network.listeners.size).toBe(0));
  });

  it.each([
    ["", "lsp"],
    ["?include=window", "window"],
  ])("sends a kind of event that the first release lacked only if asked: %j", async (query, first) => {
    const { network, listen } = await serve();
    const events = readJsonEvents(await fetch(`${await listen()}/v1/events${query}`));
    await events.next();
    network.emit({ type: "window", name: "works" });
    network.emit({ type: "lsp", id: "10.0.0.1:gone" });
    expect((await events.next()).value.type).toBe(first);
    await events.return();
  });

  it("holds a bounded amount for a client that does not read, and then says how much it dropped", async () => {
    const { network, backend } = await serve();
    const output = new PassThrough({ highWaterMark: 1 });
    new EventStream(backend, network, output);
    await until(() => expect(output.readableLength).toBeGreaterThan(0));
    const held = output.writableLength + output.readableLength;
    for (let i = 0; i < 5000; i++) network.put(lspView(`lsp-${i}`));
    expect(output.writableLength + output.readableLength).toBe(held);

    let text = "";
    output.on("data", (chunk) => (text += chunk));
    await until(() => expect(text).toContain('"dropped":3000'));
    expect(text.match(/^event: lsp$/gm)).toHaveLength(2000);
    output.destroy();
  });

  it("closes on a client that has taken nothing for a minute, but not on one that is only slow", async () => {
    const { network, backend } = await serve();
    const [stalled, slow] = [0, 1].map(() => new PassThrough({ highWaterMark: 1 }));
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval"] });
    onTestFinished(() => void vi.useRealTimers());
    for (const output of [stalled, slow]) new EventStream(backend, network, output);
    await Promise.all([stalled, slow].map((output) => once(output, "readable")));

    await vi.advanceTimersByTimeAsync(59_000);
    expect(stalled.destroyed).toBe(false);
    for (let round = 0; round < 3; round++) {
      while (slow.read() !== null);
      network.put(lspView(`lsp-${round}`));
      await vi.advanceTimersByTimeAsync(59_000);
      expect([stalled.destroyed, slow.destroyed]).toEqual([true, false]);
    }
    slow.destroy();
    await until(() => expect(network.listeners.size).toBe(0));
  });

  it("gives the place of the oldest stream to a new client, once all are taken and it is ten minutes old", async () => {
    const { listen } = await serve();
    const url = `${await listen()}/v1/events`;
    vi.useFakeTimers({ toFake: ["performance"] });
    onTestFinished(() => void vi.useRealTimers());
    const oldest = await fetch(url);
    vi.advanceTimersByTime(1000);
    const others = await Promise.all(Array.from({ length: 99 }, () => fetch(url)));
    vi.advanceTimersByTime(598_999);
    expect((await fetch(url)).status).toBe(429);

    vi.advanceTimersByTime(1);
    const newest = await fetch(url);
    expect([newest.status, (await fetch(url)).status]).toEqual([200, 429]);
    await expect(oldest.text()).rejects.toThrow("terminated");
    for (const response of [newest, ...others]) await response.body.cancel();
  });

  it("does not keep the server from closing", async () => {
    const { api, listen, network } = await serve();
    await fetch(`${await listen()}/v1/events`);
    await api.close();
    await until(() => expect(network.listeners.size).toBe(0));
  });
});
