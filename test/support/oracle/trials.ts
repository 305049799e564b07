// One seed's worth of each comparison. A trial throws at the first mismatch.
import assert from "node:assert/strict";
import type { PathRequest } from "../../../lib/model/request.ts";
import { PathEngine } from "../../../lib/path/engine.ts";
import { entryId } from "../../../lib/ted/identity.ts";
import { type TedWrite, Topology } from "../../../lib/ted/topology.ts";
import { featuresOf } from "./features.ts";
import { assertForwards, assertRight } from "./judge.ts";
import { Oracle } from "./oracle.ts";
import { Random } from "./random.ts";
import { COMPRESSED } from "./random-layout.ts";
import { randomNetwork } from "./random-network.ts";
import { hopBound, randomRequest, randomSettings } from "./random-request.ts";
import { containerFeatures } from "./route-features.ts";

/** Called with the name of each thing that a trial exercised, and whether it did this time. */
export type Count = (feature: string, occurred?: boolean) => void;

export const REQUESTS_PER_SEED = 8;

export function randomCase(seed: number, theme?: object) {
  const random = new Random("requests", seed);
  const { layout, entries } = randomNetwork(seed, 0, theme);
  const settings = randomSettings(random);
  const requests = Array.from({ length: REQUESTS_PER_SEED }, () => randomRequest(random, layout));
  const topology = Topology.of(entries);
  return {
    random,
    layout,
    entries,
    settings,
    requests,
    topology,
    engine: new PathEngine(topology, settings),
    oracle: new Oracle(topology, settings),
  };
}

function about<T>(request: PathRequest, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw new Error(`${error.message}\n  request ${JSON.stringify(request)}`, { cause: error });
  }
}

function best(seed: number, count: Count) {
  const { requests, engine, oracle } = randomCase(seed);
  for (const request of requests) {
    const answer = about(request, () => assertRight(oracle, request, engine.compute(request)));
    count("no path", !answer);
    if (answer)
      for (const [feature, occurred] of Object.entries(featuresOf(oracle, request, answer))) count(feature, occurred);
  }
}

/** Lists of compressed SIDs that are long enough to fill a container, and to be read back. */
function containers(seed: number, count: Count) {
  const { random, layout, engine, oracle } = randomCase(seed, COMPRESSED);
  // Every third router has no flavour, and would cut a sequence short.
  const routers = layout.routers.filter((router) => router % 3 > 0 || random.chance(0.4));
  const [head, ...others] = random.shuffled(routers).map((router) => `r${router}`);
  const via = Array.from({ length: random.int(4, 7) }, (_, i) => ({ router: others[i % others.length] }));
  const objective = random.pick(["igp", "sids"] as const);
  const request: PathRequest = { head, tail: random.pick(others), dataPlane: "srv6", objective, via };
  about(request, () => {
    const result = engine.compute(request);
    const answer = assertRight(oracle, request, result);
    if (!answer) return;
    assert.deepEqual(engine.evaluate(request, result.sids).segments, result.segments, "the list is read otherwise");
    for (const [feature, occurred] of Object.entries(containerFeatures(answer.best))) count(feature, occurred);
  });
}

/** Installs lists of which some are best, some worse, and some break the request's constraints. */
function installed(seed: number, count: Count) {
  const { random, layout, requests, engine, oracle } = randomCase(seed);
  for (const request of requests.slice(0, 4)) {
    const { head, tail, algorithm, dataPlane } = request;
    const bounds = [hopBound(layout, request, 4)];
    const valid = oracle.validLists({ ...request, bounds: [...(request.bounds ?? []), ...bounds] });
    const least = Math.min(...valid.map(({ cost }) => cost));
    const ties = valid.filter(({ cost }) => cost === least).sort((a, b) => a.sids.length - b.sids.length);
    const any = oracle.validLists({ head, tail, algorithm, dataPlane, bounds, protection: "prefer-protected" });
    for (const { sids } of [...ties.slice(0, 3), ...random.shuffled(any).slice(0, 2)]) {
      const asked = { ...request, installed: sids };
      about(asked, () => {
        const result = engine.compute(asked);
        assertRight(oracle, asked, result);
        const stays = `${result.sids}` === `${sids}`;
        count("an installed list wins a tie", stays && `${engine.compute(request).sids}` !== `${sids}`);
        count("an installed list is replaced", result.status === "found" && !stays);

        const evaluated = engine.evaluate(request, sids);
        const lists = oracle.families(request).find((family) => family.read(sids));
        // Where the request may be relaxed, a list can be valid for the relaxed one alone.
        if (lists || !(request.loose || request.exclude?.some(({ soft }) => soft))) {
          assert.equal(evaluated?.status === "found", !!lists, `evaluate gives ${evaluated?.status} for [${sids}]`);
        }
        if (lists) assertForwards(oracle, lists.demand, evaluated);
        count("an invalid list is evaluated", !lists);
      });
    }
  }
}

function order(seed: number, count: Count) {
  const { random, entries, settings, requests, engine } = randomCase(seed);
  const other = new PathEngine(Topology.of(random.shuffled(entries)), settings);
  const expected = new Map(requests.map((request) => [request, engine.compute(request)]));
  for (const request of random.shuffled(requests)) {
    about(request, () => assert.deepEqual(other.compute(request), expected.get(request)));
    count("found", expected.get(request).status === "found");
  }
}

function batch(seed: number, count: Count) {
  const { layout, entries, settings, requests, engine } = randomCase(seed);
  const all = requests
    .slice(0, 4)
    .flatMap((request) => [request, ...layout.routers.map((tail) => ({ ...request, tail: `r${tail}` }))]);
  const results = new PathEngine(Topology.of(entries), settings).computeAll(all);
  assert.equal(results.length, all.length);
  for (const [i, request] of all.entries()) {
    about(request, () => assert.deepEqual(results[i], engine.compute(request)));
    count("found", results[i].status === "found");
  }
}

/** Withdraws an entry, changes one value of a link, or takes an entry from another variant of the network. */
function randomWrites(random: Random, topology: Topology, variant: Topology): TedWrite[] {
  const kind = random.pick(["links", "links", "links", "links", "nodes", "prefixes", "srv6Sids", "overlays"]);
  const id = random.pick([...new Set([...topology[kind].keys(), ...variant[kind].keys()])]);
  const [now, next] = [topology.get(id), variant.get(id)];
  if (kind === "nodes") {
    // A router says the same of itself in each of its areas.
    return [...variant.nodes.values()]
      .filter(({ node }) => node.id === next.node.id)
      .map((value) => ({ id: entryId(value), value }));
  }
  if (id === undefined) return [];
  if (random.chance(0.3)) return [{ id }];
  if (kind !== "links" || !now || !next || random.chance(0.3)) return [{ id, value: next }];
  const field = random.pick([
    "igpMetric",
    "igpMetric",
    "aslas",
    "delayUs",
    "colors",
    "adjacencySids",
    "maxBytesPerSecond",
    "mtu",
  ]);
  return [{ id, value: { ...now, [field]: next[field] } }];
}

function changes(seed: number, count: Count) {
  const { random, settings, requests, topology, engine } = randomCase(seed);
  const variant = Topology.of(randomNetwork(seed, 1).entries);
  let before = engine.computeAll(requests);
  for (let step = 0; step < 8; step++) {
    const writes = Array.from({ length: random.pick([1, 1, 1, 3]) }, () =>
      randomWrites(random, topology, variant),
    ).flat();
    engine.update(topology.apply(writes));
    const copy = Topology.of(Array.from(topology.entries(), ([, entry]) => entry));
    const fresh = new PathEngine(copy, settings);
    const oracle = step === 7 && new Oracle(copy, settings);
    before = requests.map((request, i) =>
      about(request, () => {
        const result = engine.compute(request);
        assert.deepEqual(result, fresh.compute(request), `after change ${step}, a fresh engine answers otherwise`);
        if (oracle) assertRight(oracle, request, result);
        count("a change moves a path", `${result.sids}` !== `${before[i].sids}`);
        return result;
      }),
    );
  }
}

/** The request and network with the constraint in the way set to `value`. */
function eased(request: PathRequest, entries, settings, { cause, metric }, value: number) {
  const without = (name) => (request.bounds ?? []).filter((bound) => bound.metric !== name);
  if (cause === "bound")
    return { request: { ...request, bounds: [...without(metric), { metric, max: value }] }, entries, settings };
  if (cause === "mtu") return { request: { ...request, minMtu: value }, entries, settings };
  if (cause === "bandwidth") return { request: { ...request, bandwidthBytesPerSecond: value }, entries, settings };
  assert.equal(cause, "msd", "a nearest value has no meaning for this cause");
  const reserved = request.dataPlane === "srv6" ? 0 : settings.serviceLabels;
  const unlimited = ({ msd, ...entry }) => ({ ...entry, msd: { srhMaxSegmentsLeft: msd?.srhMaxSegmentsLeft } });
  return {
    request: {
      ...request,
      sessionMsd: undefined,
      bounds: [...(request.bounds ?? []), { metric: "sids", max: value - reserved }],
    },
    entries: entries.map((entry) => (entry.msd ? unlimited(entry) : entry)),
    settings: { ...settings, serviceLabels: 0 },
  };
}

function nearest(seed: number, count: Count) {
  const { entries, settings, requests, engine } = randomCase(seed);
  for (const request of requests) {
    const result = engine.compute({ ...request, loose: false });
    if (result.nearest === undefined) continue;
    const hasPath = (value: number) => {
      const next = eased({ ...request, loose: false }, entries, settings, result, value);
      return new Oracle(Topology.of(next.entries), next.settings).answers(next.request).length > 0;
    };
    const step = { bound: result.metric === "loss" ? -1e-4 : -1, msd: -1, mtu: 1, bandwidth: 1 }[result.cause];
    about(request, () => {
      assert(hasPath(result.nearest), `${result.cause} ${result.nearest} gives no path (${result.reason})`);
      assert(
        !hasPath(result.nearest + step),
        `a value nearer than ${result.cause} ${result.nearest} gives a path (${result.reason})`,
      );
    });
    for (const cause of ["bound", "msd", "mtu"]) count(cause, result.cause === cause);
  }
}

export const trials = { best, containers, installed, order, batch, changes, nearest };
