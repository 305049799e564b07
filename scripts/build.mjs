// Bundles everything that ships into dist/. The tests, the image and the Lambdas all run these files.
import { chmod, rm } from "node:fs/promises";
import { build } from "esbuild";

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

await rm("dist", { recursive: true, force: true });
await Promise.all([
  build({
    ...forNode,
    entryPoints: { flexpce: "lib/cli/main.ts" },
    outdir: "dist/cli",
    splitting: true,
    // These two load a native LevelDB, and only `flexpce up` needs them.
    external: ["dynalite", "kinesalite"],
  }),
]);
await chmod("dist/cli/flexpce.js", 0o755);
