import { expect, it } from "vitest";
import { PathSettings } from "../../../lib/model/request.ts";
import { PathEngine } from "../../../lib/path/engine.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { generateNetwork, routerName } from "../../bench/graphs.ts";

it("answers alike on a large network, whether its lower bounds know all costs from the head-end or the nearest", () => {
  const drains = [1, 2, 3].map((node) => ({ type: "overlay", router: routerName(node), drain: true }));
  const topology = Topology.of([...generateNetwork({ nodes: 2000, linksPerNode: 4, layout: "random" }), ...drains]);
  const engine = new PathEngine(topology, PathSettings.parse({}));
  const kinds = [{}, { sessionMsd: 2 }, { bounds: [{ metric: "igp", max: 350 }] }, { via: [{ router: "r700" }] }];
  for (const [head, kind] of kinds.entries()) {
    const requests = [5, 400, 900, 1300, 1999].map((tail) => ({
      head: routerName(head),
      tail: routerName(tail),
      objective: "delay",
      ...kind,
    }));
    const together = engine.computeAll(requests);
    expect(together.some(({ status }) => status === "found")).toBe(true);
    expect(requests.map((request) => engine.compute(request))).toEqual(together);
  }
});
