// The operator's commands, sent to task b of a deployment whose feed and delegations are with task a.
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { startDeployment } from "../support/deployment.ts";
import { Command, eventually, runFlexpce } from "../support/flexpce.ts";
import { advertise, europe, learned } from "../support/routers.ts";

const MARKUP = "<b>x</b>\u001b[2J\r\nforged\u202e";
const SPELT_OUT = "<b>x</b>\\u001b[2J\\u000d\\u000aforged\\u202e";

let deployment;
let a;
let b;
let network;
let ams1;
let gold;

beforeAll(async () => {
  deployment = await startDeployment();
  const config = { colors: { red: 0 } };
  [a, b] = await Promise.all(["a", "b"].map((task) => deployment.addTask(task, { config })));
  ({ network } = await advertise(a, { ...europe, links: [...europe.links, { a: "dub1", b: MARKUP }] }));
  await learned(b, network);
  ams1 = await network.headEnd("ams1", [{ port: a.pcepPort }, { port: b.pcepPort }]);
  gold = ams1.delegate({ name: "gold", to: "waw1", objective: "delay" });
  const lon1 = await network.headEnd("lon1", { port: a.pcepPort });
  lon1.delegate({ name: MARKUP, to: MARKUP });
  await eventually(async () => (await b.get("/v1/status")).lspStates.placed === 2);
});
afterAll(() => {
  network?.stop();
  return deployment?.stop();
});

const run = (line, input?) => runFlexpce(line.split(" "), { env: { FLEXPCE_URL: b.url }, input });

/** What a command prints, with the padding of its columns taken out. */
async function shown(line, code = 0, input?) {
  const result = await run(line, input);
  expect([result.code, result.stderr]).toEqual([code, ""]);
  return result.stdout.replace(/ +/g, " ");
}
const stateOnB = (state) => eventually(async () => (await b.get("/v1/lsps/gold")).state === state);

describe("looking, through a task that has none of it at first hand", () => {
  it("shows the other task's BGP peer, sessions and LSPs in the status", async () => {
    const text = await shown("status");
    expect(text).toContain("Sessions 3\nLSPs 2: 2 placed\n");
    expect(text).toMatch(/^127\.\S+ BGP 65000 a up /m);
    expect(text).toContain("TASK SESSIONS LSPS\na 2 2\nb 1 1\n");
  });

  it("lists each LSP once, alike on both tasks", async () => {
    const lsps = JSON.parse(await shown("lsps --json"));
    expect(lsps.map(({ task, delegated }) => `${task} ${delegated}`)).toEqual(["a true", "a true"]);
    expect(lsps).toEqual((await a.get("/v1/lsps")).items);
  });

  it("filters LSPs by a link, named in any letter case", async () => {
    expect(await shown("lsps --link WAW1-Fra1")).toMatch(
      /^gold ams1 waw1 0 placed .* delay 8ms .*\n\n1 LSP: 1 placed/m,
    );
  });

  it("shows both sides of a router's sessions, and exits with 2 for a router with none", async () => {
    const text = await shown("sessions AMS1");
    expect(text.match(/with task \w/g)).toEqual(["with task a", "with task b"]);
    expect(text).toContain("MSD 10 -\n");
    expect(await shown("sessions fra1", 2)).toBe("fra1 has no PCEP session.\n");
  });

  it("has each task's own peers and LSPs in its metrics", async () => {
    const [ofA, ofB] = await Promise.all([a, b].map(async ({ url }) => (await fetch(`${url}/metrics`)).text()));
    expect(ofA).toMatch(/^flexpce_feed_session_up\{network="default",feed="bgp:.*"\} 1$/m);
    expect(ofA).toContain('flexpce_lsps{network="default",state="placed"} 2\n');
    expect(ofB).toMatch(/^flexpce_feed_live\{.*\} 1$/m);
    expect(ofB).not.toMatch(/^flexpce_feed_session_up/m);
  });
});

describe("asking", () => {
  it("gives a path with its labels, its route and the reason", async () => {
    const text = await shown("path AMS1 waw1 --algo 128 --max-delay 90ms --exclude-color red");
    expect(text).toContain(`Labels ${network.prefixSid("sto1", 128)} ${network.prefixSid("waw1", 128)}\n`);
    expect(text).toContain("100% ams1 > sto1\n");
    expect(text).toContain("delay at most 90ms; no link coloured red.");
  });

  it("exits with 2 for no path, and names the nearest bound", async () => {
    expect(await shown("path ams1 waw1 --max-delay 7ms", 2)).toMatch(/^No path from ams1 to waw1: .*8ms/);
  });

  it("says what a failure would do, and sends nothing", async () => {
    const updates = gold.updates.length;
    expect(await shown("what-if --fail-link ams1,fra1")).toContain("worse gold ams1 waw1 delay 8ms -> 10ms");
    expect(await shown("what-if --fail-node waw1", 2)).toContain("Of 2 LSPs, 1 would lose the path.");
    expect(gold.updates).toHaveLength(updates);
  });

  it.each([
    ["path ams2 waw1", 'There is no router "ams2". Did you mean ams1?'],
    ["path ams1 waw1 --exclude-color rde", 'There is no colour "rde". Did you mean red?'],
    ["lsp glod", 'There is no LSP "glod". Did you mean gold?'],
    ["overlay drain ams1-fra1", 'There is no router "ams1-fra1". For the link, write ams1,fra1.'],
    ["release", "Network default has no hold to release."],
  ])("refuses `%s` with 1", async (line, message) => {
    expect(await run(line)).toEqual({ code: 1, stdout: "", stderr: `flexpce: ${message}\n` });
  });
});

describe("changing", () => {
  it("holds the other task's update during a pause, sends it on resuming, and tells a watcher", async () => {
    const watcher = new Command(["watch"], { env: { FLEXPCE_URL: b.url } });
    onTestFinished(() => watcher.signal("SIGKILL"));
    await eventually(() => watcher.stdout.includes("default is active"));
    const before = gold.sids;
    await shown("pause");
    await eventually(async () => (await a.get("/v1/mode")).mode === "paused");
    await shown("overlay drain fra1 --note works");
    await stateOnB("held");
    const wanted = [network.prefixSid("sto1"), network.prefixSid("waw1")];
    expect(await shown("lsps --state held")).toContain(`held active ${before} ${wanted.join(" ")} delay 10ms`);
    expect(gold.sids).toEqual(before);

    await shown("resume");
    await gold.installed(wanted, 45_000);
    await stateOnB("placed");
    expect(await shown("lsp gold")).toMatch(new RegExp(`Z ${before} ${wanted.join(" ")} installed \\d+ms .*fra1`));
    await eventually(() => watcher.stdout.includes(`gold (ams1 to waw1) placed: ${wanted.join(" ")}`));
    await b.logged(/audit: anonymous at 127\.0\.0\.1 set the mode of network default to paused/);
    expect(await shown("overlay")).toMatch(/^fra1 yes works /m);
    await shown("overlay undrain fra1");
    expect((await b.get("/v1/overlays")).items).toEqual([]);
    await gold.installed(before, 45_000);
  });

  it("makes the policies those of a file, after a dry run that changes nothing", async () => {
    const file = (fields) => `policies: [{ name: fast, head: ams1, tail: waw1, color: 7, ${fields} }]`;
    const onRouter = () => ams1.lsps.find(({ name }) => name === "fast");
    expect(await shown("policy apply -f - --dry-run", 0, file("algorithm: 128"))).toContain("1 to create");
    expect((await b.get("/v1/policies")).items).toEqual([]);

    expect(await shown("policy apply -f -", 0, file("algorithm: 128"))).toContain("1 created");
    await eventually(() => `${onRouter()?.sids}` === `${network.prefixSid("waw1", 128)}`);
    expect(await shown("policy apply -f -", 0, file("algorithm: 128"))).toContain("0 deleted, 1 unchanged");
    expect(await shown("policy apply -f -", 0, file("maxDelay: 9ms"))).toContain(
      "~ fast: ams1 to waw1, color 7\n - algorithm: 128\n + delay at most 9ms\n",
    );
    expect(await shown("policy apply -f - --prune", 0, "policies: []")).toContain("1 deleted");
    await eventually(() => onRouter() === undefined);
  });

  it("hands an LSP back through the task that holds it, and names that task through another", async () => {
    const lent = ams1.delegate({ name: "lent", to: "sto1" });
    onTestFinished(() => lent.remove());
    await eventually(async () => (await b.get("/v1/lsps/lent")).state === "placed");
    expect((await run("lsp lent --return-delegation")).stderr).toContain("Task a holds the delegation");
    expect((await a.run("lsp", "lent", "--return-delegation")).stdout).toMatch(/^Returned .*:lent to its router/);
  });

  it("stores none of a file's policies if one is wrong", async () => {
    const file = "policies: [{name: p, head: ams1, tail: waw1, color: 1}, {name: q, head: ams1, tail: waw2, color: 1}]";
    expect(await run("policy apply -f -", file)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Policy q: There is no router "waw2". Did you mean waw1? Nothing was changed.'),
    });
    expect((await b.get("/v1/policies")).items).toEqual([]);
  });

  it("sets one policy from flags, and says what it waits for", async () => {
    const text = await shown("policy set slow mil1 waw1 --color 9 --max-delay 1ms", 2);
    expect(text).toMatch(/no path: .*\n waits: mil1 has no PCEP session\n/);
    expect(await shown("policy")).toContain("slow mil1 waw1 9 100 0 waiting mil1 has no PCEP session");
    expect(await shown("policy delete slow")).toBe("Deleted slow.\n");
  });
});

describe("a name with markup and escape codes", () => {
  const CONTROL = /[^\P{C}\n]|^forged/mu;

  it.each(["lsps", "topology", "topology --links", "algorithms 128", "what-if --fail-link lon1,dub1", "lsps --json"])(
    "stays text in `%s`",
    async (line) => {
      const text = await shown(line);
      expect(text).not.toMatch(CONTROL);
      expect(text.replaceAll("\\r\\n", "\\u000d\\u000a")).toContain(SPELT_OUT);
    },
  );

  it("stays text in an error and in the log", async () => {
    for (const args of [["sessions", "<b>x</b>"], [`\u001b[2J`]]) {
      const { stderr } = await b.run(...args);
      expect(stderr).toContain("\\u001b[2J");
      expect(stderr).not.toMatch(CONTROL);
    }
    expect(a.command.output).toContain(`${SPELT_OUT} at lon1`);
    expect(a.command.output).not.toMatch(CONTROL);
  });
});

describe("a network of over 5,000 links", () => {
  it("has its algorithms and findings worked out by the compute function", async () => {
    const links = Array.from({ length: 2600 }, (_, n) => ({ a: `r${n % 200}`, b: `r${(n + 1 + (n % 13)) % 200}` }));
    const file = JSON.stringify({ flexAlgos: [{ algorithm: 128, metric: "delay" }], links });
    expect((await run("import - --no-live --source mesh --network large", file)).code).toBe(0);
    await eventually(async () => (await b.get("/v1/status?network=large")).counts.links === 5200);
    expect(await shown("algorithms --network large")).toMatch(/^128 .* 200 of 200 5200$/m);
    expect((await b.get("/v1/doctor?network=large")).items).toContainEqual(expect.objectContaining({ algorithm: 128 }));
  });
});

describe("a task with tokens", () => {
  const env = { FLEXPCE_TOKEN: "writer-0123456789", FLEXPCE_READ_TOKEN: "reader-0123456789" };

  it("answers a reader, lets only a writer change anything, and logs who did", async () => {
    const c = await deployment.addTask("c", { env });
    expect(await c.run("lsps")).toMatchObject({ code: 1, stderr: expect.stringContaining("set FLEXPCE_TOKEN") });
    expect((await c.run("path", "ams1", "waw1", "--token", env.FLEXPCE_READ_TOKEN)).code).toBe(0);
    expect((await c.run("resume", "--token", env.FLEXPCE_READ_TOKEN)).stderr).toContain("is read-only");
    expect((await c.run("resume", "--token", env.FLEXPCE_TOKEN)).code).toBe(0);
    await c.logged(/audit: FLEXPCE_TOKEN at 127\.0\.0\.1 set the mode/);
    expect(c.command.output).not.toContain("0123456789");
  });
});

describe("without a server", () => {
  const file = "--topology events/networks/europe.yaml";

  it.each([
    [`path lon1 mad1 --algo 128 ${file}`, 0, "100% lon1 > par1 > mad1\n"],
    [`path lon1 mad1 --exclude-color submarine ${file}`, 2, "No path from lon1 to mad1"],
    [`what-if --fail-srlg 100 ${file}`, 2, "Of 42 pairs, 12 would lose the path"],
    [`what-if --fail-router lon1 ${file}`, 0, "Of 30 pairs, none would be affected"],
    [`algorithms 129 ${file}`, 0, "Rules exclude-any submarine\n"],
    [`topology 192.0.2.7 ${file}`, 0, "Router mad1 "],
  ])("answers `%s`", async (line, code, text) => {
    const result = await run(line);
    expect(result.code).toBe(code);
    expect(result.stdout.replace(/ +/g, " ")).toContain(text);
  });

  it.each([
    ["path a b --max-delay 90", "--max-delay: give a delay with its unit"],
    ["policy aply", "Did you mean apply?"],
    ["pth", "Did you mean path?"],
  ])("refuses `%s`", async (line, text) => {
    expect(await run(line)).toMatchObject({ code: 1, stderr: expect.stringContaining(text) });
  });

  it("prints its version", async () => {
    const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
    expect(await shown("--version")).toBe(`${version}\n`);
  });
});
