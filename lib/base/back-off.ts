/** Exponential back-off: the pause before a retry doubles with each failure in a row, up to a limit. */
export interface BackOff {
  /** The pause after the first failure. */
  firstMs: number;
  maxMs: number;
  /** Up to this share of each pause, from 0 to 1, is taken off at random, so that peers do not retry in step. */
  jitter?: number;
}

/** The pause after `failures` failures in a row. Zero failures count as one. Without jitter, `random` has no effect. */
export function backOffMs({ firstMs, maxMs, jitter = 0 }: BackOff, failures: number, random = Math.random): number {
  const pauseMs = Math.min(firstMs * 2 ** Math.max(failures - 1, 0), maxMs);
  return pauseMs * (1 - jitter * random());
}
