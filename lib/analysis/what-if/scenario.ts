import { equalAsJson } from "../../base/equal-as-json.ts";
import { UnprocessableError } from "../../base/user-error.ts";
import { entryId, type TedEntry } from "../../ted/identity.ts";
import type { LinkAttributes, TedLink } from "../../ted/objects.ts";
import type { LinkSelector, Overlay } from "../../ted/overlay.ts";
import { present } from "../../ted/present.ts";
import type { Router } from "../../ted/routers.ts";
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

/** A selector for each direction of each link in these SRLGs. An SRLG without a link is refused. */
export function selectorsInSrlgs(topology: Topology, srlgs: readonly number[]): LinkSelector[] {
  return inSrlg(topology, srlgs).map(selectorOf);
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
  /** By link: "down", "drained", "undrained" or "changed". */
  causes: Map<string, string>;
  /** The drained links, and by the links that leave it each drained router's ID. */
  drained: { links: Set<string>; exits: Map<string, string> };
}

/** What a change does to the TED. */
export interface TedChanges {
  /** To set, each whole and as it would be stored. */
  overlays?: readonly Overlay[] | undefined;
  removeOverlays?: readonly Overlay[] | undefined;
  /** Any other writes, such as the removal of links by their IDs. */
  writes?: readonly TedWrite[] | undefined;
  /** Failures and the like, on top of the overlays. */
  scenario?: Scenario | undefined;
}

/** As `changeWrites`, but a scenario that changes nothing is refused: it would look harmless. */
export function scenarioWrites(topology: Topology, scenario: Scenario): ScenarioChange {
  const change = changeWrites(topology, { scenario });
  if (change.writes.length > 0 || scenario.fail?.routers?.length) return change;
  throw new UnprocessableError(
    "The scenario changes nothing. Fail or drain a link, a router or an SRLG, or change a metric or a definition.",
  );
}

/** The writes that would make the changes true. The topology is only read. */
export function changeWrites(topology: Topology, changes: TedChanges): ScenarioChange {
  const { scenario = {}, overlays = [], removeOverlays = [], writes = [] } = changes;
  const written = new Map<string, TedEntry | undefined>();
  const current = (id: string): TedEntry | undefined => (written.has(id) ? written.get(id) : topology.get(id));
  const causes = new Map<string, string>();
  const resolve = (cause: string, { links = [], routers = [], srlgs = [] }: Targets = {}) => {
    const named = new Set(routers.map((text) => findRouter(topology, text)));
    const shared = wholeLinks(topology, inSrlg(topology, srlgs));
    const attached = [...named].flatMap((router) => linksAround(topology, router));
    const own = [...links.flatMap((selector) => findLinks(topology, selector)), ...shared];
    const all = [...own.map(({ id }) => id), ...attached];
    for (const id of all) causes.set(id, cause);
    return { routers: named, selectors: [...links, ...shared.map(selectorOf)], own, links: all };
  };

  const closed = { links: new Set<string>(), routers: new Set<Router>() };
  const setOverlay = (target: Overlay, value: Overlay | undefined): void => {
    const id = entryId(target);
    const stored = topology.overlays.get(id);
    // A note or a location moves no LSP. A drain that is repeated still shows who is on it.
    const facts = (overlay: Overlay | undefined): unknown[] =>
      overlay && "link" in overlay ? [overlay.mtu, overlay.delayUs, overlay.srlgs] : [undefined, undefined, undefined];
    if (!value?.drain && !stored?.drain && equalAsJson(facts(stored), facts(value))) return;
    written.set(id, value);
    const routers = "router" in target ? topology.routers.find(target.router) : [];
    const own = "link" in target ? linksMatching(topology, target.link).map((link) => link.id) : [];
    const cause = value?.drain ? "drained" : stored?.drain ? "undrained" : "changed";
    for (const link of [...own, ...routers.flatMap((router) => linksAround(topology, router))]) causes.set(link, cause);
    for (const link of value?.drain ? own : []) closed.links.add(link);
    for (const router of value?.drain ? routers : []) closed.routers.add(router);
  };
  for (const overlay of removeOverlays) setOverlay(overlay, undefined);
  for (const overlay of overlays) setOverlay(overlay, overlay);
  for (const { id, value } of writes) {
    const target = value ?? topology.get(id);
    if (target?.type === "overlay") setOverlay(target, value && target);
    else written.set(id, value);
    if (target?.type === "link") causes.set(id, value ? "changed" : "down");
  }

  for (const change of scenario.metrics ?? []) {
    if ((change.igp ?? change.te ?? change.delayUs) === undefined)
      throw new UnprocessableError("A metric change needs igp, te or delayUs.");
    const start = findRouter(topology, change.link.a);
    for (const { id, from } of findLinks(topology, change.link)) {
      const link = current(id);
      if (link?.type !== "link" || (change.oneWay && from !== start)) continue;
      written.set(id, withMetrics(link, change));
      causes.set(id, "changed");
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

  const drained = resolve("drained", scenario.drain);
  const drains: Overlay[] = [
    ...Array.from(drained.routers, (router): Overlay => ({ type: "overlay", router: router.id })),
    ...drained.selectors.map((link): Overlay => ({ type: "overlay", link })),
  ];
  for (const overlay of drains) {
    const id = entryId(overlay);
    const stored = current(id);
    written.set(id, { ...(stored?.type === "overlay" ? stored : overlay), drain: true });
  }

  const failed = resolve("down", scenario.fail);
  for (const id of scenario.fail?.linkIds ?? []) {
    if (!topology.links.has(id)) throw new UnprocessableError(`There is no link with the ID "${id}".`);
    failed.links.push(id);
    causes.set(id, "down");
  }
  for (const id of failed.links) written.set(id, undefined);
  // A failed router keeps its name, for the reasons, but its Flex-Algo definitions go with it.
  for (const { nodes } of failed.routers) {
    for (const node of nodes)
      if (node.fads !== undefined) written.set(entryId(node), present({ ...node, fads: undefined }));
  }

  if (written.size > MAX_WRITES)
    throw new UnprocessableError(
      `That changes ${written.size} objects of the topology, and the limit is ${MAX_WRITES}.`,
    );
  const exits = [...drained.routers, ...closed.routers].flatMap((router) => linksLeaving(topology, router));
  return {
    writes: Array.from(written, ([id, value]) => ({ id, value })),
    links: [...causes.keys()],
    causes,
    drained: {
      links: new Set([...drained.own.map(({ id }) => id), ...closed.links]),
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
