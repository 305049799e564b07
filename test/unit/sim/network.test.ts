import { describe, expect, it, onTestFinished } from "vitest";
import { SimulatedNetwork } from "../../../lib/sim/index.ts";
import { entryId } from "../../../lib/ted/identity.ts";
import { eventually, freePort } from "../../support/flexpce.ts";
import { collector } from "./peers.ts";

const triangle = {
  flexAlgos: [{ algorithm: 128, metric: "delay" }],
  routers: { a: { srv6: true }, b: { srgb: ["100-101", "500-2499"] } },
  links: [
    { a: "a", b: "b", delay: "1ms", ab: { address: "192.0.2.0", adjacencySid: 77 }, ba: { address: "192.0.2.1" } },
    { a: "a", b: "b", delay: "2ms" },
    { a: "b", b: "c" },
    { a: "c", b: "a" },
  ],
};

async function advertised(sketch = triangle) {
  const network = new SimulatedNetwork(sketch);
  onTestFinished(() => network.stop());
  const peer = await collector();
  const reflector = await network.advertise({ port: peer.port });
  /** Waits until the latest session has what the network says it advertises, and returns the links. */
  const links = () =>
    eventually(() => {
      const { table, complete } = peer.sessions.at(-1);
      expect([...table.keys()].sort()).toEqual(network.objects().map(entryId).sort());
      return complete && [...table.values()].filter(({ type }) => type === "link");
    });
  return { network, peer, reflector, links };
}

describe("a simulated network", () => {
  it("withdraws both directions of a failed link, and one of parallel links by its address", async () => {
    const { network, links } = await advertised();
    expect(await links()).toHaveLength(8);
    network.failLink("b", "a", "192.0.2.1");
    expect((await links()).flatMap(({ delayUs }) => delayUs ?? [])).toEqual([2000, 2000]);
    network.failLink("a", "b");
    expect(await links()).toHaveLength(4);
    expect(network.failedLinks()).toEqual([{ a: "a", b: "b" }]);
    network.restoreLink("a", "b");
    expect(await links()).toHaveLength(8);
  });

  it("keeps a failed link down when its router returns", async () => {
    const { network, links } = await advertised();
    network.failLink("b", "c");
    network.failRouter("c");
    expect(await links()).toHaveLength(4);
    expect(network.objects().filter(({ type }) => type === "node")).toHaveLength(2);
    network.restoreRouter("c");
    expect(await links()).toHaveLength(6);
  });

  it("changes a delay for Flex-Algo too", async () => {
    const { network, links } = await advertised();
    network.changeLink("a", "b", { delayUs: 5000, igpMetric: 3 }, "192.0.2.0");
    const changed = await eventually(async () => (await links()).find(({ igpMetric }) => igpMetric === 3));
    expect(changed).toMatchObject({ delayUs: 5000, minDelayUs: 5000, aslas: [{ minDelayUs: 5000 }] });
  });

  it("connects again by itself, with the table as it is by then", async () => {
    const { network, peer, links } = await advertised();
    peer.drop();
    network.failLink("b", "c");
    await eventually(() => peer.sessions.length === 2);
    expect(await links()).toHaveLength(6);
  });

  it("gives each reflector its own BGP identifier", async () => {
    const { network, peer } = await advertised();
    await network.advertise({ port: peer.port });
    expect(new Set(peer.sessions.map(({ routerId }) => routerId)).size).toBe(2);
  });

  it("sends a table larger than the socket's buffer", async () => {
    const ring = Array.from({ length: 600 }, (_, index) => ({ a: `r${index}`, b: `r${(index + 1) % 600}` }));
    expect(await (await advertised({ links: ring })).links()).toHaveLength(1200);
  });

  it("looks up SIDs, across the ranges of an SRGB", () => {
    const network = new SimulatedNetwork(triangle);
    expect([network.prefixSid("a"), network.prefixSid("b"), network.prefixSid("b", 128)]).toEqual([16001, 500, 1500]);
    expect(network.adjacencySid("a", "b", "192.0.2.1")).toBe(77);
    expect(network.endSid("a", 128)).toBe("fc00:80:1:1::");
  });

  it("names what it cannot find or reach", async () => {
    const network = new SimulatedNetwork(triangle);
    expect(() => network.failLink("a", "z")).toThrow('no router "z"');
    expect(() => network.failLink("a", "c", "192.0.2.1")).toThrow("no simulated link joins a and c at 192.0.2.1");
    expect(() => network.prefixSid("a", 200)).toThrow("a has no prefix SID in algorithm 200");
    const port = await freePort();
    await expect(network.advertise({ port })).rejects.toThrow(`ECONNREFUSED 127.0.0.1:${port}`);
    await expect(network.headEnd("a", { port })).rejects.toThrow(`ECONNREFUSED 127.0.0.1:${port}`);
  });
});
