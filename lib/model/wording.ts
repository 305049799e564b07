// Wording that the command, the API and the console share. Metrics and constraints have files of their own.
import type { Achieved } from "./disjointness.ts";

const DISJOINTNESS: Record<Achieved, string> = {
  link: "link-disjoint",
  node: "node-disjoint",
  srlg: "SRLG-disjoint",
  "node-srlg": "node- and SRLG-disjoint",
  none: "not disjoint",
};

export function describeDisjointness(achieved: Achieved = "none"): string {
  return DISJOINTNESS[achieved];
}
