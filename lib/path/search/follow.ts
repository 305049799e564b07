// Reads a given list as the routers would.

import type { Sid } from "../../model/request.ts";
import type { NoPath } from "../../model/result.ts";
import type { Problem } from "../constraints/problem.ts";
import type { Network } from "../network.ts";
import { blockName, field, toAddress, toBits } from "../sids/containers.ts";
import { type AdjacencySid, indexAt, type NodeSid, type Sids } from "../sids/sids.ts";
import type { Work } from "../work.ts";
import { adjacencyStep, diverter, prefixStep, routesBetween, type Step } from "./branches.ts";

/** Where a given list leads. */
export interface Trace {
  sids: readonly Sid[];
  steps: Step[];
  /** By step: how many of `sids` follow the one that it came from. */
  left: number[];
  /** A border router that takes a segment's traffic off the links of its step. */
  divertedAt: number | undefined;
}

type Meaning = NodeSid | AdjacencySid;

interface Reader {
  network: Network;
  table: Sids;
  /** By link. */
  rank: Float64Array;
}

export function noPath(cause: NoPath["cause"], reason: string, more?: Pick<NoPath, "metric" | "nearest">): NoPath {
  return { status: "no-path", cause, reason, ...more };
}

/** The way to the tail, or why the list does not deliver there. */
export function trace(problem: Problem, sids: readonly Sid[], work: Work): Trace | NoPath {
  const { network } = problem;
  const { graph } = network;
  const table = problem.sids.all;
  const reader = { network, table, rank: problem.links.cost };
  const traced: Trace = { sids, steps: [], left: [], divertedAt: undefined };
  let at = problem.question.head;
  for (let index = 0; index < sids.length; index++) {
    const given = sids[index]!;
    const meanings = typeof given === "number" ? readLabel(reader, at, given) : readAddress(reader, at, given);
    if (meanings === undefined)
      return noPath("no-sid", `${given} is no node SID or adjacency SID that ${graph.name(at)} knows`);
    for (const sid of meanings) {
      if ("link" in sid) traced.steps.push(adjacencyStep(at, sid));
      // A router's own node SID leads nowhere: it reads the next one at once.
      else if (sid.node === at) continue;
      else {
        const plane = network.plane(sid.algorithm, table.dataPlane);
        const routes = routesBetween(plane, at, sid.node, work);
        if (routes.length === 0 || graph.areas.all[routes[0]!.tree.area]!.domain !== sid.domain) {
          const where = sid.algorithm === 0 ? "within an area" : `in algorithm ${sid.algorithm}`;
          return noPath("unreachable", `${graph.name(at)} has no route to ${graph.name(sid.node)} ${where}`);
        }
        const step = prefixStep(plane, at, sid, routes, work);
        const dropper = unableToForward(reader, step, sid);
        if (dropper !== undefined) {
          const named = `the SID from ${graph.name(at)} to ${graph.name(sid.node)}`;
          return noPath("no-sid", `${graph.name(dropper)} cannot forward ${named}`);
        }
        traced.steps.push(step);
        traced.divertedAt ??= diverter(plane, step, work);
      }
      traced.left.push(sids.length - 1 - index);
      at = "link" in sid ? sid.to : sid.node;
    }
  }
  const { tails } = problem.question;
  if (tails.includes(at)) return traced;
  return noPath("unreachable", `the list ends at ${graph.name(at)}, not at ${graph.name(tails[0]!)}`);
}

/** A router on the segment that has no label for its SID. */
function unableToForward({ network: { graph }, table }: Reader, step: Step, sid: NodeSid): number | undefined {
  const { capacity } = table.choose(sid.algorithm, undefined);
  if (sid.index >= capacity[step.from]!) return step.from;
  for (const links of step.branches)
    for (const link of links) if (sid.index >= capacity[graph.to[link]!]!) return graph.to[link]!;
  return undefined;
}

/** Every level and topology may advertise the same adjacency again. The one that `rank` puts lowest is taken. */
function localSid({ network, table, rank }: Reader, node: number, value: Sid): AdjacencySid | undefined {
  const { graph } = network;
  const { start, link } = graph.out;
  let found: AdjacencySid | undefined;
  for (let at = start[node]!; at < start[node + 1]!; at++) {
    for (const sid of table.onLink(link[at]!)) {
      if (sid.sid !== value) continue;
      if (found === undefined || (rank[sid.link]! - rank[found.link]! || graph.byId(sid.link, found.link)) < 0)
        found = sid;
    }
  }
  return found;
}

function readLabel(reader: Reader, node: number, label: number): Meaning[] | undefined {
  const { network, table } = reader;
  const index = indexAt(table.srgbs[node]!, label);
  const areas = network.graph.areas.of[node]!;
  const named = index === undefined ? undefined : table.withValue(index);
  for (const { domain } of areas) {
    const sid = named?.find((candidate) => candidate.domain === domain);
    if (sid !== undefined) return [sid];
  }
  const sid = localSid(reader, node, label);
  return sid && [sid];
}

function endSid({ network, table }: Reader, node: number, address: string): NodeSid | undefined {
  const sids = table.withValue(address);
  const areas = network.graph.areas.of[node]!;
  return sids.find((sid) => areas.some(({ domain }) => domain === sid.domain)) ?? sids[0];
}

function readAddress(reader: Reader, node: number, address: string): Meaning[] | undefined {
  const whole = localSid(reader, node, address) ?? endSid(reader, node, address);
  return whole ? [whole] : unpack(reader, node, toBits(address));
}

/** Takes a container apart. At each router the longest match wins, as it does in that router's table. */
function unpack(reader: Reader, first: number, container: bigint): Meaning[] | undefined {
  const { network, table } = reader;
  const meanings: Meaning[] = [];
  let [node, used] = [first, 0];
  for (;;) {
    const local = network.graph.linksFrom(node).flatMap((link) => table.onLink(link));
    const shapes = [...local.flatMap(({ csid }) => csid ?? []), ...table.endShapes].sort((a, b) => b.bits - a.bits);
    let found: Meaning | undefined;
    for (const { block, blockBits, bits } of shapes) {
      if (blockBits + used + bits > 128 || blockName(container, blockBits) !== block) continue;
      const sid = (field(container, 0, blockBits) << BigInt(bits)) | field(container, blockBits + used, bits);
      const address = toAddress(sid << BigInt(128 - blockBits - bits));
      found = localSid(reader, node, address) ?? endSid(reader, node, address);
      if (found?.csid?.bits === bits) break;
      found = undefined;
    }
    if (found?.csid === undefined) return undefined;
    meanings.push(found);
    node = "link" in found ? found.to : found.node;
    used += found.csid.bits;
    if (BigInt.asUintN(128 - found.csid.blockBits - used, container) === 0n) return meanings;
  }
}
