// A network in which LSPs compete for bandwidth, and a view of what is reserved in it.
import { expect } from "vitest";

export const GBPS = 125e6;
const link = (a, b, igp, bandwidth = "10Gbps") => ({ a, b, igp, bandwidth });

/**
 * Two head-ends share two ways to waw1, and the one through fra1 is shorter.
 *
 *   ams1 ─┬─ fra1 ─┬─ waw1
 *   lon1 ─┴─ sto1 ─┘
 */
export const sketch = {
  links: [
    link("ams1", "fra1", 10, "100Gbps"),
    link("ams1", "sto1", 20, "100Gbps"),
    link("lon1", "fra1", 10, "100Gbps"),
    link("lon1", "sto1", 15, "100Gbps"),
    link("fra1", "waw1", 10),
    link("sto1", "waw1", 10),
  ],
};
export const wants = (name, gbps, setupPriority = 7) => ({
  name,
  to: "waw1",
  bandwidthBytesPerSecond: gbps * GBPS,
  setupPriority,
});

/** Gbit/s on the two links into waw1. */
export async function reserved(pce) {
  const { items } = await pce.get("/v1/bandwidth");
  const into = items.filter(({ toName }) => toName === "waw1");
  return Object.fromEntries(into.map(({ fromName, bookedBytesPerSecond }) => [fromName, bookedBytesPerSecond / GBPS]));
}

export const reservationsBecome = (pce, loads) =>
  expect.poll(() => reserved(pce), { timeout: 60_000, interval: 100 }).toEqual(loads);
