import { randomBytes } from "node:crypto";
import { access, constants, mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { messageOf, UserError } from "../base/user-error.ts";
import { STORAGE_FORMAT } from "../store/definition.ts";

const FORMAT_FILE = "format";
/** With less free space than this, a store that opened again would at once be full again. */
const ROOM_BYTES = 2 ** 20;

/** One line for a fault of the file system or of LevelDB, which nests its causes. */
export function describeFolderFault(folder: string, error: unknown): string {
  const causes: string[] = [];
  for (let cause = error; cause !== undefined; cause = cause instanceof Error ? cause.cause : undefined) {
    causes.push(messageOf(cause));
  }
  const text = causes.join(": ");
  if (/ENOSPC|EDQUOT|no space left|quota exceeded/i.test(text)) return `the disk of the data folder ${folder} is full`;
  if (/EFBIG|file too large/i.test(text)) return `the data folder ${folder} has reached the file size limit`;
  if (/EACCES|EPERM|permission denied/i.test(text))
    return `cannot write to the data folder ${folder}: permission denied`;
  if (/EROFS|read-only file/i.test(text)) return `cannot write to the data folder ${folder}: it is read-only`;
  if (/ENOTDIR|EEXIST/.test(text)) return `cannot use the data folder ${folder}: a file is in its place`;
  if (/IO error: lock /.test(text)) return `the data folder ${folder} is in use by another flexpce`;
  return `cannot use the data folder ${folder}: ${causes.at(-1)}`;
}

export async function readIfPresent(path: string): Promise<string | undefined> {
  try {
    return await readFile(path, "utf8");
  } catch (error) {
    if (error instanceof Error && "code" in error && error.code === "ENOENT") return undefined;
    throw error;
  }
}

/** Replaces a file atomically: a crash leaves either the old contents or the new. */
export async function replaceFile(path: string, contents: string): Promise<void> {
  const draft = `${path}.new`;
  try {
    await writeFile(draft, contents);
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
}

/** Throws unless there is some room. It writes a file, since a quota or a size limit does not show as used space. */
export async function checkRoom(folder: string): Promise<void> {
  const path = join(folder, "room");
  await writeFile(path, randomBytes(ROOM_BYTES)).finally(() => rm(path, { force: true }));
}

/** Node's recursive mkdir never returns where a parent exists but refuses children with ENOENT, as /proc does. */
async function makeFolder(folder: string): Promise<void> {
  const exists = (path: string): Promise<boolean> =>
    access(path).then(
      () => true,
      () => false,
    );
  if (await exists(folder)) return;
  const parent = join(folder, "..");
  if (parent !== folder) await makeFolder(parent);
  await mkdir(folder).catch(async (error: unknown) => {
    if (!(await exists(folder))) throw error;
  });
}

/** Makes the folder if need be, and refuses one that this release cannot use. `folder` is absolute. */
export async function prepareDataFolder(folder: string): Promise<void> {
  const path = join(folder, FORMAT_FILE);
  let format: string | undefined;
  try {
    await makeFolder(folder);
    format = await readIfPresent(path);
    await access(folder, constants.W_OK);
    if (format === undefined) await replaceFile(path, `${STORAGE_FORMAT}\n`);
  } catch (error) {
    throw new UserError(describeFolderFault(folder, error));
  }
  if (format === undefined) return;
  if (!/^\d+$/.test(format.trim())) throw new UserError(`${path} should hold a format number: is this a data folder?`);
  if (Number(format) > STORAGE_FORMAT) {
    throw new UserError(
      `the data folder ${folder} has format ${Number(format)}, and this release reads format ${STORAGE_FORMAT}: upgrade flexpce`,
    );
  }
}
