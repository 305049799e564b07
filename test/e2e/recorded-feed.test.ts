// Eight FRR routers' own BGP-LS session, against the routes that they computed themselves.
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { eventually } from "../support/flexpce.ts";
import { dataPath, describeWith } from "../support/needs.ts";
import { ownServer } from "../support/routers.ts";

const LOOPBACK_METRIC = 10;
const IGP_METRIC_TYPE = 1;
const names = ["r1", "r2", "r3", "r4", "r5", "r6", "r7", "r8"];

const bytesOf = (text) => Buffer.from(text.replace(/^#.*$/gm, "").replace(/\s/g, ""), "hex");

describeWith({ data: ["frr-isis"] }, "FRR's recorded BGP-LS session", () => {
  it("gives every pair of routers their own metric, before and after a link fails", async () => {
    const routes = JSON.parse(readFileSync(dataPath("frr-isis/routes.json"), "utf8"));
    const [table, failure] = readFileSync(dataPath("frr-isis/session.hex"), "utf8").split("# link r2-r4 down");
    const pce = await ownServer();
    const feed = connect(pce.bgpPort, pce.host).resume();
    // These routers only speak PCEP: all that the server knows of the topology is the recording.
    const routers = Object.fromEntries(names.map((name, index) => [name, { routerId: `10.255.0.${index + 1}` }]));
    const network = new SimulatedNetwork({ routers, links: [] });
    onTestFinished(() => {
      feed.destroy();
      network.stop();
    });
    const headEnds = await Promise.all(names.map((name) => network.headEnd(name, { port: pce.pcepPort })));

    async function expectMetrics(links, theirs) {
      await eventually(async () => {
        const { total, nodes } = await pce.get("/v1/topology");
        return total.links === links && nodes.filter((node) => node.prefixSids.length > 0).length === names.length;
      });
      const pairs = headEnds.flatMap((head) => names.filter((to) => to !== head.name).map((to) => ({ head, to })));
      const ours = pairs.map(async ({ head, to }) => {
        const { metrics } = await head.request({ to });
        return `${head.name} to ${to}: ${metrics[IGP_METRIC_TYPE] + LOOPBACK_METRIC}`;
      });
      expect(await Promise.all(ours)).toEqual(
        pairs.map(({ head, to }) => `${head.name} to ${to}: ${theirs[head.name][to].metric}`),
      );
    }

    expect(routes.after[0]).not.toEqual(routes.before[0]);
    feed.write(bytesOf(table));
    await expectMetrics(32, routes.before[0]);
    feed.write(bytesOf(failure));
    await expectMetrics(30, routes.after[0]);
  });
});
