// The sweep places few LSPs for each failure. Here each of its items is held against a what-if, which places them all.
import { describe, expect, test } from "vitest";
import { reportResilience } from "../../../lib/analysis/resilience/sweep.ts";
import { reportWhatIf } from "../../../lib/analysis/what-if/report.ts";
import { computedInPlace } from "../../../lib/cli/file-source.ts";
import { PathSettings } from "../../../lib/model/request.ts";
import { PathEngine } from "../../../lib/path/engine.ts";
import { PlacementSettings } from "../../../lib/path/jobs/dependent.ts";
import { isDependent, specOfRequest } from "../../../lib/placement/lsp-spec.ts";
import { newRecord } from "../../../lib/placement/place.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { generateNetwork, routerName } from "../../bench/graphs.ts";
import { Random } from "../../support/oracle/random.ts";
import { randomRequest } from "../../support/oracle/random-request.ts";
import { randomCase } from "../../support/oracle/trials.ts";

/** For a longer run: RESILIENCE_SEEDS=20 multiplies the seeds. */
const SCALE = Number(process.env.RESILIENCE_SEEDS ?? 1);
const seeds = (count: number) => Array.from({ length: count * SCALE }, (_, at) => at + 1);

function scopeOf(specs) {
  const lsps = specs.map((spec, at) => ({ id: `lsp${at}`, name: `lsp${at}`, head: "", tail: "", spec }));
  const dependent = lsps.filter(({ spec }) => isDependent(spec));
  return { lsps, records: new Map(dependent.map(({ id, spec }) => [id, newRecord(spec)])), notes: [] };
}

/** Counts in `seen` what the cases held, so that a test can show that they were not all trivial. */
async function compare(seed: number, topology: Topology, settings, specs, seen: Record<string, number>) {
  const network = computedInPlace(topology, settings, PlacementSettings.parse({}), new PathEngine(topology, settings));
  const scope = scopeOf(specs);
  const request = { failures: ["link", "router", "srlg"], limit: 1000 };
  const { items } = await reportResilience(network, request, scope, { concurrency: seed % 3 || undefined });
  const count = (feature: string) => (seen[feature] = (seen[feature] ?? 0) + 1);
  for (const item of items) {
    const full = await reportWhatIf(network, item.scenario, scope, 1000);
    const lost = full.impacts.filter(({ effect }) => effect === "lost");
    const overflows = full.overflows.filter((it) => it.offeredBytesPerSecond > it.beforeBytesPerSecond);
    const where = `seed ${seed}, ${item.kind} ${item.name}`;
    expect(item.lsps.map(({ id, reason }) => [id, reason]).sort(), where).toEqual(
      lost.map(({ id, after }) => [id, after.reason]).sort(),
    );
    expect(item.lost, where).toBe(full.counts.lost);
    expect(item.overfilledLinks, where).toMatchObject(
      overflows.map(({ link, offeredBytesPerSecond }) => ({ link, offeredBytesPerSecond })),
    );
    for (const { before } of lost) count(before.links.some((id) => full.links.includes(id)) ? "covered" : "uncovered");
    if (overflows.length > 0) count("overfilled");
    if (item.overBound > 0) count("overBound");
  }
}

describe("each item of a sweep is what a full what-if of that failure gives", { timeout: 300_000 * SCALE }, () => {
  test("with areas, Flex-Algos, LANs, anycast, peerings and SRv6", async () => {
    const seen = {};
    for (const seed of seeds(8)) {
      const { random, layout, topology, settings } = randomCase(seed);
      const specs = Array.from({ length: 12 }, (_, at) => {
        const spec = specOfRequest(randomRequest(random, layout));
        return at < 2 && seed % 4 === 0 ? { ...spec, groups: [{ group: "g", type: "link", strict: true }] } : spec;
      });
      await compare(seed, topology, settings, specs, seen);
    }
    expect(seen.covered).toBeGreaterThan(100);
    expect(seen.uncovered).toBeGreaterThan(0);
  });

  test("with groups, bandwidth and pre-emption on links that are nearly full", async () => {
    const seen = {};
    for (const seed of seeds(4)) {
      const random = new Random("tight", seed);
      const nodes = random.int(8, 14);
      const layout = random.pick(["wan", "random"]);
      const topology = Topology.of(generateNetwork({ nodes, linksPerNode: 4, seed, layout, msd: random.int(2, 4) }));
      const specs = Array.from({ length: 8 }, (_, at) => {
        const [head, tail] = random.shuffled([...Array(nodes).keys()]).map(routerName);
        const group = { group: `g${at}`, type: random.pick(["link", "node", "srlg"]), strict: random.chance(0.5) };
        return Array.from({ length: random.pick([1, 1, 1, 2]) }, () => ({
          ...specOfRequest({ head, tail }),
          intent: {
            head,
            tail,
            setupPriority: random.pick([1, 4, 7]),
            constraints: {
              objective: seed % 2 ? "delay" : "igp",
              bandwidthBytesPerSecond: random.pick([undefined, 4e9, 7e9, 12e9]),
              excludeAny: random.maybe(0.2, [0]),
              bounds: random.maybe(0.5, [{ metric: "hops", max: 3 }]),
            },
          },
        })).map((spec, _, members) => (members.length > 1 ? { ...spec, groups: [group] } : spec));
      }).flat();
      await compare(seed, topology, PathSettings.parse({}), specs, seen);
    }
    expect(seen.uncovered).toBeGreaterThan(0);
    expect(seen.overfilled).toBeGreaterThan(10);
    expect(seen.overBound).toBeGreaterThan(0);
  });
});
