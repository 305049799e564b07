// `plan`, `apply` and `revisions`, and what the guard does to `policy` and `overlay`. Task b guards every write.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { startDeployment } from "../support/deployment.ts";
import { eventually, root, runFlexpce } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { advertise, europe, learned } from "../support/routers.ts";

let deployment;
let a;
let b;
let network;
let ams1;

// Only the way through fra1, of 8 ms, meets this.
const bounds = [{ metric: "delay", max: 9000 }];
const fast = { name: "fast", head: "ams1", tail: "waw1", color: 1, tags: ["voice"], constraints: { bounds } };
const other = { name: "other", head: "ams1", tail: "dub1", color: 2, tags: ["video"] };
const fileOf = (maxDelay) =>
  `policies: [{name: fast, head: ams1, tail: waw1, color: 1, tags: voice, maxDelay: ${maxDelay}}]`;
const DRAIN = "overlays: [{link: 'ams1,fra1', drain: true}]";

const run = (line, input?, task = a) =>
  runFlexpce(line.split(" "), { env: { FLEXPCE_URL: task.url, FLEXPCE_AUTHOR: "Zoë" }, input });
const newest = async () => (await a.get("/v1/revisions")).items[0];
const stored = async () => (await a.get("/v1/policies")).items.map(({ policy }) => policy.name);
const drained = async () => (await a.get("/v1/overlays")).items.some(({ overlay }) => overlay.drain);
const onRouter = (name) => ams1.lsps.find((lsp) => lsp.name === name)?.sids;
const takenDown = (name) =>
  eventually(async () => {
    const { state, sids } = await a.get(`/v1/lsps/${name}`);
    return state === "no-path" && sids.length === 0 && onRouter(name).length === 0;
  });

beforeAll(async () => {
  deployment = await startDeployment();
  [a, b] = await Promise.all([deployment.addTask("a"), deployment.addTask("b", { config: { outageGuard: "all" } })]);
  ({ network } = await advertise(a, europe));
  await learned(b, network);
  ams1 = await network.headEnd("ams1", { port: a.pcepPort });
  ams1.delegate({ name: "bounded", to: "waw1", bounds });
  ams1.delegate({ name: "plain", to: "waw1" });
});
afterAll(() => {
  network?.stop();
  return deployment?.stop();
});

async function restore() {
  const overlays = [{ link: { a: "ams1", b: "fra1" }, drain: false }];
  await a.api("POST", "/v1/changes", { policies: [fast, other], overlays, allowOutage: true });
  await eventually(async () => {
    const { items } = await a.get("/v1/lsps");
    expect(items.filter(({ state, sids }) => state === "placed" && sids.length > 0)).toHaveLength(4);
    expect((await b.get("/v1/lsps")).items).toEqual(items);
    return true;
  });
}
beforeEach(restore);

describe("a file", () => {
  it("with a mistyped bound is planned, refused by name, applied when allowed, and reverted", async () => {
    const { revision } = await newest();
    const planned = await run("plan -f -", fileOf("0.9ms"));
    expect(planned.code).toBe(2);
    expect(planned.stdout).toContain(
      "~ policy fast: ams1 to waw1, color 1\n    - delay at most 9ms\n    + delay at most 900us\n",
    );
    expect(planned.stdout).toMatch(/^lost +fast .* no path .*the bound is 900us/m);
    expect(await run("apply -f -", fileOf("0.9ms"))).toMatchObject({
      code: 2,
      stderr: "flexpce: Nothing was changed. 1 LSP would lose its path: fast. --allow-outage goes ahead.\n",
    });
    expect((await newest()).revision).toBe(revision);

    const applied = await run("apply -f - --allow-outage --json --note \u001b[2Jtighter", fileOf("0.9ms"));
    expect([applied.code, JSON.parse(applied.stdout)]).toMatchObject([
      0,
      { applied: true, revision: revision + 1, lost: ["fast"] },
    ]);
    await takenDown("fast");
    expect((await run(`revisions show ${revision + 1}`)).stdout).toMatch(
      /Author +Zoë\nNote +\\u001b\[2Jtighter\n\n~ policy fast.*\n +- delay at most 9ms\n/,
    );

    expect(await run(`revisions revert ${revision + 1}`)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^restored +fast/m),
    });
    await eventually(() => onRouter("fast").length > 0);
    expect((await run(`revisions compare ${revision}`)).stdout).toContain("Nothing differs");
  });

  it("lists the bystanders of a drain, and is refused on a revision that is no longer the newest", async () => {
    const { code, stdout } = await run("plan -f - --json", DRAIN);
    const { effects, revision } = JSON.parse(stdout);
    expect([code, effects.map(({ name, effect }) => `${name} ${effect}`).sort()]).toEqual([
      2,
      ["bounded lost", "fast lost", "plain worse"],
    ]);
    await a.api("PUT", "/v1/policies/other", { ...other, owner: "video-team" });
    expect(await run(`apply -f - --allow-outage --base-revision ${revision}`, DRAIN)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`based on revision ${revision}, and the newest is ${revision + 1}`),
    });
    expect(await drained()).toBe(false);
  });

  it("makes a drain stay that would have ended by itself", async () => {
    const link = { a: "mil1", b: "waw1" };
    await a.api("PATCH", "/v1/overlays", { link, drain: true, drainFor: "1h" });
    expect(await run("apply -f -", "overlays: [{link: 'mil1,waw1', drain: true}]")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("The drain of mil1,waw1 no longer ends by itself."),
    });
    const [{ overlay, drainUntil }] = (await a.get("/v1/overlays?target=mil1,waw1")).items;
    expect([overlay.drain, drainUntil]).toEqual([true, undefined]);
    await a.api("PATCH", "/v1/overlays", { link, drain: false });
  });

  it("clears a value of an overlay, and passes over overlays that have gone", async () => {
    const link = { a: "mil1", b: "waw1" };
    await a.api("PATCH", "/v1/overlays", { link, mtu: 9000, srlgs: [7] });
    const file = "{deleteOverlays: ['waw1,mil1', sto1, nowhere], overlays: [{link: 'mil1,waw1', srlgs: 7}]}";
    expect(await run("apply -f -", file)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("no overlay on sto1 to delete.\nThere is no overlay on nowhere to delete."),
    });
    const [{ id, overlay }] = (await a.get("/v1/overlays?target=mil1,waw1")).items;
    expect(overlay).toEqual({ type: "overlay", link, srlgs: [7] });
    await a.api("DELETE", `/v1/overlays/${id}`);
  });

  it("prunes within its tag alone, and an export is no change", async () => {
    const { stdout: exported } = await run("policy export --tag voice");
    expect(await run("plan -f - --prune --tag voice --check", exported)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("There is nothing to change"),
    });
    expect((await run("apply -f - --prune --tag voice", "policies: []")).code).toBe(0);
    expect(await stored()).toEqual(["other"]);
    await eventually(async () => (await a.get("/v1/lsps")).total === 3);
  });
});

describe("the commands of one change", () => {
  it("go ahead for a program, and warn of each path that they take away", async () => {
    // Such a write waits only so long for its plan. On a busy machine it may go unchecked, and say so.
    const checked = await eventually(async () => {
      const result = await run("overlay drain ams1,fra1");
      if (!result.stderr.includes("was not checked")) return result;
      await takenDown("fast");
      await restore();
      return false;
    });
    expect(checked).toEqual({
      code: 0,
      stdout: "ams1,fra1 is drained. `flexpce lsps --link ams1,fra1` shows what still uses it.\n",
      stderr: "flexpce: warning: bounded loses its path\nflexpce: warning: fast loses its path\n",
    });
    await takenDown("bounded");
    await takenDown("fast");
  });

  it("store a policy that loses its path, unless the server guards every write", async () => {
    expect(await run("policy apply -f -", fileOf("0.9ms"), b)).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringMatching(/Nothing was changed.*fast.*--allow-outage/),
    });
    expect(await run("policy apply -f -", fileOf("0.9ms"))).toMatchObject({
      code: 2,
      stdout: expect.stringContaining("0 created, 1 replaced"),
      stderr: "flexpce: warning: fast loses its path\n",
    });
    await takenDown("fast");
  });

  it("pass --allow-outage on to such a server", async () => {
    expect((await run("overlay drain ams1,fra1 --allow-outage", undefined, b)).code).toBe(0);
    await takenDown("fast");
  });
});

describeWith({ programs: ["python3"] }, "on a terminal", () => {
  /** Runs the command on a pseudo-terminal, and calls `answer` when it asks. */
  async function typed(args: string[], answer: () => string | Promise<string>) {
    const pty = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
    const command = [process.execPath, join(root, "dist/cli/flexpce.js"), ...args, "--server", a.url];
    const child = spawn("python3", ["-c", pty, ...command]);
    let screen = "";
    child.stdout.setEncoding("utf8").on("data", async (text) => {
      screen += text;
      if (screen.endsWith("[y/N] ")) child.stdin.write(`${await answer()}\n`);
    });
    const [code] = await once(child, "close");
    return { code, screen };
  }

  it("a drain that takes paths away asks first", async () => {
    const refused = await typed(["overlay", "drain", "ams1,fra1"], () => "");
    expect(refused).toEqual({
      code: 1,
      screen: expect.stringMatching(/bounded would lose the path.*Go ahead\?.*Nothing was changed/s),
    });
    expect(await drained()).toBe(false);
    expect((await typed(["overlay", "drain", "ams1,fra1"], () => "y")).code).toBe(0);
    await takenDown("fast");
  });

  it("what was shown is not applied once another change has altered the plan", async () => {
    const { revision } = await a.api("POST", "/v1/changes", { deletePolicies: ["other"] });
    const result = await typed(["revisions", "revert", `${revision}`, "--force"], async () => {
      await a.api("PUT", "/v1/policies/other", { ...other, owner: "someone else" });
      return "y";
    });
    expect(result).toEqual({ code: 1, screen: expect.stringContaining(`revision ${revision + 1} came first`) });
    expect((await newest()).revision).toBe(revision + 1);
  });
});
