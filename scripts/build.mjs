// Bundles everything that ships into dist/. The tests, the image and the Lambdas all run these files.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { chmod, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { buildConsole } from "./build-console.mjs";

const forNode = {
  bundle: true,
  platform: "node",
  format: "esm",
  target: "node20",
  mainFields: ["module", "main"],
  logLevel: "warning",
  // Bundled CommonJS packages call require() for Node's own modules.
  banner: {
    js: 'import { createRequire as __require_from } from "node:module"; const require = __require_from(import.meta.url);',
  },
};

// The package's exports. Each also has an entry in package.json.
const library = {
  pcep: "lib/protocol/pcep/index.ts",
  "bgp-ls": "lib/protocol/bgp-ls/index.ts",
  testing: "lib/sim/index.ts",
};

function declareTypes(entries, rootDir, outDir) {
  const flags = "--ignoreConfig --noCheck --strict --declaration --emitDeclarationOnly --allowImportingTsExtensions";
  const places = `--module nodenext --target es2023 --types node --rootDir ${rootDir} --outDir ${outDir}`;
  const args = ["node_modules/typescript/bin/tsc", ...`${flags} ${places}`.split(" "), ...entries];
  return promisify(execFile)(process.execPath, args);
}

async function digestOfSources() {
  const folders = ["lib", "functions", "infra", "scripts"];
  const entries = await Promise.all(folders.map((folder) => readdir(folder, { recursive: true, withFileTypes: true })));
  const files = entries.flat().flatMap((entry) => (entry.isFile() ? join(entry.parentPath, entry.name) : []));
  const hash = createHash("sha256");
  for (const file of ["package.json", "package-lock.json", ...files.sort()])
    hash.update(file).update(await readFile(file));
  return hash.digest("hex");
}

// In a checkout, npm runs this at every `npx flexpce`, perhaps while another flexpce is running from dist/.
const STAMP = "dist/sources.sha256";
const digest = await digestOfSources();
if (digest === (await readFile(STAMP, "utf8").catch(() => ""))) process.exit();

await rm("dist", { recursive: true, force: true });
await Promise.all([
  buildConsole(),
  build({ ...forNode, entryPoints: library, outdir: "dist/lib", splitting: true, external: ["zod"] }),
  declareTypes(Object.values(library), "lib", "dist/types"),
  build({
    ...forNode,
    entryPoints: { cdk: "infra/index.ts" },
    outdir: "dist/lib",
    external: ["aws-cdk-lib", "constructs", "zod"],
  }),
  declareTypes(["infra/index.ts"], ".", "dist/types/cdk"),
  build({
    ...forNode,
    entryPoints: { flexpce: "lib/cli/main.ts" },
    outdir: "dist/cli",
    splitting: true,
    // These two load a native LevelDB, and only `flexpce up` needs them.
    external: ["dynalite", "kinesalite"],
  }),
  build({
    ...forNode,
    entryPoints: ["lib/local/services-worker.ts", "lib/local/function-worker.ts"],
    outdir: "dist/local",
    external: ["dynalite", "kinesalite"],
  }),
  build({
    ...forNode,
    entryPoints: (await readdir("functions")).map((name) => `functions/${name}/index.ts`),
    outbase: "functions",
    outdir: "dist/functions",
    outExtension: { ".js": ".mjs" },
  }),
]);
await chmod("dist/cli/flexpce.js", 0o755);
await writeFile(STAMP, digest);
