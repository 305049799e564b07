import { expect, it } from "vitest";
import { serve } from "./served.ts";

const link = { a: "ams1", b: "fra1" };
const works = { name: "works", links: [link], start: "+1h", duration: "2h" };

it("refuses a harmful window by name, shows its plan in a dry run, and takes it with an outage allowed", async () => {
  const { call, get, network, logged } = await serve();
  await network.place("gold", "ams1", "dub1");
  const harmful = { ...works, links: [{ a: "lon1", b: "dub1" }] };
  expect(await call("POST", "/v1/windows", harmful)).toMatchObject({ status: 409, body: { lost: ["gold"] } });
  const dryRun = await call("POST", "/v1/windows?dryRun=true", harmful);
  expect([dryRun.status, dryRun.body.effects.lost, dryRun.body.refusal]).toEqual([
    200,
    ["gold"],
    "The window is refused, since 1 LSP would lose its path: gold.",
  ]);
  expect([(await get("/v1/windows")).total, logged]).toEqual([0, []]);

  expect((await call("POST", "/v1/windows", { ...harmful, allowOutage: true })).status).toBe(201);
  expect((await call("POST", "/v1/windows", works)).status).toBe(409);
  expect((await get("/v1/windows?state=scheduled")).items).toMatchObject([
    { name: "works", targetsText: "link lon1,dub1", linkIds: { length: 2 } },
  ]);
  expect((await call("POST", "/v1/windows/works/cancel")).body.state).toBe("cancelled");
  expect([(await get("/v1/status")).windows, logged.length]).toEqual([[], 2]);
  expect(await call("GET", "/v1/windows/work")).toMatchObject({
    status: 404,
    body: { detail: expect.stringContaining("Did you mean works") },
  });
});

it.each([
  [{ start: "02:00" }, 400, "has no time zone"],
  [{ start: "02:00", timeZone: "Mars/Olympus" }, 400, "no time zone"],
  [{ start: 1e15 }, 400, "start"],
  [{ duration: undefined }, 400, "an end or a duration"],
  [{ name: "a b" }, 400, "name"],
  [{ routers: Array(101).fill("ams1") }, 400, "100"],
  [{ routers: ["ams2"] }, 422, "Did you mean ams1"],
])("refuses a window with %j", async (fields, status, detail) => {
  const { call } = await serve();
  const answer = await call("POST", "/v1/windows", { ...works, ...fields });
  expect([answer.status, answer.body.detail]).toEqual([status, expect.stringContaining(detail)]);
});

it("limits how many windows one may overlap", async () => {
  const { call } = await serve();
  const create = () => call("POST", "/v1/windows", { ...works, name: undefined, start: Date.now() + 3_600_000 });
  for (let count = 0; count < 33; count++) expect((await create()).status).toBe(201);
  expect((await create()).body.detail).toBe("It overlaps 33 windows, and the limit is 32.");
});

it("keeps a drain's expiry beside its overlay, through a revert of another value", async () => {
  const { call, get } = await serve();
  const drainUntil = Date.now() + 3_600_000;
  await call("POST", "/v1/changes", { overlays: [{ link, drain: true, drainUntil }] });
  const { revision } = (await call("PATCH", "/v1/overlays", { link, mtu: 1400 })).body;
  await call("POST", `/v1/revisions/${revision}/revert`);
  const [view] = (await get("/v1/overlays")).items;
  expect([view.overlay, view.drainUntil]).toEqual([{ type: "overlay", link, drain: true }, drainUntil]);
  expect((await call("PATCH", "/v1/overlays", { link, drain: true })).body.drainUntil).toBeUndefined();
  expect((await call("PUT", "/v1/overlays", { link, drain: true, drainFor: "soon" })).status).toBe(400);
});

it("says when a change moves only a drain's end, and stores that without a revision", async () => {
  const { call, get } = await serve();
  const drain = async (fields, query = "") => {
    const { body } = await call("POST", `/v1/changes${query}`, { overlays: [{ link, drain: true, ...fields }] });
    return [body.revision, body.drainEnds, (await get("/v1/overlays")).items[0].drainUntil];
  };
  const drainUntil = Date.now() + 3_600_000;
  const ends = `The drain of ams1,fra1 ends at ${new Date(drainUntil).toISOString()}.`;
  expect(await drain({})).toEqual([1, [], undefined]);
  expect(await drain({ drainUntil }, "?dryRun=true")).toEqual([1, [ends], undefined]);
  expect(await drain({ drainUntil })).toEqual([1, [ends], drainUntil]);
  expect(await drain({ drainUntil })).toEqual([1, [], drainUntil]);
  expect(await drain({})).toEqual([1, ["The drain of ams1,fra1 no longer ends by itself."], undefined]);
});
