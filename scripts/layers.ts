// Who may import whom. `npm run lint` checks it, with check-imports.ts.

export interface Layer {
  folder: string;
  /** No I/O, no clock and no AWS: of all packages, only PURE_PACKAGES. */
  pure?: boolean;
  /** Folders above it, or packages, that it may still not import. Each is a prefix. */
  never?: string[];
  /** If given, the only folders above it whose code it may import. It may import the types of `typesOf` too. */
  only?: string[];
  typesOf?: string[];
}

/** A folder imports only from itself and the folders above it. A source file outside all of them is an error. */
export const LAYERS: Layer[] = [
  { folder: "lib/base", pure: true },
  { folder: "lib/ted", pure: true },
  { folder: "lib/protocol/wire", pure: true, only: ["lib/base"] },
  { folder: "lib/protocol/bgp", pure: true },
  { folder: "lib/protocol/bgp-ls", pure: true },
  { folder: "lib/protocol/pcep", pure: true, only: ["lib/base", "lib/protocol/wire"] },
  { folder: "lib/model", pure: true, never: ["lib/protocol", "node:"] },
  { folder: "lib/path", pure: true, never: ["lib/protocol"] },
  { folder: "lib/placement", pure: true, never: ["lib/protocol"] },
  { folder: "lib/analysis", pure: true, never: ["lib/protocol"] },
  { folder: "lib/control", pure: true, never: ["lib/protocol"] },
  { folder: "lib/net", only: ["lib/base"] },
  { folder: "lib/store" },
  { folder: "lib/services" },
  { folder: "lib/southbound/pcep", pure: true },
  { folder: "lib/southbound/pcep/server" },
  { folder: "lib/feeds" },
  { folder: "lib/api" },
  { folder: "lib/console", only: ["lib/base", "lib/model"], typesOf: ["lib/analysis", "lib/api"], never: ["node:"] },
  { folder: "lib/sim" },
  { folder: "lib/local" },
  { folder: "lib/endpoint" },
  { folder: "lib/cli" },
  { folder: "functions" },
  { folder: "infra" },
];

export const PURE_PACKAGES = [
  "zod",
  "ipaddr.js",
  "eventsource-parser",
  "temporal-polyfill",
  "node:crypto",
  "node:util",
];

export interface Exceptions {
  /** Imports that break the table, each as [importing file or folder, imported file or folder]. */
  imports: [from: string, to: string][];
  /** Files or folders of a pure layer that still use the clock. */
  clockIn: string[];
  /** Folders whose parts may import each other in a circle. */
  circlesIn: string[];
}

/** Debts, to be paid off. An exception that is no longer needed is an error. */
export const EXCEPTIONS: Exceptions = {
  imports: [],
  clockIn: [],
  circlesIn: [],
};
