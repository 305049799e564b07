import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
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

/** A suite that needs more than `npm ci` gives. Without it, the suite skips with the reason, or fails in CI. */
export function describeWith(needs: Needs, name: string, suite: () => void) {
  const lacking = missing(needs);
  if (lacking.length === 0) return describe(name, suite);
  const reason = `needs ${lacking.join(", ")}`;
  return it(`${name} (${reason})`, (context) => {
    if (process.env.FLEXPCE_NO_SKIPS) throw new Error(reason);
    context.skip(reason);
  });
}
