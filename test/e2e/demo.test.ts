import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { demoLsps } from "../../lib/sim/demo-lsps.ts";
import { eventually, startFlexpce } from "../support/flexpce.ts";

let pce;

beforeAll(async () => {
  pce = await startFlexpce({ args: ["--demo"] });
});
afterAll(() => pce?.stop());

const lsps = async () => (await pce.get("/v1/lsps")).items;

describe("the demo", () => {
  it("places every LSP", () =>
    eventually(async () => {
      const states = Object.fromEntries((await lsps()).map(({ name, state }) => [name, state]));
      expect(states).toEqual(Object.fromEntries(demoLsps.map(({ options }) => [options.name, "placed"])));
      return true;
    }));

  it("has two dozen routers, each with its place on the map", async () => {
    const { nodes } = await pce.get("/v1/topology");
    expect(nodes.filter((node) => node.location)).toHaveLength(24);
  });

  it("loses a link by itself, and logs the move", async () => {
    expect(await pce.logged(/ at \w+: .* link \w+-\w+ down/)).toMatch(
      /^.*[\w-]+ at \w+: [\d ]+ -> [\d ]+, link .* \d+ ms$/,
    );
  });

  it("names the waypoints that PCEP gave as addresses", async () => {
    const { why } = await pce.get("/v1/lsps/scrubbed-bom-lax");
    expect(why).toContain("Constraints on every ECMP branch: via ams1; via dfw1.");
  });

  it("gives the doctor nothing to find", async () => {
    expect((await pce.get("/v1/doctor")).items).toEqual([]);
  });
});
