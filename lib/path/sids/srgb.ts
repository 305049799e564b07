// Between an SID's index and its label, across all of an SRGB's ranges (RFC 8660 §2.4).
import type { LabelRange } from "../../ted/objects.ts";

const MAX_LABEL = 0xf_ffff;

export function labelAt(srgb: readonly LabelRange[], index: number): number | undefined {
  let rest = index;
  for (const { start, size } of srgb) {
    if (rest < size) return start + rest <= MAX_LABEL ? start + rest : undefined;
    rest -= size;
  }
  return undefined;
}

export function indexAt(srgb: readonly LabelRange[], label: number): number | undefined {
  let before = 0;
  for (const { start, size } of srgb) {
    if (label >= start && label < start + size) return before + label - start;
    before += size;
  }
  return undefined;
}

export function srgbSize(srgb: readonly LabelRange[]): number {
  let total = 0;
  for (const { start, size } of srgb) {
    total += Math.min(size, MAX_LABEL + 1 - start);
    if (start + size > MAX_LABEL + 1) break;
  }
  return total;
}
