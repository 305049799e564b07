// Topology in and out. The command reads the files, so only our own format arrives here, and nothing slow runs beside the sessions.
import { Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { z } from "zod";
import type { OverlayWrite } from "../../control/changes/overlay-change.ts";
import { exportLines, inPieces } from "../../feeds/import/events/format.ts";
import { readUpload } from "../../feeds/import/events/upload.ts";
import { MAX_UPLOAD_BYTES } from "../../feeds/import/limits.ts";
import { countEntries } from "../../feeds/import/table.ts";
import type { TedEntry } from "../../ted/identity.ts";
import { IMPORT_PREFIX } from "../../ted/sources.ts";
import type { Topology } from "../../ted/topology.ts";
import type { Backend, NetworkQueries } from "../backend.ts";
import { authorOf } from "../changes/author.ts";
import { commitFedOverlays } from "../changes/fed-overlays.ts";
import { networkName, networkOf } from "../networks.ts";
import { type Api, audit, Problem } from "../route.ts";
import { NetworkQuery } from "../schemas/common.ts";
import { ImportList, ImportQuery, ImportResult, RemovalResult, SourceParams } from "../schemas/import.ts";

const NDJSON = "application/x-ndjson";
const tags = ["import"];

function importsOf(network: NetworkQueries): ImportList["items"] {
  return network.status.sources
    .filter(({ name }) => name.startsWith(IMPORT_PREFIX))
    .map(({ name, objects, state }) => ({
      source: name.slice(IMPORT_PREFIX.length),
      objects,
      ...(state === "loading" && { incomplete: true }),
    }));
}

/** Two graphs both number their routers from 1, and mixed they would be neither. */
function refuseClash(entry: TedEntry, topology: Topology): void {
  if (entry.type !== "node" || entry.name === undefined) return;
  const [routerId] = entry.routerIds ?? [];
  const twins = [
    topology.routers.of(entry, entry.node),
    ...(routerId === undefined ? [] : topology.routers.find(routerId)),
  ];
  const twin = twins.find(
    (router) =>
      router?.nodes.some(({ name }) => name !== undefined) && !router.nodes.some(({ name }) => name === entry.name),
  );
  if (twin === undefined) return;
  const remedies = "Use another --network, replace the earlier import by giving its name as --source, or give --merge.";
  throw new Problem(409, `${entry.name} has the same ID as ${twin.name}, which is in the network already. ${remedies}`);
}

async function load(
  backend: Backend,
  name: string,
  source: string,
  body: Buffer,
  merge: boolean,
  author: string,
): Promise<ImportResult> {
  const before = backend.networks().includes(name) ? await backend.network(name) : undefined;
  const replaced = before !== undefined && importsOf(before).some((known) => known.source === source);
  // The body is read twice, to check it and to send it, because its objects are many times its size.
  const loaded = countEntries([]);
  for await (const entries of readUpload(body)) {
    countEntries(entries, loaded);
    if (before !== undefined && !replaced && !merge) for (const entry of entries) refuseClash(entry, before.topology);
    await nextTurn();
  }
  const feed = backend.producer.openFile(name, IMPORT_PREFIX + source);
  const overlays: OverlayWrite[] = [];
  let version: number;
  try {
    for await (const entries of readUpload(body)) {
      for (const entry of entries) {
        if (entry.type === "overlay") overlays.push({ method: "put", overlay: entry });
        else feed.announce(entry);
      }
      await (feed.backpressure() ?? nextTurn());
    }
    // Before the End-of-RIB, so that an import that has ended is whole.
    if (overlays.length > 0)
      await commitFedOverlays(await backend.network(name), { author, note: `import ${source}` }, overlays);
    feed.endOfRib();
    version = await feed.applied();
  } finally {
    feed.close();
  }
  const after = await backend.network(name, version);
  const taken = importsOf(after).find((known) => known.source === source)?.objects ?? 0;
  const refusal = after.status.alarms.find(({ kind }) => kind === "limit");
  const sent = loaded.nodes + loaded.links + loaded.prefixes + loaded.srv6Sids;
  if (taken < sent && refusal !== undefined)
    throw new Problem(507, `The TED took only ${taken} of ${sent} objects: ${refusal.message}.`);
  return { network: name, source, version, replaced, held: after.status.hold !== undefined, loaded };
}

export function addImportRoutes(api: Api, backend: Backend): void {
  const loading = new Set<string>();
  api.addContentTypeParser([NDJSON, "application/gzip"], { parseAs: "buffer" }, (_request, body, done) =>
    done(null, body),
  );

  api.get(
    "/v1/imports",
    { schema: { tags, summary: "List the imported files", querystring: NetworkQuery, response: { 200: ImportList } } },
    async (request) => ({
      items: importsOf(await networkOf(backend, request.query.network)),
    }),
  );

  api.put(
    "/v1/imports/:name",
    {
      bodyLimit: MAX_UPLOAD_BYTES,
      schema: {
        tags,
        summary: "Load a topology, in place of any earlier one of this name",
        description: `The body is an export, as ${NDJSON} or application/gzip. Nothing changes unless all of it is sound. The answer comes once the TED has it.`,
        params: SourceParams,
        querystring: ImportQuery,
        response: { 200: ImportResult },
      },
    },
    async (request) => {
      const { body, params, query } = request;
      if (!Buffer.isBuffer(body)) throw new Problem(415, `Send an export, as ${NDJSON} or application/gzip.`);
      const name = networkName(backend, query.network);
      const author = authorOf(request);
      const key = `${name}/${params.name}`;
      if (loading.has(key)) throw new Problem(409, `An import of ${params.name} is still loading.`);
      loading.add(key);
      const result = await load(backend, name, params.name, body, query.merge === "true", author).finally(() =>
        loading.delete(key),
      );
      audit(
        request,
        `imported ${params.name} into ${name}: ${result.loaded.nodes} nodes, ${result.loaded.links} links`,
      );
      return result;
    },
  );

  api.delete(
    "/v1/imports/:name",
    {
      schema: {
        tags,
        summary: "Remove an imported file's objects",
        params: SourceParams,
        querystring: NetworkQuery,
        response: { 200: RemovalResult },
      },
    },
    async (request) => {
      const network = await networkOf(backend, request.query.network);
      const source = request.params.name;
      const known = importsOf(network).map((item) => item.source);
      if (!known.includes(source))
        throw new Problem(
          404,
          `Nothing was imported as ${source}. ${known.length > 0 ? `The imports are ${known.join(", ")}.` : "There are no imports."}`,
        );
      const version = await backend.producer.forgetSource(network.name, IMPORT_PREFIX + source);
      audit(request, `removed the import ${source} from ${network.name}`);
      return {
        network: network.name,
        source,
        version,
        held: (await backend.network(network.name, version)).status.hold !== undefined,
      };
    },
  );

  api.get(
    "/v1/export",
    {
      schema: {
        tags,
        summary: "The whole TED and its overlays, one event a line",
        querystring: NetworkQuery,
        produces: [NDJSON],
        response: { 200: z.unknown() },
      },
    },
    async (request, reply) => {
      const { name, topology } = await networkOf(backend, request.query.network);
      // Taken in one turn, so that it is one version. In order of ID, so that two exports can be compared.
      const entries = [topology.nodes, topology.links, topology.prefixes, topology.srv6Sids, topology.overlays].flatMap(
        (map) => [...map.keys()].sort().flatMap((id) => topology.get(id) ?? []),
      );
      return reply.type(NDJSON).send(Readable.from(inPieces(exportLines(name, entries))));
    },
  );
}
