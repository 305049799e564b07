import { basename, dirname, resolve } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { createGzip } from "node:zlib";
import { type ImportList, type ImportResult, type RemovalResult, SourceParams } from "../../api/schemas/import.ts";
import { UserError } from "../../base/user-error.ts";
import { exportLines, inPieces } from "../../feeds/import/events/format.ts";
import { fileInputs } from "../../feeds/import/files.ts";
import { type Imported, readTopology } from "../../feeds/import/index.ts";
import { MAX_UPLOAD_BYTES, mebibytes } from "../../feeds/import/limits.ts";
import { parseShape } from "../../ted/shape-error.ts";
import { ApiClient } from "../client.ts";
import type { ImportOptions } from "./options.ts";
import { readStandardInput } from "./pipe.ts";
import { describeCounts, describeLeftOut, Progress, print } from "./report.ts";

const HELD = "So much of the network is gone that paths are held. `flexpce status` says how to release them.";

/** Several files of one folder go by its name, so that the name does not depend on their order. */
function defaultSource(files: string[]): string {
  const [first = "-"] = files.map((file) => (file === "-" ? file : resolve(file))).sort();
  if (first === "-") return "stdin";
  const name = basename(files.length > 1 ? dirname(first) : first).replace(/\.gz$/, "");
  return (
    name
      .normalize("NFD")
      .replace(/\p{M}/gu, "")
      .replace(/[^\w.-]/g, "_")
      .replace(/^[.-]/, "_")
      .slice(0, 63) || "file"
  );
}

async function upload(
  client: ApiClient,
  source: string,
  imported: Imported,
  options: ImportOptions,
): Promise<ImportResult> {
  const body = await buffer(
    Readable.from(inPieces(exportLines(source, imported.entries))).pipe(createGzip({ level: 1 })),
  );
  if (body.length > MAX_UPLOAD_BYTES)
    throw new UserError(`In gzip, the topology is over the limit of ${mebibytes(MAX_UPLOAD_BYTES)}.`);
  const request = {
    method: "PUT",
    body,
    headers: { "content-type": "application/gzip" },
    query: { merge: options.merge },
  };
  return JSON.parse(await (await client.fetch(`/v1/imports/${source}`, request)).text());
}

async function read(
  files: string[],
  client: ApiClient,
  source: string,
  options: ImportOptions,
  progress: Progress,
): Promise<Imported | undefined> {
  if (files.includes("-")) {
    if (files.length > 1) throw new UserError("Standard input cannot be read together with files.");
    return readStandardInput(client, source, options, progress);
  }
  if (options.live) throw new UserError("--live follows standard input: give - in place of a file.");
  const inputs = await fileInputs(files);
  const total = inputs.reduce((sum, { size = Number.NaN }) => sum + size, 0);
  return readTopology(inputs, { ...options, progress: (bytes) => progress.reading(bytes, total) });
}

async function load(files: string[], client: ApiClient, options: ImportOptions): Promise<void> {
  const { name: source } = parseShape(SourceParams, { name: options.source ?? defaultSource(files) });
  const progress = new Progress();
  const imported = await read(files, client, source, options, progress).finally(() => progress.end());
  if (imported === undefined) return;
  const { entries, formats, loaded, skipped, notes } = imported;
  if (entries.length === 0)
    throw new UserError([`No topology was found in ${files.join(", ")}.`, ...describeLeftOut(imported)].join(" "));
  if (options.dryRun) {
    print(options, { formats, loaded, skipped, notes }, [
      `Read ${describeCounts(loaded)} (${formats.join(", ")}). Nothing was sent.`,
      ...describeLeftOut(imported),
    ]);
    return;
  }
  progress.waiting(`Loading ${entries.length} objects into the TED`);
  const result = await upload(client, source, imported, options).finally(() => progress.end());
  print(options, { ...result, formats, skipped, notes }, [
    `Loaded ${describeCounts(loaded)} (${formats.join(", ")}).`,
    ...describeLeftOut(imported),
    `The network ${result.network} has them as ${source}${result.replaced ? ", in place of the earlier import" : ""}.`,
    ...(result.held ? [HELD] : []),
  ]);
}

export async function runImport(files: string[], options: ImportOptions): Promise<void> {
  const client = new ApiClient(options);
  if (files.length > 0 === (options.list === true || options.remove !== undefined)) {
    throw new UserError("Give a file, or - for standard input, or --list, or --remove NAME.");
  }
  if (options.list) {
    const list = await client.get<ImportList>("/v1/imports");
    print(
      options,
      list,
      list.items.length === 0
        ? ["Nothing has been imported."]
        : list.items.map(
            ({ source, objects, incomplete }) => `${source}: ${objects} objects${incomplete ? ", incomplete" : ""}`,
          ),
    );
  } else if (options.remove !== undefined) {
    const result = await client.send<RemovalResult>("DELETE", `/v1/imports/${defaultSource([options.remove])}`);
    print(options, result, [
      `Removed ${result.source} from the network ${result.network}.`,
      ...(result.held ? [HELD] : []),
    ]);
  } else await load(files, client, options);
}
