import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { launchChromium } from "../support/chromium.ts";
import { eventually } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { ero, lspa, pcRpt, srp } from "../support/protocol/pcep-bytes.ts";
import { advertise, europe, ownServer } from "../support/routers.ts";
import { lspToWaw, WireRouter } from "../support/wire-router.ts";
import { openConsole } from "./console-page.ts";

async function importSketch(pce, sketch, ...flags) {
  const file = join(pce.folder, "network.json");
  await writeFile(file, JSON.stringify(sketch));
  expect(await pce.run("import", file, ...flags)).toMatchObject({ code: 0 });
}

describeWith({ programs: ["chromium"] }, "the console, on other networks", () => {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  it("goes from nothing to a policy on an imported network, and outlives its server", async () => {
    const pce = await ownServer();
    const view = await openConsole(browser, pce.url);
    const main = view.page.getByRole("main");
    await view.shows(main, `flexpce import network.yaml --server ${pce.url}`);
    await importSketch(pce, { ...europe, links: [...europe.links, { a: "waw1", b: "kbp1" }] });

    await view.clickOnMap("dub1");
    await view.clickOnMap("waw1");
    await view.shows(view.section("Segments"), "dub1 › ams1 › fra1 › waw1");
    await view.press("Make it a policy");
    await view.press("Create policy");
    await view.shows(view.details, /dub1-waw1 .* not on its router yet: dub1 has no PCEP session/);
    await view.tab("Doctor");
    await view.table.getByRole("link", { name: "Pruned link" }).click();
    await view.shows(view.section("Links"), "waw1 → kbp1");
    await view.section("Links").getByRole("link", { name: "waw1 → kbp1" }).click();
    await view.shows(view.section("What if"), /14 of 56 router pairs would be affected/);

    await pce.kill();
    await view.shows(view.page.locator(".banners"), "Disconnected since");
    await view.shows(view.details.locator("h2"), "kbp1 – waw1");
    await pce.start();
    await view.shows(view.page.getByRole("banner").first(), "Live");

    await importSketch(pce, { links: [{ a: "left", b: "right" }] }, "--network", "lab");
    await view.page.getByLabel("Network", { exact: true }).selectOption("lab");
    await view.shows(view.details, /lab .* Routers 2 Links 1/);
    await view.clickOnMap("left", "right");
    await view.shows(view.details.locator("h2"), "left – right");
    await view.page.goto(`${pce.url}/#network=lap`);
    await view.shows(main, /no network "lap".* Open lab/);
    await main.getByRole("link", { name: "Open default" }).click();
    await view.shows(view.details, "Routers 8");
  });

  it("keeps markup and control characters in names as text", async () => {
    const pce = await ownServer();
    const [head, tail] = ['<img src=x onerror="document.title=1">', "a&b=c#d/%2e"];
    const { network } = await advertise(pce, {
      links: [
        { a: head, b: "mid" },
        { a: "mid", b: tail },
      ],
    });
    onTestFinished(() => network.stop());
    const headEnd = await network.headEnd(head, { port: pce.pcepPort });
    headEnd.delegate({ name: "</td><script>document.title=2</script>/../?\u001b[31m\u202eevil", to: tail });

    const view = await openConsole(browser, pce.url);
    await view.table.getByRole("link", { name: "<script>" }).click();
    await view.shows(view.details.locator("h2"), /^<\/td><script>document.title=2<\/script>\/\.\.\/\?\S+\[31m\S+evil$/);
    await view.shows(view.section("Segments"), `${head} › mid › ${tail}`);
    const text = await view.page.locator("body").innerText();
    expect([text.includes("\u001b"), text.includes("\u202e")]).toEqual([false, false]);
    await view.section("Segments").getByRole("link", { name: tail }).click();
    await view.page.reload();
    await view.shows(view.details, /^Router a&b=c#d\/%2e .*Click another router/i);
    await view.tab("Sessions");
    await view.shows(view.table, head);
    expect(await view.page.locator("main img, main script").count()).toBe(0);
    expect(await view.page.title()).toBe("flexpce");
  });

  it("warns of an LSPA TLV that the path ignores", async () => {
    const pce = await ownServer();
    await importSketch(pce, europe);
    const router = await WireRouter.dial(pce.pcepPort);
    await router.open();
    router.send(pcRpt(srp(0), lspToWaw(1), ero("24 08 0009 03e83000"), lspa("ffe1 0004 00000080")));

    const view = await openConsole(browser, pce.url);
    await view.table.getByRole("link", { name: "lsp-1" }).click();
    await view.shows(view.details, "The path ignores unknown LSPA TLV 65505 (0x00000080)");
  });

  it("shows a better list and a link that wait", async () => {
    const damping = { smallGainSeconds: 3600, quietSeconds: 3600, waitToRestoreSeconds: 3600 };
    const pce = await ownServer({ config: { damping } });
    const { network } = await advertise(pce, europe);
    onTestFinished(() => network.stop());
    const lsp = (await network.headEnd("ams1", { port: pce.pcepPort })).delegate({
      name: "voice",
      to: "waw1",
      objective: "delay",
    });
    await eventually(async () => lsp.sids.length === 1 && (await pce.get("/v1/status")).feeds[0].state === "live");
    network.changeLink("ams1", "fra1", { delayUs: 5001 });
    network.failLink("lon1", "dub1");
    await eventually(async () => lsp.sids.length === 2 && (await pce.get("/v1/status")).counts.links === 16);
    network.changeLink("ams1", "fra1", { delayUs: 4950 });
    network.restoreLink("lon1", "dub1");

    const view = await openConsole(browser, pce.url);
    await view.shows(view.page.locator(".banners"), "Link dub1-lon1 has come up, and waits to be restored until");
    await view.table.getByRole("link", { name: "voice" }).click();
    await view.shows(view.details, /A better list \(\d+, 0.5% better\) waits until/);
    await view.clickOnMap("dub1", "lon1");
    await view.shows(view.details, /Waiting .*LSPs avoid it where they can/);
  });

  it("asks for a token, and offers no change to one that is read-only", async () => {
    const [reader, writer] = ["r".repeat(32), "w".repeat(32)];
    const tokens = [
      { name: "noc", token: reader, access: "read" },
      { name: "ops", token: writer, access: "write" },
    ];
    const pce = await ownServer({ config: { http: { tokens } } });
    await importSketch(pce, europe, "--token", writer);
    const view = await openConsole(browser, `${pce.url}/#from=ams1&to=waw1`);
    async function signIn(token) {
      await view.page.getByLabel("Token").fill(token);
      await view.page.keyboard.press("Enter");
    }
    await signIn("wrong");
    await view.shows(view.page.getByRole("alert"), "not one of this server's");
    await signIn(reader);
    await view.shows(view.details, /ams1 › fra1 › waw1 .* Your token is read-only/);
    expect(await view.page.getByRole("button", { name: "Make it a policy" }).isDisabled()).toBe(true);

    await view.press(/Sign out/);
    await signIn(writer);
    await view.press("Make it a policy");
    await view.press("Create policy");
    await pce.logged(/ops at .* created policy ams1-waw1/);
    await view.shows(view.details.locator("h2"), "ams1-waw1");
    await view.page.goto(`${pce.url}/#a=ams1&b=fra1&if=drain`);
    await view.page.reload();
    await view.press("Drain it now");
    await view.page.getByRole("dialog").getByRole("button", { name: "Drain" }).click();
    await view.shows(view.details, /ams1 – fra1 Drained/);
    await eventually(async () => (await view.page.evaluate(() => JSON.stringify(localStorage))) === "{}");
    expect(view.page.url()).not.toContain(writer);
  });
});
