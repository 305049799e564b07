// Values come from small sets, so that ties and ECMP are common.
import type { Random } from "./random.ts";

export const COLORS = [0, 1, 2, 40];
export const SRLGS = [1, 2, 3, 4, 5, 6];
export const BANDWIDTHS = [1e8, 2e8, 4e8, 4e8, 1e9];
export const MTUS = [1500, 4470, 9000, 9000];

/** `share` is the chance that each value is present. */
export function randomAttributes(random: Random, share: number) {
  const minDelayUs = random.int(1, 6) * 100;
  return {
    teMetric: random.maybe(share, random.int(1, 5) * 10),
    colors: random.maybe(
      share,
      random.some(COLORS, 0.7).filter((color) => color !== 0 || random.chance(0.3)),
    ),
    srlgs: random.maybe(share, random.some(SRLGS, 0.15)),
    minDelayUs: random.maybe(share, minDelayUs),
    delayUs: random.maybe(share, minDelayUs + random.int(0, 2) * 100),
    delayVariationUs: random.maybe(share, random.int(0, 3) * 10),
    lossPercent: random.maybe(share, random.pick([0, 0, 0.3, 1, 2, 10])),
    genericMetrics: random.maybe(share, [
      ...random.some([{ type: 3, value: random.int(1, 4) }], 0.7),
      { type: 128, value: random.int(1, 5) },
    ]),
  };
}

export function randomAslas(random: Random, traits) {
  const share = traits.missingValues ? 0.9 : 1;
  const asla = (mask, present: number) => ({ ...mask, ...randomAttributes(random, present) });
  if (!traits.asla) return traits.flexAlgo ? [asla({ applications: [3] }, share)] : undefined;
  return random.shuffled([
    ...random.pick([
      [asla({ applications: [3] }, share), asla({ applications: [1] }, 0.7)],
      [asla({ applications: [1, 3] }, share)],
      [asla({}, share)],
      [asla({}, share), asla({ applications: [random.pick([1, 3])] }, 0.6)],
      random.chance(0.4) ? [] : [asla({ applications: [3] }, share)],
    ]),
    ...random.some([asla({ applications: [0, 2] }, 1), asla({ userApplications: [3] }, 1)], 0.2),
  ]);
}

export function randomFad(random: Random, algorithm: number, traits) {
  const metricType = random.pick([0, 0, 1, 1, 2, 3, 3, 3, 128]);
  const group = random.maybe(0.5, true);
  const method =
    metricType === 3 ? random.pick(["reference", "reference", "thresholds", "thresholds", "none"]) : "none";
  const rule = <T>(value: T) => random.maybe(0.12, value);
  return {
    algorithm,
    metricType: random.maybe(0.01, 77) ?? metricType,
    calculationType: random.maybe(0.01, 1) ?? 0,
    priority: random.pick([100, 128, 128]),
    flags: random.maybe(0.01, [5]) ?? random.maybe(traits.prefixMetrics ? 0.9 : 0, [0]),
    unsupported: random.maybe(0.01, [1099]),
    excludeAny: rule([0]),
    includeAny: rule([1, 40]),
    includeAll: rule(random.pick([[2], [1, 40]])),
    excludeSrlgs: rule([random.pick(SRLGS)]),
    minBandwidthBytesPerSecond: rule(2e8),
    maxDelayUs: rule(500),
    excludeAnyReverse: rule([0]),
    includeAnyReverse: rule([2, 40]),
    includeAllReverse: rule(random.pick([[1], [2, 40]])),
    referenceBandwidth:
      method === "reference"
        ? { bytesPerSecond: random.pick([8e8, 2e9]), granularityBytesPerSecond: random.pick([0, 1e8, 3e8]), group }
        : undefined,
    bandwidthThresholds:
      method === "thresholds" || random.chance(0.01)
        ? {
            steps: [
              { bytesPerSecond: random.pick([1e8, 2e8]), metric: 30 },
              { bytesPerSecond: 4e8, metric: 20 },
              { bytesPerSecond: 8e8, metric: 10 },
            ],
            group,
          }
        : undefined,
  };
}
