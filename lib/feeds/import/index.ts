// Reads a topology in any format that we know. Nothing here talks to a server.
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { UserError } from "../../base/user-error.ts";
import { fileInputs, type Input, systemCause } from "./files.ts";
import { type FormatOptions, Formats, UnknownFormatError } from "./formats.ts";
import { MAX_FILE_BYTES, mebibytes } from "./limits.ts";
import { type ImportSink, InputError } from "./sink.ts";
import { type Imported, ImportTable } from "./table.ts";

export type { Input } from "./files.ts";
export type { Counts, Imported } from "./table.ts";

export interface ReadOptions extends FormatOptions {
  /** Called after each piece of input, with the bytes read so far. Reading waits for it. */
  progress?(bytes: number): void | Promise<void>;
  /** While this is true the input may be of any length, as a live pipe is. */
  endless?(): boolean;
}

const GZIP_MAGIC = "1f8b";

async function* unzipped(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head: Buffer = Buffer.alloc(0);
  try {
    for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
      head = Buffer.concat([head, next.value]);
      if (head.length >= 2) break;
    }
    const whole = async function* (): AsyncGenerator<Buffer> {
      yield head;
      for (let next = await iterator.next(); !next.done; next = await iterator.next()) yield next.value;
    };
    // The pipeline's errors come out of its last stream.
    yield* head.toString("hex", 0, 2) === GZIP_MAGIC
      ? pipeline(Readable.from(whole()), createGunzip(), () => undefined)
      : whole();
  } catch (error) {
    const fromZlib = error instanceof Error && "code" in error && String(error.code).startsWith("Z_");
    throw fromZlib ? new UserError(`broken gzip: ${error.message}`) : error;
  } finally {
    iterator.return?.().catch(() => undefined);
  }
}

/** Reads the inputs, in order, as one topology. A fault's message starts with the input's name and the place. */
export async function readInto(sink: ImportSink, inputs: readonly Input[], options: ReadOptions = {}): Promise<void> {
  const tooLarge = `over the limit of ${mebibytes(MAX_FILE_BYTES)}`;
  const large = inputs.find(({ size = 0 }) => size > MAX_FILE_BYTES);
  if (large !== undefined) throw new UserError(`${large.name}: ${tooLarge}`);
  const formats = new Formats(sink, options);
  let total = 0;
  const counted = async function* (input: Input): AsyncGenerator<Buffer> {
    for await (const chunk of input.open()) {
      total += chunk.length;
      yield chunk;
    }
  };
  for (const input of inputs) {
    try {
      const reader = formats.open(input.size);
      let length = 0;
      for await (const chunk of unzipped(counted(input))) {
        length += chunk.length;
        if (length > MAX_FILE_BYTES && !options.endless?.()) throw new UserError(tooLarge);
        reader.write(chunk);
        await options.progress?.(total);
      }
      reader.end();
    } catch (error) {
      const cause = error instanceof UserError ? error.message : systemCause(error);
      if (cause === undefined) throw error;
      if (input.optional && error instanceof UnknownFormatError)
        sink.skip(`${input.name}, which is in no known format`);
      else throw new UserError(`${input.name}${error instanceof InputError ? `, ${error.place}` : ""}: ${cause}`);
    }
  }
  formats.end();
}

export async function readTopology(inputs: readonly Input[], options: ReadOptions = {}): Promise<Imported> {
  const table = new ImportTable();
  await readInto(table, inputs, options);
  return table.result();
}

/** Reads files and folders as one topology. */
export async function readTopologyFiles(paths: readonly string[], options: ReadOptions = {}): Promise<Imported> {
  return readTopology(await fileInputs(paths), options);
}
