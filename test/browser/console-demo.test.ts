import { afterAll, beforeAll, beforeEach, expect, it } from "vitest";
import { demoLsps } from "../../lib/sim/demo-lsps.ts";
import { launchChromium } from "../support/chromium.ts";
import { eventually, startFlexpce } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { openConsole } from "./console-page.ts";

describeWith({ programs: ["chromium"] }, "the console, on the demo", () => {
  let pce;
  let browser;
  const open = (fragment = "", options?) => openConsole(browser, `${pce.url}/#${fragment}`, options);
  const lsp = (name) => pce.get(`/v1/lsps/${name}`);

  beforeAll(async () => {
    browser = await launchChromium();
    pce = await startFlexpce({ args: ["--demo"], config: { damping: "off" } });
    // This also ends the demo's own cuts.
    await eventually(() => pce.api("POST", "/v1/demo/restore", { a: "ams1", b: "fra1" }));
  });
  afterAll(() => Promise.all([browser?.close(), pce?.stop()]));
  beforeEach(async () => {
    for (const ends of (await pce.get("/v1/status")).demo.failedLinks) await pce.api("POST", "/v1/demo/restore", ends);
    await eventually(async () => {
      const { counts, lspStates } = await pce.get("/v1/status");
      return counts.links === 98 && counts.lsps === demoLsps.length && lspStates.placed === counts.lsps;
    });
  });

  it("puts routers where their cities are, in the system's theme or the chosen one", async () => {
    const view = await open("", { colorScheme: "dark" });
    await view.shows(view.details, /Routers 24 Links 49 Sessions \d+ LSPs 36/);
    const [lax, sto, jnb] = [await view.whereIs("lax1"), await view.whereIs("sto1"), await view.whereIs("jnb1")];
    const sin = await view.whereIs("sin1");
    expect((jnb.x - lax.x) / (sin.x - lax.x)).toBeCloseTo((28.05 + 118.24) / (103.82 + 118.24), 1);
    expect([sto.y < lax.y, lax.y < sin.y, sin.y < jnb.y]).toEqual([true, true, true]);
    const isLand = ({ x, y }) =>
      view.page
        .locator("canvas")
        .first()
        .evaluate(
          (ground, [x, y]) =>
            ground.getContext("2d").getImageData(x, y - ground.getBoundingClientRect().top, 1, 1).data[3] > 0,
          [x, y],
        );
    await eventually(() => isLand(jnb));
    expect(await isLand({ x: (jnb.x + sin.x) / 2, y: jnb.y })).toBe(false);

    const background = () => view.page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(await background()).toBe("rgb(17, 22, 31)");
    await view.press("Light theme");
    await eventually(async () => (await view.painted("router", jnb)) > 0);
    await view.page.reload();
    await view.shows(view.details, "Routers 24");
    expect(await background()).toBe("rgb(255, 255, 255)");
  });

  it("shows an algorithm's plane, with the winning definition and why each link is pruned", async () => {
    const view = await open();
    await view.page.getByLabel("Algorithm", { exact: true }).selectOption("129");
    await view.shows(view.section("Definitions"), /nyc1 winner IGP metric, no red/);
    await view.shows(view.section("Pruned links"), "gru1 – jnb1 it has an excluded colour");
    await view.drawn("pruned", "gru1", "jnb1");
    await view.drawn("plane", "bom1", "jnb1");

    await view.details.getByRole("button", { name: "blue" }).click();
    await view.shows(view.details, /vpn-ams-jnb no path/);
  });

  it("shows an LSP's segments with every ECMP branch, and its link can be shared", async () => {
    const view = await open();
    await view.page.getByLabel("Filter the table").fill("SCRUB");
    await eventually(async () => (await view.table.locator("tbody tr").count()) === 1);
    await view.table.getByRole("cell", { name: "lax1" }).click();
    const shared = await openConsole(browser, view.page.url());
    const segments = shared.section("Segments");
    await shared.shows(
      segments,
      /16001 ams1 Node SID · 4 ECMP branches .* 16013 dfw1 Node SID · 3 ECMP branches .* 16015 lax1/,
    );
    await shared.shows(segments, "25% bom1 › dxb1 › mrs1 › mil1 › fra1 › ams1");
    await shared.shows(segments, "50% ams1 › par1 › iad1 › dfw1");
    await shared.shows(shared.section("History"), /Delegated .*Installed · took \d/);
    await shared.drawn("segment-0", "dxb1", "mrs1");
    await shared.drawn("segment-1", "iad1", "par1");
    expect(await shared.painted("segment-0", await shared.whereIs("mad1", "mia1"))).toBe(0);
  });

  it("computes a path between two clicked routers, makes it a policy and deletes it", async () => {
    const view = await open();
    await view.clickOnMap("gru1");
    await view.shows(view.details, "Click another router");
    await view.clickOnMap("jnb1");
    await view.shows(view.section("Segments"), /16018 jnb1 Node SID gru1 › jnb1$/);
    await view.details.getByRole("button", { name: "red" }).click();
    await view.shows(view.section("Segments"), /gru1 › mia1 .* lon1 › jnb1$/);

    await view.details.getByText("More constraints").click();
    await view.page.getByLabel("Most delay (ms)").fill("5");
    await view.page.keyboard.press("Enter");
    await view.shows(view.details.getByRole("alert"), /No path.*delay/);
    await view.page.getByLabel("Most delay (ms)").fill("300");
    await view.page.keyboard.press("Enter");
    await view.shows(view.section("Why"), /delay at most 300/);

    await view.press("Make it a policy");
    await view.page.getByLabel("Name", { exact: true }).fill("not a name");
    await view.shows(view.page.getByRole("dialog").getByRole("alert"), "up to 63 letters");
    expect(await view.page.getByRole("button", { name: "Create policy" }).isDisabled()).toBe(true);
    await view.page.getByLabel("Name", { exact: true }).fill("gold");
    await view.press("Create policy");
    await view.shows(view.details, /gold gru1 → jnb1 Placed/);
    expect((await pce.get("/v1/policies/gold")).policy).toMatchObject({
      head: "gru1",
      tail: "jnb1",
      color: 100,
      constraints: { excludeAny: [0], bounds: [{ metric: "delay", max: 300_000 }] },
    });
    await view.tab("Policies");
    await view.shows(view.table, /gold gru1 jnb1 100 100 Placed/);
    await view.press("Delete policy");
    await view.press("Delete");
    await view.shows(view.table, "There are no policies");
  });

  it("answers what-if for a clicked link, with the links that would overflow, and touches nothing", async () => {
    const view = await open();
    const before = await lsp("backup-bom-lon");
    await view.clickOnMap("bom1", "mrs1");
    const report = await pce.api("POST", "/v1/what-if", { fail: { links: [{ a: "bom1", b: "mrs1" }] } });
    const whatIf = view.section("What if");
    await view.shows(whatIf, `${report.impacts.length} of 36 LSPs would be affected`);
    await view.shows(view.section("Links that would overflow"), /dxb1 → mrs1 110% 110 Gbps offered to 100 Gbps/);
    await whatIf.getByRole("button", { name: /backup-bom-lon/ }).click();
    await view.shows(whatIf, /Today \d+.* Then \d+/);
    await view.press("SRLG 103");
    await view.shows(whatIf, /video-ams-dxb no path/);
    expect((await lsp("backup-bom-lon")).history).toEqual(before.history);
    expect((await pce.get("/v1/status")).demo.failedLinks).toEqual([]);
  });

  it("really fails a link at a click, and the picked LSP moves", async () => {
    const view = await open("lsp=vpn-ams-jnb");
    await view.shows(view.section("Segments"), /ams1 › lon1 › jnb1$/);
    await view.press("Cut links");
    await view.clickOnMap("jnb1", "lon1");
    await view.shows(view.section("Segments"), /› bom1 › jnb1$/);
    await view.drawn("segment-0", "bom1", "jnb1");
    await view.drawn("bad", "jnb1", "lon1");
    await view.press("Close");
    await view.shows(view.section("Activity"), /Link jnb1-lon1 down/);
    await view.press("Repair");
    await view.shows(view.section("Activity"), /Link jnb1-lon1 up/);
  });

  it("shows an update that a pause holds, and its cause once it is sent", async () => {
    const view = await open("lsp=voice-ams-sin");
    await view.page.getByLabel("Mode").selectOption("paused");
    await view.press("Cancel");
    expect(await view.page.getByLabel("Mode").inputValue()).toBe("active");
    await view.page.getByLabel("Mode").selectOption("paused");
    await view.press("Pause");
    await view.shows(view.page.locator(".banners"), "Paused");
    await pce.api("POST", "/v1/demo/fail", { a: "bom1", b: "mrs1" });
    await view.shows(view.details, /Held .*Segments that would be sent/i);
    await view.press("Resume");
    await view.page.getByRole("dialog").getByRole("button", { name: "Resume" }).click();
    await view.shows(view.section("History"), /^History Link bom1-mrs1 down [^·]*Installed/i);
  });

  it("shows how disjoint an LSP is, and the load booked on each link", async () => {
    const view = await open("lsp=payments-fra-nyc-a");
    await view.shows(view.section("Disjoint group"), /SRLG-disjoint .* Kept apart from payments-fra-nyc-b/);
    await eventually(async () => (await view.painted("partner")) > 100);
    await view.page.goto(`${pce.url}/#a=bom1&b=mrs1&show=load`);
    const { items } = await pce.get("/v1/bandwidth");
    const booked = items.find(({ fromName, toName }) => fromName === "bom1" && toName === "mrs1");
    await view.shows(
      view.section("Booked load"),
      `${Math.round(booked.bookedBytesPerSecond / 125e6)} Gbps of 400 Gbps`,
    );
  });

  it("can be used with the keyboard alone", async () => {
    const view = await open();
    const { keyboard } = view.page;
    await view.shows(view.table, "backup-bom-lon");
    for (const key of ["t", "ArrowDown", "Enter"]) await keyboard.press(key);
    await view.shows(view.details.locator("h2"), "backup-fra-iad");
    await keyboard.press("Escape");
    await view.shows(view.details.locator("h2"), "Demo backbone");

    await keyboard.press("/");
    await keyboard.type("GRU1");
    await keyboard.press("Enter");
    await view.shows(view.details.locator("h2"), /^gru1$/);
    await keyboard.press("m");
    await keyboard.press("ArrowRight");
    await view.shows(view.page.getByRole("tooltip"), "jnb1");
    await keyboard.press("Enter");
    await view.shows(view.section("Segments"), "gru1 › jnb1");
    await view.page.goBack();
    await view.shows(view.details.locator("h2"), /^gru1$/);

    await keyboard.press("d");
    const focused = () => view.page.evaluate(() => document.activeElement.textContent);
    for (let stops = 0; stops < 10 && (await focused()) !== "Failure"; stops++) await keyboard.press("Tab");
    await keyboard.press("Space");
    await view.shows(view.section("What if"), /trading-nyc-gru no path/);

    await view.page.getByRole("tab", { name: "LSPs" }).focus();
    for (const key of ["ArrowRight", "ArrowRight"]) await keyboard.press(key);
    await view.shows(view.table, /ams1 127\.\S+ Up .* SR-MPLS SRv6 algorithm 10 5 of 5/);
    await keyboard.press("ArrowRight");
    await view.shows(view.table, "There are no maintenance windows");
    await keyboard.press("ArrowRight");
    await view.shows(view.table, "Doctor finds nothing wrong with 24 routers");
  });

  it("ranks every single failure, and shows one on the map", async () => {
    const view = await open();
    await view.details.getByRole("link", { name: "Try every single failure" }).click();
    await view.press("Run the sweep");
    await view.press("Links");
    await view.shows(view.section("Ranking"), /\d+ of 49 failures would cause an outage among 36 LSPs/);
    await view.section("Ranking").getByRole("link", { name: "Link ams1-sto1" }).click();
    await view.shows(view.section("What if"), "health-sto-mad no path");
    await view.drawn("bad", "ams1", "sto1");
    await view.details.getByRole("link", { name: "Back to the ranking" }).click();
    await view.shows(view.section("Ranking"), "Link ams1-sto1 1 outage health-sto-mad");
  });

  it("fits a phone's screen", async () => {
    const view = await open("lsp=scrubbed-bom-lax", { viewport: { width: 375, height: 740 } });
    await view.shows(view.section("Segments"), "ECMP branches");
    expect(await view.page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  });

  it("drains a router only once the outage is allowed, and reverts that revision", async () => {
    const view = await open("router=mrs1&if=drain&tab=revisions");
    const dialog = view.page.getByRole("dialog");
    await view.press("Drain it now");
    await view.shows(dialog, /video-ams-dxb ams1 → dxb1 no path .* 1 LSP would lose its path: video-ams-dxb/);
    expect(await dialog.getByRole("button", { name: "Drain" }).isDisabled()).toBe(true);
    await dialog.getByRole("checkbox").check();
    await dialog.getByLabel("Note for the revision").fill("<b>card</b> swap");
    await dialog.getByRole("button", { name: "Drain" }).click();
    await eventually(async () => (await lsp("video-ams-dxb")).state === "no-path");

    await view.table.getByRole("cell", { name: "<b>card</b> swap" }).click();
    await view.shows(view.section("Before and after"), "Overlay of router mrs1 + drained");
    await view.press("Revert this revision");
    await view.shows(dialog, /video-ams-dxb ams1 → dxb1 restored/);
    await view.press("Revert");
    await view.shows(view.table, /Reverted \d+: undrained router mrs1/);
    await eventually(async () => (await lsp("video-ams-dxb")).state === "placed");
  });

  it("checks and schedules a maintenance window, marks its link, and follows it to its end", async () => {
    const view = await open("a=ams1&b=fra1", { timezoneId: "Asia/Tokyo" });
    const fill = (label, text) => view.details.getByLabel(label, { exact: true }).fill(text);
    await view.details.getByRole("link", { name: "Schedule a window" }).click();
    await fill("Start", "+2h");
    await fill("End, or duration", "90m");
    await fill("Name", "works");
    await fill("Routers", "sin1");
    await view.press("Check it");
    await view.shows(view.details.getByRole("alert"), /refused, since \d+ LSPs would lose their path/);
    await fill("Routers", "");
    await view.press("Check it");
    await view.shows(view.details, /\+09:00 Asia\/Tokyo No LSP would lose its path.* worse/);
    await view.press("Schedule it");
    await view.shows(view.table, /works Scheduled link ams1,fra1 .* Asia\/Tokyo/);
    await view.press("Close");
    await view.drawn("info", "ams1", "fra1");

    await view.table.getByRole("link", { name: "works" }).click();
    await view.press("Reschedule");
    await fill("Start", "now");
    await view.press("Check it");
    await view.press("Change it");
    await view.shows(view.details, /Drained.* The last LSP has left/);
    await view.press("End now");
    await view.press("End it");
    await view.shows(view.details, "ended early");
    await eventually(async () => (await pce.get("/v1/overlays?target=ams1,fra1")).total === 0);
  });
});
