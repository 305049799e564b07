import { spawnSync } from "node:child_process";
import { appendFileSync, existsSync } from "node:fs";
import { relative } from "node:path";
import { describe, it } from "vitest";
import { dataPath } from "./data.ts";

export { dataPath };

export interface Needs {
  /** Files or folders of outside input. */
  data?: string[];
  /** Programs on the PATH, or absolute paths. */
  programs?: string[];
  root?: boolean;
  /** A commit of this repository, which a shallow clone or an archive lacks. */
  commit?: string;
}

function missing({ data = [], programs = [], root, commit }: Needs) {
  const installed = (program) => spawnSync("sh", ["-c", 'command -v "$0"', program]).status === 0;
  const inHistory = () => spawnSync("git", ["cat-file", "-e", `${commit}^{commit}`]).status === 0;
  return [
    ...data.filter((name) => !existsSync(dataPath(name))).map((name) => `the test data ${name}`),
    ...programs.filter((program) => !installed(program)),
    ...(root && process.getuid?.() !== 0 ? ["root"] : []),
    ...(commit && !inHistory() ? [`commit ${commit.slice(0, 7)} in the git history: try git fetch --unshallow`] : []),
  ];
}

/**
 * A suite that needs more than `npm ci` gives. Without it, the suite skips with the reason. FLEXPCE_NO_SKIPS makes
 * that a failure, unless the suite lacks only data or history and FLEXPCE_SKIP_LOG names a file to list it in.
 */
export function describeWith(needs: Needs, name: string, suite: () => void) {
  const lacking = missing(needs);
  if (lacking.length === 0) return describe(name, suite);
  const reason = `needs ${lacking.join(", ")}`;
  return it(`${name} (${reason})`, (context) => {
    const { FLEXPCE_NO_SKIPS: noSkips, FLEXPCE_SKIP_LOG: log } = process.env;
    const lacksOnlyInput = missing({ ...needs, data: [], commit: undefined }).length === 0;
    if (log && lacksOnlyInput)
      appendFileSync(log, `${relative(".", context.task.file.filepath)}: ${context.task.name}\n`);
    else if (noSkips) throw new Error(reason);
    context.skip(reason);
  });
}
