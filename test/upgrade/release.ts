// The last release, built from this repository's history with its own lockfile. The build is kept in .cache/.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { root } from "../support/flexpce.ts";

/** Change this at each release. */
export const RELEASE_COMMIT = "6fcc2b0cec03c3019513b84a41ed37d447b1c41e";

const cache = join(root, ".cache");
export const releaseRoot = join(cache, `release-${RELEASE_COMMIT.slice(0, 7)}`);
export const releasedCommand = join(releaseRoot, "dist/cli/flexpce.js");

/** Vitest's global setup. Without the commit it builds nothing, and the tests skip. */
export function setup() {
  if (existsSync(releasedCommand)) return;
  if (spawnSync("git", ["cat-file", "-e", `${RELEASE_COMMIT}^{commit}`], { cwd: root }).status !== 0) return;
  mkdirSync(cache, { recursive: true });
  // Built under another name, so that an interrupted build is never taken for a whole one.
  const folder = mkdtempSync(join(cache, "building-"));
  try {
    const archive = join(folder, "source.tar");
    execFileSync("git", ["archive", "--output", archive, RELEASE_COMMIT], { cwd: root });
    execFileSync("tar", ["-xf", archive], { cwd: folder });
    // The package's `prepare` script builds it.
    execFileSync("npm", ["ci", "--prefer-offline", "--loglevel=error"], { cwd: folder, stdio: "inherit" });
    renameSync(folder, releaseRoot);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
