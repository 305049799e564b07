import { createRequire } from "node:module";
import { dirname } from "node:path";

/** The folder that holds dist/, in a checkout and in an installed package alike. */
export const PACKAGE_ROOT = dirname(createRequire(import.meta.url).resolve("flexpce/package.json"));
