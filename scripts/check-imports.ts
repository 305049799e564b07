// Checks the source in the working directory against layers.ts. Circles between single files are Biome's to find.
import { readdirSync, readFileSync } from "node:fs";
import { importFaults } from "./import-rules.ts";
import { EXCEPTIONS, LAYERS } from "./layers.ts";

const paths = ["lib", "functions", "infra"].flatMap((root) =>
  readdirSync(root, { recursive: true, encoding: "utf8" }).map((path) => `${root}/${path.replaceAll("\\", "/")}`),
);
const sources = paths.filter((path) => /\.[cm]?[jt]sx?$/.test(path)).sort();
const faults = importFaults(new Map(sources.map((path) => [path, readFileSync(path, "utf8")])), LAYERS, EXCEPTIONS);

for (const fault of faults) console.error(fault);
if (faults.length > 0) {
  console.error("\nThe rules are in scripts/layers.ts.");
  process.exitCode = 1;
}
