// What a list touches on any of its ECMP branches, and what two lists share.

import type { DisjointType } from "../../model/disjointness.ts";
import type { Path } from "../../model/result.ts";
import type { PhysicalLinks } from "./physical-links.ts";

/** What two members must keep apart, beside links. */
export interface Need {
  node: boolean;
  srlg: boolean;
}

export function needOf(type: DisjointType): Need {
  return { node: type === "node" || type === "node-srlg", srlg: type === "srlg" || type === "node-srlg" };
}

export function typeOf({ node, srlg }: Need): DisjointType {
  return node ? (srlg ? "node-srlg" : "node") : srlg ? "srlg" : "link";
}

/** A physical link, a LAN, a router or an SRLG, as one number: its own number, times four, plus its kind. */
export type Risk = number;
export const Kind = { link: 0, lan: 1, node: 2, srlg: 3 } as const;
export const riskOf = (kind: number, id: number): Risk => id * 4 + kind;
export const kindOf = (risk: Risk): number => risk % 4;
export const idOf = (risk: Risk): number => Math.floor(risk / 4);

export interface Footprint {
  head: number;
  end: number;
  /** From the head-end on. */
  risks: ReadonlySet<Risk>;
}

export function linksOfPath({ graph }: PhysicalLinks, path: Path): number[] {
  return path.segments.flatMap(({ links }) => links.map((id) => graph.linkNumber(id)!));
}

/** `links` begins at the head-end, and its last one reaches the end. */
export function footprintOf(physical: PhysicalLinks, links: readonly number[], withSrlgs: boolean): Footprint {
  const { from, to, pseudonode } = physical.graph;
  const head = from[links[0]!]!;
  const risks = new Set([riskOf(Kind.node, head)]);
  for (const link of links) {
    if (withSrlgs) for (const srlg of physical.srlgs(link)) risks.add(riskOf(Kind.srlg, srlg));
    risks.add(riskOf(Kind.link, physical.bothDirections(link)[0]!));
    risks.add(riskOf(pseudonode[to[link]!] ? Kind.lan : Kind.node, to[link]!));
  }
  return { head, end: to[links.at(-1)!]!, risks };
}

export function concerns(need: Need, risk: Risk): boolean {
  const kind = kindOf(risk);
  return kind === Kind.node ? need.node : kind === Kind.srlg ? need.srlg : true;
}

export function isEndOf({ head, end }: Footprint, risk: Risk): boolean {
  return risk === riskOf(Kind.node, head) || risk === riskOf(Kind.node, end);
}

/** A router at which both begin or end cannot be avoided, and does not count. */
export function sharedRisks(a: Footprint, b: Footprint, need: Need): Risk[] {
  const shared: Risk[] = [];
  for (const risk of a.risks)
    if (b.risks.has(risk) && concerns(need, risk) && !(isEndOf(a, risk) && isEndOf(b, risk))) shared.push(risk);
  return shared;
}

/** The links that a list must keep off to be rid of a risk. `ending` forbids it to end at a router, not just to cross it. */
export function linksOfRisk(physical: PhysicalLinks, risk: Risk, ending: boolean): number[] {
  const id = idOf(risk);
  switch (kindOf(risk)) {
    case Kind.link:
      return physical.bothDirections(id);
    case Kind.srlg:
      return physical.inSrlg(id);
    default:
      return ending ? [...physical.graph.linksTo(id), ...physical.graph.linksFrom(id)] : physical.graph.linksFrom(id);
  }
}
