// The command as a process: stopping and being killed.
import { once } from "node:events";
import { connect } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { eventually } from "../support/flexpce.ts";
import { advertise, europe, learned, ownServer, RED } from "../support/routers.ts";

describe("a running server", () => {
  it("has its whole topology after kill -9, uses it before any feed returns, and moves nothing needlessly", async () => {
    const pce = await ownServer();
    const { network, reflector } = await advertise(pce, europe);
    onTestFinished(() => network.stop());
    network.failLink("ams1", "sto1");
    await learned(pce, network);
    const ams1 = await network.headEnd("ams1", { port: pce.pcepPort });
    const settled = ams1.delegate({ to: "waw1", excludeAny: [RED] });
    await settled.installed([16005, 16003]);
    const { nodes, links } = await pce.get("/v1/topology");

    await pce.kill("SIGKILL");
    reflector.disconnect();
    const newcomer = ams1.delegate({ to: "waw1", algorithm: 128, excludeAny: [RED] });
    await pce.start();

    expect(await pce.get("/v1/topology")).toMatchObject({ nodes, links });
    expect((await newcomer.nextUpdate()).sids).toEqual([17005, 17003]);
    network.restoreLink("ams1", "sto1");
    await reflector.connect();
    await settled.installed([16004, 16003]);
    expect(settled.updates).toHaveLength(2);
  });

  it("ends with the feed's topology after kill -9 in the middle of a large table", async () => {
    const pce = await ownServer();
    const { network } = await advertise(pce, europe);
    onTestFinished(() => network.stop());
    const ring = Array.from({ length: 400 }, (_, index) => ({ a: `r${index}`, b: `r${(index + 1) % 400}` }));
    const larger = new SimulatedNetwork({ ...europe, links: [...europe.links, ...ring] });
    const before = (await pce.get("/v1/status")).counts.routers;

    network.announce(larger.objects());
    await eventually(async () => (await pce.get("/v1/status")).counts.routers > before);
    await pce.kill("SIGKILL");
    network.failLink("r7", "r8");
    await pce.start();

    await learned(pce, network);
    const r6 = await network.headEnd("r6", { port: pce.pcepPort });
    expect((await r6.request({ to: "r8" })).metrics).toEqual({ 1: 3980 });
  });

  it.each(["SIGINT", "SIGTERM"])("closes its sessions properly and exits with 0 on %s", async (signal) => {
    const pce = await ownServer();
    const { network } = await advertise(pce, europe);
    onTestFinished(() => network.stop());
    const router = connect(pce.pcepPort, pce.host);
    let heard = "";
    router.on("data", (chunk) => (heard += chunk.toString("hex")));
    const open = "2001002801100024201e78000010000400000005002200100000000101000000001a000400000008";
    router.write(Buffer.from(`${open}20020004`, "hex"));
    await eventually(async () => (await pce.get("/v1/sessions")).items.length === 1);

    const [ending] = await Promise.all([pce.kill(signal), once(router, "close")]);

    expect(ending).toEqual({ code: 0, signal: null });
    expect(heard).toMatch(/2007000c0f1.000800000001$/);
    expect(pce.command.output).not.toMatch(/error|^\s+at /im);
  });
});
