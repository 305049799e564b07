import { PassThrough } from "node:stream";
import { expect, it, vi } from "vitest";
import { readInto } from "../../../../lib/feeds/import/index.ts";
import { PipeTable } from "../../../../lib/feeds/import/pipe.ts";
import { encodeWithdrawal } from "../../../../lib/protocol/bgp-ls/encode.ts";
import { exabgp, exabgpUpdate, jsonLines, objects, samples, updates } from "../../../support/import-samples.ts";

const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
const wholeTable = [...objects.map(() => "announce"), "end-of-rib"];

/** A live pipe to a server that notes the types of each session's events. */
function follow() {
  const sessions = new Map();
  const state = { failure: undefined, lines: [], fatal: undefined };
  const say = (line) => state.lines.push(line);
  const server = {
    async send(_peer, { session, events }) {
      if (state.failure) throw state.failure;
      sessions.set(session, [...(sessions.get(session) ?? []), ...events.map(({ type }) => type)]);
    },
    isFinal: (error) => error.message === "no token",
    log: { info: say, warn: say, error: say },
  };
  const table = new PipeTable(server, (error) => {
    state.fatal = error;
  });
  const input = new PassThrough();
  table.follow();
  const reading = readInto(table, [{ name: "in", open: () => input }]);
  const end = async () => {
    input.end();
    await reading;
    await table.end();
  };
  return { input, state, end, sessions: () => [...sessions.values()] };
}

it("sends changes as they come, skips a broken line, and ends the session with the input", async () => {
  const { input, state, sessions, end } = follow();
  input.write(samples["exabgp.jsonl"]);
  await eventually(() => expect(sessions()).toEqual([wholeTable]));
  input.write(`{"exabgp": oops\n${jsonLines([exabgpUpdate(encodeWithdrawal(objects[0]))])}`);
  await end();
  expect(sessions()).toEqual([[...wholeTable, "withdraw", "source-down"]]);
  expect(state.lines).toEqual([expect.stringMatching(/^Skipping line 12: not JSON/)]);
});

it("sends the table as it is now to a server that comes back", async () => {
  const { input, state, sessions, end } = follow();
  input.write(samples["exabgp.jsonl"]);
  await eventually(() => expect(sessions()).toEqual([wholeTable]));
  state.failure = new Error("No answer.");
  input.write(jsonLines([exabgpUpdate(encodeWithdrawal(objects[0]))]));
  await eventually(() => expect(state.lines).toHaveLength(1));
  state.failure = undefined;
  await eventually(() => expect(sessions()).toEqual([wholeTable, wholeTable.slice(1)]));
  await end();
});

it("ends a session when its neighbour goes down, and begins another with what the neighbour sends next", async () => {
  const { input, sessions, end } = follow();
  input.write(samples["exabgp.jsonl"]);
  await eventually(() => expect(sessions()).toEqual([wholeTable]));
  input.write(
    jsonLines([
      exabgp({ type: "state" }, { state: "down" }),
      exabgp({ type: "state" }, { state: "up" }),
      exabgpUpdate(updates[0]),
    ]),
  );
  await eventually(() => expect(sessions()).toEqual([[...wholeTable, "source-down"], ["announce"]]));
  await end();
});

it("gives up on a refusal that will not pass", async () => {
  const { input, state, end } = follow();
  state.failure = new Error("no token");
  input.write(samples["exabgp.jsonl"]);
  await eventually(() => expect(state.fatal).toBe(state.failure));
  await expect(end()).rejects.toThrow("no token");
});
