// Holds an engine's answer against the oracle and the forwarding simulator.
import assert from "node:assert/strict";
import { canonicalAddress } from "../../../lib/base/address.ts";
import type { PathRequest } from "../../../lib/model/request.ts";
import { type Path, PathResult } from "../../../lib/model/result.ts";
import { type Demand, EPSILON, fromCost } from "./demand.ts";
import { replay } from "./forwarding.ts";
import type { List, Lists } from "./lists.ts";
import { sum } from "./network.ts";
import type { Answer, Oracle } from "./oracle.ts";
import type { Segment } from "./segments.ts";

export const spell = (list: List) =>
  `[${list.sids}] ${list.segments.map(({ type, from, to }) => `${from.name}${type === "prefix" ? "~" : "-"}${to.name}`).join(" ")} ${JSON.stringify(list.costs)}`;

function assertNear(actual: number | undefined, expected: number, what: string) {
  assert(Math.abs(actual! - expected) <= 1e-6, `${what} is given as ${actual}, and is ${expected}`);
}

/** Replays the SIDs, and checks all that the answer says and the request asks against where the traffic went. */
export function assertForwards(oracle: Oracle, demand: Demand, path: Path): void {
  const { request } = demand;
  const traces = replay(oracle, oracle.network.topology.routers.byId(path.segments[0].from)!, path.sids);
  for (const { dropped, at, legs } of traces) {
    assert(!dropped, `dropped at ${dropped}`);
    assert(demand.find(request.tail).includes(at), `delivered to ${at.name}`);
    const ends = legs.map((leg) => [leg[0]?.from.id, leg.at(-1)?.to.id]);
    assert.deepEqual(
      path.segments.map(({ from, to }) => [from, to]),
      ends,
      "the segments end elsewhere",
    );
    for (const link of legs.flat()) assert(demand.allows(link), `${link.from.name}-${link.to.name} is not allowed`);
    for (const { from } of legs.flat().slice(1)) assert(!demand.isDrained(from), `${from.name} is drained`);
  }
  for (const [i, segment] of path.segments.entries()) {
    const shares = new Map<string, number>();
    for (const { legs, share } of traces) for (const { id } of legs[i]) shares.set(id, (shares.get(id) ?? 0) + share);
    assert.deepEqual(segment.links.toSorted(), [...shares.keys()].sort(), `segment ${i} covers other links`);
    for (const [j, id] of segment.links.entries())
      assertNear(segment.shares?.[j] ?? 1, shares.get(id)!, `a share in segment ${i}`);
  }
  const walks = traces.map(({ legs }) => legs.flat());
  const bounds = request.bounds ?? [];
  for (const metric of [demand.objective, ...bounds.map((bound) => bound.metric), ...(request.report ?? [])]) {
    const costs = () => walks.map((walk) => sum(walk.map((link) => demand.cost(link, metric) ?? Number.NaN)));
    const worst = metric === "sids" ? path.sids.length : fromCost(metric, Math.max(...costs()));
    if (Number.isNaN(worst)) assert.equal(path.metrics[metric], undefined, `a link has no ${metric}`);
    else assertNear(path.metrics[metric], worst, metric);
    for (const bound of bounds)
      assert(bound.metric !== metric || worst <= bound.max + 1e-6, `${metric} passes its bound`);
  }
  const mtu = Math.min(...walks.flat().map((link) => demand.mtu(link) ?? Number.NaN));
  assert.equal(path.mtu, Number.isNaN(mtu) ? undefined : mtu, `the MTU is given as ${path.mtu}, and is ${mtu}`);
}

/** Of two node SIDs that cover the same links, the one of the tail's address family comes first. */
function assertFamily({ demand, segments }: Lists, list: List) {
  const tail = canonicalAddress(demand.request.tail);
  const isOfFamily = ({ destination }: Segment) => destination!.prefix.includes(":") === tail!.includes(":");
  const way = ({ links, algorithm }: Segment) => `${algorithm} ${links.map(({ id }) => id).sort()}`;
  for (const segment of list.segments) {
    if (!tail || !segment.destination?.label || isOfFamily(segment)) continue;
    const twin = segments
      .from(segment.from)
      .find((one) => one.destination && isOfFamily(one) && way(one) === way(segment));
    assert(!twin, `${spell(list)} passes over ${twin?.sid}, of the tail's address family`);
  }
}

/** Throws unless `result` is a right answer. Gives the list as the oracle reads it, if there is a path. */
export function assertRight(oracle: Oracle, request: PathRequest, result: PathResult): Answer | undefined {
  PathResult.parse(result);
  const answers = oracle.answers(request);
  if (result.status !== "found") {
    assert.equal(result.status, "no-path");
    assert(
      answers.length === 0,
      `no path (${result.reason}), but the oracle has ${answers.map(({ best }) => spell(best))}`,
    );
    return undefined;
  }
  assert(answers.length > 0, `[${result.sids}] was given, but the oracle has no path`);
  const { best, lists } =
    answers.find((answer) => answer.lists.read(result.sids) && answer.lists.demand.objective === result.objective) ??
    answers[0];
  const list = lists.read(result.sids);
  assert(list, `[${result.sids}] is not valid; the oracle has ${spell(best)}`);
  assert.equal(result.algorithm, lists.demand.algorithm, "the algorithm differs");
  assert.equal(result.objective, lists.demand.objective, "the objective differs");

  const installed = request.installed && lists.read(request.installed);
  const gain = installed ? lists.value(installed) - lists.value(best) : 0;
  const withinGain =
    installed &&
    oracle.settings.minGainPercent > 0 &&
    (!request.maximizeMtu || installed.mtu === best.mtu) &&
    gain <= (lists.value(installed) * oracle.settings.minGainPercent) / 100 + EPSILON;
  if (installed && (withinGain || lists.compare(installed, best) <= 0)) {
    assert.deepEqual(result.sids, request.installed, `[${result.sids}] replaces the installed ${spell(installed)}`);
  } else {
    assert(lists.compare(list, best) === 0, `${spell(list)} was given, but the oracle has ${spell(best)}`);
    assert(
      list.segments.every(({ preferred }) => preferred),
      `${spell(list)} passes over an SID with the preferred protection`,
    );
    assertFamily(lists, list);
  }
  const parts = (segments) => segments.map(({ type, sid }) => `${type} ${sid}`);
  assert.deepEqual(parts(result.segments), parts(list.segments), "the segments are not those of the SIDs");
  const relaxed =
    lists.demand.algorithm !== (request.algorithm ?? 0) ||
    lists.demand.request.exclude!.length < (request.exclude?.length ?? 0);
  assert.equal(!!result.relaxed?.length, relaxed, "what was relaxed is misreported");
  assertForwards(oracle, lists.demand, result);
  return { best: list, lists };
}
