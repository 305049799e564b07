import { UnprocessableError } from "../../base/user-error.ts";
import { entryId, type TedEntry } from "../../ted/identity.ts";
import type { LinkAttributes, TedLink } from "../../ted/objects.ts";
import type { Overlay } from "../../ted/overlay.ts";
import { present } from "../../ted/present.ts";
import type { TedWrite, Topology } from "../../ted/topology.ts";
import {
  addressesOf,
  findLinks,
  findRouter,
  linksAround,
  linksLeaving,
  linksMatching,
  type PlacedLink,
  placeLink,
} from "../lookup.ts";
import { placeOverlays } from "../overlays.ts";
import type { MetricChange, Scenario, Targets } from "./schema.ts";

const MAX_WRITES = 10_000;

function inSrlg(topology: Topology, srlgs: readonly number[]): PlacedLink[] {
  if (srlgs.length === 0) return [];
  const { onLink } = placeOverlays(topology);
  const wanted = new Set(srlgs);
  const unseen = new Set(srlgs);
  const isMember = ({ srlgs }: { srlgs?: number[] | undefined }): boolean => {
    let member = false;
    for (const srlg of srlgs ?? []) {
      if (!wanted.has(srlg)) continue;
      unseen.delete(srlg);
      member = true;
    }
    return member;
  };
  const members = new Set<string>();
  for (const [id, link] of topology.links) {
    if (isMember(link)) members.add(id);
    for (const asla of link.aslas ?? []) if (isMember(asla)) members.add(id);
  }
  for (const [id, overlays] of onLink) for (const [, overlay] of overlays) if (isMember(overlay)) members.add(id);
  if (unseen.size > 0) throw new UnprocessableError(`No link is in SRLG ${[...unseen].slice(0, 10).join(" or ")}.`);
  return [...members].flatMap((id) => placeLink(topology, id) ?? []);
}

function selectorOf({ from, to, link }: PlacedLink): { a: string; b: string; address?: string } {
  const [address] = addressesOf(link).sort();
  return { a: from.id, b: to.id, ...(address === undefined ? {} : { address }) };
}

/** A cut takes both directions, in every level and topology, though only one of them may name the SRLG. */
function wholeLinks(topology: Topology, members: PlacedLink[]): PlacedLink[] {
  return members.flatMap((member) => {
    const { localId, remoteId } = member.link;
    const sameInterface = ({ from, link }: PlacedLink): boolean =>
      from === member.from ? link.localId === localId : link.localId === remoteId;
    const selector = selectorOf(member);
    return linksMatching(topology, selector).filter((other) => selector.address !== undefined || sameInterface(other));
  });
}

function withMetrics(link: TedLink, { igp, te, delayUs }: MetricChange): TedLink {
  const attributes: LinkAttributes = present({ teMetric: te, delayUs, minDelayUs: delayUs });
  const aslas = link.aslas?.map((asla) => ({ ...asla, ...attributes }));
  return { ...link, ...attributes, ...present({ igpMetric: igp, aslas }) };
}

export interface ScenarioChange {
  writes: TedWrite[];
  /** The links that it fails, drains or changes. */
  links: string[];
  /** The drained links, and by the links that leave it each drained router's ID. */
  drained: { links: Set<string>; exits: Map<string, string> };
}

/** The writes that would make a scenario true. The topology is only read. */
export function scenarioWrites(topology: Topology, scenario: Scenario): ScenarioChange {
  const written = new Map<string, TedEntry | undefined>();
  const current = (id: string): TedEntry | undefined => (written.has(id) ? written.get(id) : topology.get(id));
  const touched = new Set<string>();
  const resolve = ({ links = [], routers = [], srlgs = [] }: Targets = {}) => {
    const named = new Set(routers.map((text) => findRouter(topology, text)));
    const shared = wholeLinks(topology, inSrlg(topology, srlgs));
    const attached = [...named].flatMap((router) => linksAround(topology, router));
    const own = [...links.flatMap((selector) => findLinks(topology, selector)), ...shared];
    const all = [...own.map(({ id }) => id), ...attached];
    for (const id of all) touched.add(id);
    return { routers: named, selectors: [...links, ...shared.map(selectorOf)], own, links: all };
  };

  for (const change of scenario.metrics ?? []) {
    if ((change.igp ?? change.te ?? change.delayUs) === undefined)
      throw new UnprocessableError("A metric change needs igp, te or delayUs.");
    const start = findRouter(topology, change.link.a);
    for (const { id, from } of findLinks(topology, change.link)) {
      const link = current(id);
      if (link?.type !== "link" || (change.oneWay && from !== start)) continue;
      written.set(id, withMetrics(link, change));
      touched.add(id);
    }
  }

  for (const change of scenario.fads ?? []) {
    const advertisers = [...topology.nodes].filter(([, node]) =>
      node.fads?.some((fad) => fad.algorithm === change.algorithm),
    );
    if (advertisers.length === 0)
      throw new UnprocessableError(`No router advertises a definition of algorithm ${change.algorithm}.`);
    for (const [id] of advertisers) {
      const node = current(id);
      if (node?.type !== "node") continue;
      const fads = node.fads?.map((fad) =>
        fad.algorithm === change.algorithm ? present(Object.assign({ ...fad }, change)) : fad,
      );
      written.set(id, { ...node, fads });
    }
  }

  const drained = resolve(scenario.drain);
  const drains: Overlay[] = [
    ...Array.from(drained.routers, (router): Overlay => ({ type: "overlay", router: router.id })),
    ...drained.selectors.map((link): Overlay => ({ type: "overlay", link })),
  ];
  for (const overlay of drains) {
    const id = entryId(overlay);
    written.set(id, { ...(topology.overlays.get(id) ?? overlay), drain: true });
  }

  const failed = resolve(scenario.fail);
  for (const id of scenario.fail?.linkIds ?? []) {
    if (!topology.links.has(id)) throw new UnprocessableError(`There is no link with the ID "${id}".`);
    failed.links.push(id);
    touched.add(id);
  }
  for (const id of failed.links) written.set(id, undefined);
  // A failed router keeps its name, for the reasons, but its Flex-Algo definitions go with it.
  for (const { nodes } of failed.routers) {
    for (const node of nodes)
      if (node.fads !== undefined) written.set(entryId(node), present({ ...node, fads: undefined }));
  }

  if (written.size === 0 && failed.routers.size === 0) {
    throw new UnprocessableError(
      "The scenario changes nothing. Fail or drain a link, a router or an SRLG, or change a metric or a definition.",
    );
  }
  if (written.size > MAX_WRITES)
    throw new UnprocessableError(`The scenario changes ${written.size} objects, and the limit is ${MAX_WRITES}.`);
  const exits = [...drained.routers].flatMap((router) => linksLeaving(topology, router));
  return {
    writes: Array.from(written, ([id, value]) => ({ id, value })),
    links: [...touched],
    drained: {
      links: new Set(drained.own.map(({ id }) => id)),
      exits: new Map(exits.map(({ id, from }) => [id, from.id])),
    },
  };
}

/** A drained router may still be the head-end. */
export function crossesDrained(
  links: readonly string[],
  head: string | undefined,
  { drained }: ScenarioChange,
): boolean {
  return links.some((id) => drained.links.has(id) || (drained.exits.get(id) ?? head) !== head);
}
