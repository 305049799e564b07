import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { messageOf, UserError } from "../../base/user-error.ts";
import { MAX_FILES } from "./limits.ts";

export interface Input {
  /** For messages. */
  name: string;
  /** In bytes, where it is known beforehand. */
  size?: number | undefined;
  /** Set for a file that was found in a folder. It is skipped if it is in no known format. */
  optional?: boolean;
  open(): AsyncIterable<Buffer>;
}

const CAUSES = new Map([
  ["ENOENT", "there is no such file"],
  ["ENOTDIR", "there is no such file"],
  ["EACCES", "permission denied"],
]);

export function systemCause(error: unknown): string | undefined {
  if (!(error instanceof Error && "syscall" in error && "code" in error)) return undefined;
  return CAUSES.get(String(error.code)) ?? messageOf(error);
}

async function inputsAt(path: string, inFolder: boolean): Promise<Input[]> {
  try {
    const status = await stat(path);
    if (inFolder && !status.isFile()) return [];
    if (!status.isDirectory()) {
      return [
        {
          name: path,
          size: status.isFile() ? status.size : undefined,
          optional: inFolder,
          open: () => createReadStream(path),
        },
      ];
    }
    const names = (await readdir(path))
      .filter((name) => !name.startsWith("."))
      .sort(new Intl.Collator("en", { numeric: true }).compare);
    if (names.length > MAX_FILES) throw new UserError(`${path}: over the limit of ${MAX_FILES} files`);
    const inputs = (await Promise.all(names.map((name) => inputsAt(join(path, name), true)))).flat();
    if (inputs.length === 0) throw new UserError(`${path}: the folder has no files`);
    return inputs;
  } catch (error) {
    const cause = systemCause(error);
    throw cause === undefined ? error : new UserError(`${path}: ${cause}`);
  }
}

/** A folder stands for the files directly in it, by name. */
export async function fileInputs(paths: readonly string[]): Promise<Input[]> {
  return (await Promise.all(paths.map((path) => inputsAt(path, false)))).flat();
}
