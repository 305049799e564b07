// Bundles everything that ships into dist/. The tests, the image and the Lambdas all run these files.
import { execFile } from "node:child_process";
import { chmod, readdir, rm } from "node:fs/promises";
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
  pcep: "lib/pcep/index.ts",
  "bgp-ls": "lib/bgp-ls/index.ts",
  testing: "lib/sim/index.ts",
};

function declareTypes(entries, rootDir, outDir) {
  const flags = "--ignoreConfig --noCheck --strict --declaration --emitDeclarationOnly --allowImportingTsExtensions";
  const places = `--module nodenext --target es2023 --types node --rootDir ${rootDir} --outDir ${outDir}`;
  const args = ["node_modules/typescript/bin/tsc", ...`${flags} ${places}`.split(" "), ...entries];
  return promisify(execFile)(process.execPath, args);
}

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
