// `npm run bench` runs the usual benchmarks, and `npm run bench -- NAME [ARGUMENTS]` runs one. docs/performance.md has
// the method.
import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";

const USUAL = ["engine", "disjoint", "resilience", "import", "collector", "system", "carrier"];
const ON_REQUEST = ["api", "console", "storage", "soak", "release"];

const [asked, ...rest] = process.argv.slice(2);
if (asked !== undefined && ![...USUAL, ...ON_REQUEST].includes(asked)) {
  console.error(`There is no benchmark "${asked}". Choose from ${[...USUAL, ...ON_REQUEST].join(", ")}.`);
  process.exit(2);
}

console.log(`Node ${process.versions.node} on ${cpus().length} cores of ${cpus()[0]?.model}`);
for (const name of asked === undefined ? USUAL : [asked]) {
  console.log(`\n== ${name}`);
  // A process each, so that none inherits another's heap or compiled code.
  const script = fileURLToPath(new URL(`${name}.ts`, import.meta.url));
  const flags = ["--expose-gc", "--max-old-space-size=8192", "--import", "tsx"];
  const { status } = spawnSync(process.execPath, [...flags, script, ...rest], {
    stdio: "inherit",
    env: { ...process.env, AWS_EC2_METADATA_DISABLED: "true" },
  });
  if (status !== 0) process.exit(status ?? 1);
}
