// What the demo's head-ends delegate.
import { DEMO_COLORS, type DemoRouter, LOWEST_DELAY, OWN_FIBRE } from "./demo-wan.ts";
import type { PathOptions } from "./lsp-options.ts";

const { red, blue, green } = DEMO_COLORS;
const quickest = { algorithm: LOWEST_DELAY };
const ownFibre = { algorithm: OWN_FIBRE };
const gbps = (rate: number): Omit<PathOptions, "to"> => ({ bandwidthBytesPerSecond: rate * 125e6 });
const withinMs = (ms: number): Omit<PathOptions, "to"> => ({ bounds: [{ metric: "delay", max: ms * 1000 }] });

/** The name of each is its service, its two cities and any suffix, as in "voice-ams-sin". */
const SERVICES: [service: string, from: DemoRouter, to: DemoRouter, Omit<PathOptions, "to">, suffix?: string][] = [
  ["trading", "lon1", "nyc1", quickest],
  ["trading", "fra1", "chi1", quickest],
  ["trading", "chi1", "tyo1", quickest],
  ["trading", "tyo1", "sin1", quickest],
  ["trading", "nyc1", "gru1", { objective: "delay" }],
  ["trading", "fra1", "lon1", { objective: "delay" }],
  ["voice", "ams1", "sin1", { objective: "delay", excludeAny: [red] }],
  ["voice", "lon1", "iad1", { objective: "delay", excludeAny: [red] }],
  ["voice", "sin1", "sjc1", { objective: "delay" }],
  ["voice", "ams1", "mil1", { objective: "delay" }],
  ["voice", "syd1", "hkg1", { objective: "delay" }],
  ["voice", "waw1", "mad1", { objective: "delay", excludeAny: [red] }],
  ["video", "lax1", "lon1", { ...withinMs(80), ...gbps(8) }],
  ["video", "ams1", "dxb1", { ...withinMs(60), ...gbps(20) }],
  ["video", "nyc1", "lax1", { ...withinMs(45), ...gbps(8) }],
  ["video", "gru1", "par1", { ...withinMs(120), ...gbps(4) }],
  ["backup", "fra1", "iad1", { objective: "te", ...gbps(80), setupPriority: 6, holdingPriority: 6 }],
  ["backup", "sin1", "fra1", { objective: "te", ...gbps(40), setupPriority: 6, holdingPriority: 6 }],
  ["backup", "bom1", "lon1", { objective: "te", ...gbps(70) }],
  ["payments", "fra1", "nyc1", { disjoint: { group: 1, type: "srlg" } }, "a"],
  ["payments", "fra1", "nyc1", { disjoint: { group: 1, type: "srlg" } }, "b"],
  ["storage", "iad1", "sjc1", { disjoint: { group: 2, type: "node" } }, "a"],
  ["storage", "iad1", "sjc1", { disjoint: { group: 2, type: "node" } }, "b"],
  ["health", "sto1", "mad1", { includeAll: [green] }],
  ["health", "ams1", "mrs1", { includeAll: [green], objective: "delay" }],
  ["gov", "waw1", "par1", { excludeAny: [red, blue] }],
  ["gov", "lon1", "bom1", { exclude: [{ router: "dxb1" }], excludeAny: [red] }],
  ["scrubbed", "bom1", "lax1", { via: [{ router: "ams1" }, { router: "dfw1" }] }],
  ["vpn", "ams1", "jnb1", ownFibre],
  ["vpn", "dxb1", "hkg1", ownFibre],
  ["vpn", "nyc1", "syd1", ownFibre],
  ["transit", "par1", "mia1", {}],
  ["transit", "sin1", "ams1", {}],
  ["mobile", "par1", "sto1", { dataPlane: "srv6", ...quickest }],
  ["mobile", "sin1", "lon1", { dataPlane: "srv6", objective: "delay", excludeAny: [red] }],
  ["mobile", "tyo1", "dfw1", { dataPlane: "srv6" }],
];

export const demoLsps = SERVICES.map(([service, head, to, options, suffix]) => {
  const name = [service, head.slice(0, -1), to.slice(0, -1), suffix].filter(Boolean).join("-");
  return { head, options: { name, to, ...options } };
});

/** The links that the demo fails, in turn. Each one's loss changes some LSP's list, and leaves every LSP a path. */
export const demoFailures: [DemoRouter, DemoRouter][] = [
  ["ams1", "fra1"],
  ["mrs1", "bom1"],
  ["ams1", "nyc1"],
  ["sin1", "hkg1"],
  ["chi1", "sjc1"],
  ["par1", "mrs1"],
];
