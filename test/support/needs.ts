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
}

function missing({ data = [], programs = [], root }: Needs) {
  const installed = (program) => spawnSync("sh", ["-c", 'command -v "$0"', program]).status === 0;
  return [
    ...data.filter((name) => !existsSync(dataPath(name))).map((name) => `the test data ${name}`),
    ...programs.filter((program) => !installed(program)),
    ...(root && process.getuid?.() !== 0 ? ["root"] : []),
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
