// `flexpce/testing`.
export type { Sketch } from "../ted/sketch-schema.ts";
export type { Target } from "./dial.ts";
export type { Behavior, HeadEnd } from "./head-end.ts";
export type { HeadEndOptions } from "./head-end-options.ts";
export type { SimulatedLsp } from "./lsp.ts";
export type { LspOptions, PathOptions, ReceivedPath } from "./lsp-options.ts";
export { type LinkChange, SimulatedNetwork } from "./network.ts";
export type { Reflector, ReflectorOptions } from "./reflector.ts";
