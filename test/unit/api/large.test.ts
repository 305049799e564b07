import { describe, expect, it, vi } from "vitest";
import { lspView } from "../../support/views.ts";
import { serve } from "./served.ts";

describe("a large network", () => {
  const links = Array.from({ length: 5500 }, (_, n) => ({ a: `r${n % 100}`, b: `r${(n + 1 + (n % 7)) % 100}` }));

  it("comes in pages bounded by links, and is inspected by the compute function once a version", async () => {
    const { get, network } = await serve({ sketch: { links } });
    const first = await get("/v1/topology");
    const second = await get(`/v1/topology?after=${first.next}`);
    expect([first.total, second.next]).toEqual([{ nodes: 100, links: 11_000 }, undefined]);
    expect(new Set([...first.links, ...second.links].map(({ id }) => id)).size).toBe(11_000);
    expect(first.links.length).toBeLessThan(10_200);

    const inspect = vi.spyOn(network, "inspect");
    await Promise.all([get("/v1/algorithms"), get("/v1/algorithms")]);
    expect((await get("/v1/algorithms")).items[0].areas[0].participants).toHaveLength(100);
    expect(inspect).toHaveBeenCalledTimes(1);
    network.version++;
    await get("/v1/algorithms");
    expect(inspect).toHaveBeenCalledTimes(2);
  });

  it("lets the event loop turn while its LSPs are read", async () => {
    const { get, network } = await serve();
    let turned = false;
    // These never end unless something else gets to run.
    network.lsps = function* () {
      setImmediate(() => (turned = true));
      for (let n = 0; !turned && n < 2e6; n++) yield lspView(`lsp-${n}`);
    };
    expect((await get("/v1/lsps?limit=1")).total).toBeLessThan(2e6);
  });
});
