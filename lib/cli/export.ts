import { createWriteStream } from "node:fs";
import { rename, rm, stat } from "node:fs/promises";
import { PassThrough } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type { Command } from "commander";
import { messageOf, UserError } from "../base/user-error.ts";
import { ApiClient, type ServerOptions, withServerOptions } from "./client.ts";

/** Writes a temporary file and renames it, so that a failed export never replaces a good one. */
async function save(body: AsyncIterable<Uint8Array>, file: string): Promise<void> {
  const special = (await stat(file).catch(() => undefined))?.isFile() === false;
  const partial = special ? file : `${file}.${process.pid}.partial`;
  try {
    await pipeline(body, file.endsWith(".gz") ? createGzip() : new PassThrough(), createWriteStream(partial));
    if (!special) await rename(partial, file);
  } finally {
    if (!special) await rm(partial, { force: true });
  }
}

export function addExportCommand(program: Command): void {
  const command = program
    .command("export")
    .description("write the TED and its overlays in a form that import reads back")
    .argument("[file]", "where to write; a name that ends in .gz gives gzip (default: standard output)");
  withServerOptions(command).action(async (file: string | undefined, options: ServerOptions) => {
    const { body } = await new ApiClient(options).fetch("/v1/export");
    if (body === null) throw new UserError("The server sent an empty answer.");
    try {
      await (file === undefined || file === "-" ? pipeline(body, process.stdout) : save(body, file));
    } catch (error) {
      if (error instanceof Error && "code" in error && error.code === "EPIPE") return;
      throw new UserError(`The export was not written: ${messageOf(error).replace(/\.\d+\.partial/, "")}.`);
    }
  });
}
