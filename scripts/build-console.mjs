// Bundles the console into dist/console, which the API serves. The page needs nothing from anywhere else.
import { copyFile, readFile, writeFile } from "node:fs/promises";
import { build } from "esbuild";

/** The licence of each package that is part of the page. */
async function licences(inputs) {
  const packages = new Set(inputs.flatMap((path) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []));
  const texts = [...packages, "world-atlas"]
    .sort()
    .map(async (name) => `== ${name}\n\n${await readFile(`node_modules/${name}/LICENSE`, "utf8")}`);
  return `The map is made with Natural Earth, which is in the public domain.\n\n${(await Promise.all(texts)).join("\n")}`;
}

export async function buildConsole() {
  const { metafile } = await build({
    entryPoints: [
      { in: "lib/console/main.tsx", out: "console" },
      { in: "lib/console/style/console.css", out: "console" },
      { in: "lib/console/map/layout-worker.ts", out: "layout-worker" },
    ],
    outdir: "dist/console",
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2023",
    loader: { ".woff2": "file" },
    metafile: true,
    logLevel: "warning",
  });
  await Promise.all([
    copyFile("lib/console/index.html", "dist/console/index.html"),
    copyFile("lib/console/icon.svg", "dist/console/icon.svg"),
    copyFile("node_modules/world-atlas/countries-50m.json", "dist/console/world.json"),
    writeFile("dist/console/licences.txt", await licences(Object.keys(metafile.inputs))),
  ]);
}
