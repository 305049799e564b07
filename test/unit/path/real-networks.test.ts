import { expect, it } from "vitest";
import { readTopologyFiles } from "../../../lib/feeds/import/index.ts";
import { PathSettings } from "../../../lib/model/request.ts";
import { PathEngine } from "../../../lib/path/engine.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { frrTopology, readFrr } from "../../support/frr-network.ts";
import { dataPath, describeWith } from "../../support/needs.ts";
import { assertRight } from "../../support/oracle/judge.ts";
import { Oracle } from "../../support/oracle/oracle.ts";

const ALGORITHMS = [0, 128, 129, 130];
const LOOPBACK_METRIC = 10;
/** Among the Cisco routers, as the oracle counts them. It is slow there, so it judges every pair only on request. */
const PAIRS_WITH_A_PATH = { 0: 235, 128: 100, 129: 49, 130: 64 };
const ORACLE_EVERY = process.env.FLEXPCE_ORACLE_SCALE ? 1 : 8;

describeWith({ data: ["frr-isis"] }, "eight FRR routers", () => {
  const cases = ["before", "after"].flatMap((when) => ALGORITHMS.map((algorithm) => [algorithm, when]));

  it.each(cases)("compute in algorithm %i the metrics and next hops that we do, %s a failure", (algorithm, when) => {
    const topology = frrTopology(when);
    const engine = new PathEngine(topology, PathSettings.parse({}));
    const oracle = new Oracle(topology);
    const routes = readFrr("routes")[when][algorithm];
    const [theirs, ours] = [{}, {}];
    for (const head of topology.routers.all) {
      for (const tail of topology.routers.all.filter((router) => router !== head)) {
        const pair = `${head.name} to ${tail.name}`;
        const route = routes[head.name]?.[tail.name];
        theirs[pair] = route
          ? [route.metric - LOOPBACK_METRIC, route.nexthops.map(({ address }) => address).sort()]
          : "no route";

        const request = { head: head.name, tail: tail.name, algorithm };
        const result = engine.compute(request);
        assertRight(oracle, request, result);
        const links = result.segments?.[0].links.map((id) => topology.links.get(id));
        const nextHops = links?.filter(({ local }) => local.id === head.id).map(({ remoteIpv4 }) => remoteIpv4);
        ours[pair] = result.status === "found" ? [result.metrics.igp, nextHops.sort()] : "no route";
      }
    }
    expect(ours).toEqual(theirs);
    expect(Object.values(theirs).filter((route) => route !== "no route").length).toBeGreaterThan(20);
  });
});

describeWith({ data: ["xrd-gobmp"] }, "seventeen Cisco routers", () => {
  const cases = ["mpls", "srv6"].flatMap((dataPlane) => ALGORITHMS.map((algorithm) => [dataPlane, algorithm]));

  it.each(cases)("forward our %s lists in algorithm %i", async (dataPlane, algorithm) => {
    const topology = Topology.of((await readTopologyFiles([dataPath("xrd-gobmp")])).entries);
    const engine = new PathEngine(topology, PathSettings.parse({}));
    const oracle = new Oracle(topology);
    const routers = topology.routers.all.filter(({ nodes }) => nodes.length > 0);
    let found = 0;
    for (const [i, head] of routers.entries()) {
      for (const [j, tail] of routers.entries()) {
        const objective = (i + j) % 2 ? "igp" : "delay";
        const request = { head: head.id, tail: tail.id, algorithm, dataPlane, objective };
        const result = engine.compute(request);
        if (result.status === "found") found++;
        if ((i + 3 * j) % ORACLE_EVERY === 0) assertRight(oracle, request, result);
      }
    }
    expect(found).toBe(PAIRS_WITH_A_PATH[algorithm]);
  });
});
