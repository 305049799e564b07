// ExaBGP takes a reflector's BGP-LS session, and runs `flexpce import -` as its process.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { sketchObjects } from "../../lib/ted/sketch.ts";
import { eventually, freePort, root, startFlexpce } from "../support/flexpce.ts";
import { byId, read } from "../support/import-samples.ts";
import { describeWith } from "../support/needs.ts";

const REFLECTOR = "127.0.0.2";
const sketch = {
  flexAlgos: [{ algorithm: 128, metric: "delay", excludeAny: [3] }],
  defaults: { mtu: 9000 },
  links: [
    { a: "ams1", b: "fra1", delay: "4ms" },
    { a: "fra1", b: "zrh1", delay: "3ms" },
    { a: "ams1", b: "zrh1", delay: "9ms", colors: [3] },
  ],
};

async function startExabgp(pce, receive) {
  const [port, config] = [await freePort(), join(pce.folder, "exabgp.conf")];
  await writeFile(
    config,
    `process flexpce {
      run ${process.execPath} ${join(root, "dist/cli/flexpce.js")} import --server ${pce.url} --source exabgp -;
      encoder json;
    }
    neighbor ${REFLECTOR} {
      router-id 192.0.2.2;
      local-address 127.0.0.1;
      local-as 65000;
      peer-as 65000;
      passive;
      family { bgp-ls bgp-ls; }
      api {
        processes [ flexpce ];
        neighbor-changes;
        receive { ${receive} }
      }
    }\n`,
  );
  const settings = {
    exabgp_tcp_bind: "127.0.0.1",
    exabgp_tcp_port: `${port}`,
    exabgp_daemon_user: userInfo().username,
    exabgp_api_cli: "false",
  };
  const child = spawn("exabgp", [config], { env: { ...process.env, ...settings }, stdio: "ignore" });
  const ended = once(child, "exit");
  const stop = () => {
    child.kill("SIGTERM");
    return ended;
  };
  onTestFinished(stop);
  await eventually(async () => {
    const probe = connect(port, "127.0.0.1");
    return once(probe, "connect").finally(() => probe.destroy());
  });
  return { port, stop };
}

async function startAll(receive) {
  const pce = await startFlexpce();
  onTestFinished(() => pce.stop());
  const exabgp = await startExabgp(pce, receive);
  const network = new SimulatedNetwork(sketch);
  onTestFinished(() => network.stop());
  const reflector = await network.advertise({ port: exabgp.port, sourceAddress: REFLECTOR });
  const ted = async () => read(await (await fetch(`${pce.url}/v1/export`)).text());
  const reaches = (state) => eventually(async () => (await pce.get("/v1/status")).feeds[0].state === state);
  return { pce, exabgp, network, reflector, ted, reaches };
}

describeWith({ programs: ["exabgp"] }, "ExaBGP as a live pipe", () => {
  it("gives the whole TED and its changes, through a restart of the server and a loss of the neighbour", async () => {
    const { pce, exabgp, network, reflector, ted, reaches } = await startAll("parsed; packets; consolidate; update;");
    await reaches("live");
    expect(byId((await ted()).entries)).toEqual(byId(sketchObjects(sketch)));

    network.failLink("ams1", "fra1");
    await eventually(async () => (await ted()).loaded.links === 4);

    await pce.kill();
    network.restoreLink("ams1", "fra1");
    await pce.start();
    await eventually(async () => (await ted()).loaded.links === 6);

    reflector.disconnect();
    await reaches("stale");
    expect((await ted()).loaded.links).toBe(6);
    await reflector.connect();
    await reaches("live");

    await exabgp.stop();
    await reaches("stale");
  });

  it("gives the SIDs and the withdrawals from its parsed JSON alone", async () => {
    const { network, ted, reaches } = await startAll("parsed; update;");
    await reaches("live");
    const sids = (entries) => byId(entries.filter(({ type }) => type === "prefix"));
    expect(sids((await ted()).entries)).toEqual(sids(sketchObjects(sketch)));
    network.failLink("ams1", "fra1");
    await eventually(async () => (await ted()).loaded.links === 4);
  });
});
