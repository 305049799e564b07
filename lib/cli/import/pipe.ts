// Standard input is a file if it keeps coming until its end, and a live feed if it pauses.
import { PassThrough } from "node:stream";
import type { Log } from "../../base/log.ts";
import { printable } from "../../base/printable.ts";
import { UserError } from "../../base/user-error.ts";
import { type Imported, readInto } from "../../feeds/import/index.ts";
import { PipeTable } from "../../feeds/import/pipe.ts";
import { type ApiClient, ApiError } from "../client.ts";
import type { ImportOptions } from "./options.ts";
import { describeCounts, describeLeftOut, type Progress } from "./report.ts";

/** Pauses are counted in idle ticks and not by the clock, so that a busy machine does not make a file look live. */
const TICK_MS = 50;
const IDLE_TICKS_TO_FOLLOW = 20;
const REQUEST_TIMEOUT_MS = 25_000;
const PASSING_STATUSES = [408, 409, 429];

/** ExaBGP takes what its process writes to standard output as commands. */
function toStandardError(line: string): void {
  console.error(`flexpce: ${printable(line)}`);
}
const log: Log = { info: toStandardError, warn: toStandardError, error: toStandardError };

/** The topology, or undefined if the input was followed live. */
export async function readStandardInput(
  client: ApiClient,
  source: string,
  options: ImportOptions,
  progress: Progress,
): Promise<Imported | undefined> {
  const input = new PassThrough();
  process.stdin.on("error", (error) => input.destroy(error)).pipe(input);
  // Without --network the server picks one. Keep its first choice, which would change if a second network appeared.
  let query = {};
  const table = new PipeTable(
    {
      async send(peer, batch): Promise<void> {
        const body = JSON.stringify({ peer, ...batch });
        const headers = { "content-type": "application/json" };
        const answer = await client.fetch(`/v1/pipes/${source}`, {
          method: "POST",
          body,
          headers,
          query,
          signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
        });
        query = { network: JSON.parse(await answer.text()).network };
      },
      isFinal: (error) => error instanceof ApiError && error.status < 500 && !PASSING_STATUSES.includes(error.status),
      log,
    },
    (error) => input.destroy(error instanceof Error ? error : undefined),
  );

  const follow = (): void => {
    progress.end();
    log.info(
      `Following standard input as the live feed ${source}.${options.live ? "" : " If it is only a slow file, give --no-live."}`,
    );
    table.follow();
    for (const signal of ["SIGINT", "SIGTERM"]) {
      process.once(signal, () => {
        process.stdin.unpipe(input);
        input.end();
      });
    }
  };
  let busy = true;
  let idleTicks = 0;
  const watch = setInterval(() => {
    const mayFollow = table.followable && !table.following && options.live === undefined && !options.dryRun;
    if (mayFollow && !busy && ++idleTicks === IDLE_TICKS_TO_FOLLOW) follow();
    busy = false;
  }, TICK_MS);
  const onProgress = (bytes: number): void => {
    busy = true;
    if (!table.following) progress.reading(bytes, Number.NaN);
    else if (table.followable === false)
      throw new UserError("this format is a whole file, and cannot be followed live");
  };

  if (options.live) follow();
  try {
    await readInto(table, [{ name: "standard input", open: () => input }], {
      ...options,
      progress: onProgress,
      endless: () => table.following,
    });
  } finally {
    clearInterval(watch);
    process.stdin.destroy();
    if (table.following) await table.end();
  }
  const imported = table.result();
  if (!table.following) return imported;
  log.info(`The feed ended with ${describeCounts(imported.loaded)}, which are stale from now on.`);
  for (const line of describeLeftOut({ ...imported, notes: [] })) log.info(line);
  return undefined;
}
