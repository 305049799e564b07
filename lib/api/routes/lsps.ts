import { z } from "zod";
import type { ComputedNetwork } from "../../analysis/computed-network.ts";
import { detailLsp, LspDetail } from "../../analysis/explain/lsp.ts";
import { installedPaths, isOffItsPath } from "../../analysis/installed-paths.ts";
import { findLinks, findRouter, linksAround } from "../../analysis/lookup.ts";
import { canonicalAddress } from "../../base/address.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { LspState, LspView, SessionView } from "../../model/views.ts";
import { Text } from "../../ted/fields.ts";
import type { Topology } from "../../ted/topology.ts";
import type { Backend } from "../backend.ts";
import { Deployment, inBrief } from "../deployment.ts";
import { networkOf } from "../networks.ts";
import { paginate } from "../paging.ts";
import { type Api, audit, Problem } from "../route.ts";
import { AlgorithmNumber, NetworkQuery, PageQuery, pageOf, YesNo } from "../schemas/common.ts";
import { didYouMeanInSlices, filterInSlices } from "../slices.ts";
import { colorNames } from "../topology-view.ts";

const SessionQuery = PageQuery.extend({
  router: Text.optional().describe("A router's name, or a session's address."),
  task: Text.optional(),
});

const LspQuery = PageQuery.extend({
  head: Text.optional(),
  tail: Text.optional(),
  through: Text.optional().describe("A router on any branch of the list that the router has, its ends included."),
  link: z.string().max(1024).optional().describe("A link's ID, or `A,B` or `A,B,ADDRESS` for both directions."),
  search: Text.optional().describe("Part of the name, the head or the tail, in any letter case."),
  state: LspState.optional(),
  delegated: YesNo.optional(),
  algorithm: AlgorithmNumber.optional(),
  color: z.coerce.number().int().optional().describe("The SR Policy's colour."),
  policy: Text.optional(),
  task: Text.optional(),
  installed: YesNo.optional().describe(
    "Add `installed`: where the router's list leads, if that is not the list of `path`.",
  ),
  brief: YesNo.optional().describe("Leave out the path's segments, and all but the last change."),
});

const ListedLsp = LspView.extend({ installed: LspDetail.shape.installed });

const LspParams = z.object({ id: z.string().describe("The LSP's ID, or its name if no other has it.") });

/** Tells whether one of an LSP's or a session's names for a router is the router asked for, in the topology or not. */
function routerTest(
  topology: Topology,
  text: string,
  candidates: () => (string | undefined)[],
): (name?: string) => boolean {
  const typed = canonicalAddress(text) ?? text.toLowerCase();
  const found = topology.routers.find(text);
  const names = new Set([typed, ...found.flatMap(({ name, addresses }) => [name.toLowerCase(), ...addresses])]);
  const test = (name?: string): boolean => name !== undefined && names.has(name.toLowerCase());
  if (found.length === 0 && !candidates().some(test)) findRouter(topology, text);
  return test;
}

function linksMeant(topology: Topology, text: string): string[] {
  const [a = "", b, address] = text.split(",");
  if (b !== undefined) return findLinks(topology, { a, b, address }).map(({ id }) => id);
  if (!topology.links.has(text))
    throw new Problem(422, `There is no link "${text}". Give a link's ID, or its ends as A,B.`);
  return [text];
}

async function filterLsps(
  network: ComputedNetwork,
  lsps: LspView[],
  query: z.infer<typeof LspQuery>,
): Promise<LspView[]> {
  const { topology } = network;
  const tests: ((lsp: LspView) => boolean)[] = [];
  for (const end of ["head", "tail"] as const) {
    const text = query[end];
    if (text === undefined) continue;
    const meant = routerTest(topology, text, () => lsps.flatMap((lsp) => [lsp[end], lsp.intent[end]]));
    tests.push((lsp) => meant(lsp[end]) || meant(lsp.intent[end]));
  }
  for (const key of ["state", "color", "policy", "task"] as const) {
    if (query[key] !== undefined) tests.push((lsp) => lsp[key] === query[key]);
  }
  const crossed: Set<string>[] = [];
  const search = query.search?.toLowerCase();
  if (query.link !== undefined) crossed.push(new Set(linksMeant(topology, query.link)));
  if (query.through !== undefined) crossed.push(new Set(linksAround(topology, findRouter(topology, query.through))));
  if (search !== undefined)
    tests.push(({ name, head, tail }) => [name, head, tail].some((text) => text.toLowerCase().includes(search)));
  if (query.delegated !== undefined) tests.push((lsp) => String(lsp.delegated) === query.delegated);
  if (query.algorithm !== undefined) tests.push((lsp) => (lsp.intent.constraints.algorithm ?? 0) === query.algorithm);
  const chosen = await filterInSlices(lsps, (lsp) => tests.every((test) => test(lsp)));
  if (crossed.length === 0) return chosen;
  const pathOn = await installedPaths(network, chosen);
  return filterInSlices(chosen, (lsp) =>
    crossed.every((ids) => pathOn(lsp)?.segments.some(({ links }) => links.some((id) => ids.has(id)))),
  );
}

async function withInstalled(network: ComputedNetwork, lsps: LspView[]): Promise<z.infer<typeof ListedLsp>[]> {
  // The list of LSPs matters most when the compute function is down.
  const pathOn = await installedPaths(network, lsps).catch(() => undefined);
  return lsps.map((lsp) => (isOffItsPath(lsp) ? { ...lsp, installed: pathOn?.(lsp) } : lsp));
}

/** By ID, by name, or by "HEAD:NAME". */
async function findLsp(deployment: Deployment, text: string): Promise<LspView> {
  const [byId] = deployment.copies(text);
  if (byId !== undefined) return byId;
  const all = await deployment.lsps();
  const typed = text.toLowerCase();
  const exact = all.filter(({ name }) => name === text);
  const named =
    exact.length > 0
      ? exact
      : await filterInSlices(all, ({ name, head }) =>
          [name, `${head}:${name}`].some((form) => form.toLowerCase() === typed),
        );
  const [lsp] = named;
  if (lsp === undefined) {
    const names = all.map(({ name }) => name);
    throw new Problem(404, `There is no LSP "${text}".${await didYouMeanInSlices(text, names)}`);
  }
  if (named.length === 1) return lsp;
  const ids = named.slice(0, 8).map(({ id, head }) => `${id} (${head})`);
  throw new Problem(409, `${named.length} LSPs are named "${text}". Give an ID: ${ids.join(", ")}.`);
}

export function addLspRoutes(api: Api, backend: Backend, colors: ColorNames): void {
  const tags = ["sessions and LSPs"];

  api.get(
    "/v1/sessions",
    {
      schema: {
        tags,
        summary: "The PCEP sessions of all tasks",
        querystring: SessionQuery,
        response: { 200: pageOf(SessionView) },
      },
    },
    async ({ query }) => {
      const network = await networkOf(backend, query.network);
      const all = (await Deployment.current(network)).sessions();
      const meant =
        query.router === undefined
          ? () => true
          : routerTest(network.topology, query.router, () => all.map(({ address }) => address));
      const sessions = all.filter(
        ({ router, address, task }) => (meant(router) || meant(address)) && (query.task ?? task) === task,
      );
      return paginate(sessions, ({ router, peer, task }) => `${router ?? ""}\0${peer}\0${task}`, query);
    },
  );

  api.get(
    "/v1/lsps",
    {
      schema: {
        tags,
        summary: "The LSPs of all tasks, each once",
        querystring: LspQuery,
        response: { 200: pageOf(ListedLsp) },
      },
    },
    async ({ query }) => {
      const network = await networkOf(backend, query.network);
      const lsps = await (await Deployment.current(network)).lsps();
      const page = paginate(await filterLsps(network, lsps, query), ({ id }) => id, query);
      const items = query.installed === "true" ? await withInstalled(network, page.items) : page.items;
      return { ...page, items: query.brief === "true" ? items.map(inBrief) : items };
    },
  );

  api.get(
    "/v1/lsps/:id",
    {
      schema: {
        tags,
        summary: "Where an LSP goes, why, and what moved it",
        querystring: NetworkQuery,
        params: LspParams,
        response: { 200: LspDetail },
      },
    },
    async ({ query, params }) => {
      const network = await networkOf(backend, query.network);
      const deployment = await Deployment.current(network);
      const lsp = await findLsp(deployment, params.id);
      const explicit = network.policies().some(({ name, segments }) => name === lsp.policy && segments !== undefined);
      return detailLsp(network, lsp, {
        copies: deployment.copies(lsp.id),
        explicit,
        colors: colorNames(network.topology, colors),
      });
    },
  );

  api.delete(
    "/v1/lsps/:id/delegation",
    {
      config: { withoutStorage: true },
      schema: {
        tags,
        summary: "Hand an LSP back to its router",
        querystring: NetworkQuery,
        params: LspParams,
        response: { 200: z.object({ id: z.string() }) },
      },
    },
    async (request) => {
      const network = await networkOf(backend, request.query.network);
      const { id, delegated, task } = await findLsp(await Deployment.current(network), request.params.id);
      if (!network.commands.returnDelegation(id)) {
        const elsewhere = delegated && task !== backend.task;
        throw new Problem(
          409,
          elsewhere
            ? `Task ${task} holds the delegation of ${id}: ask that task.`
            : `${id} has no delegation that can be returned.`,
        );
      }
      audit(request, `returned the delegation of ${id} in network ${network.name}`);
      return { id };
    },
  );
}
