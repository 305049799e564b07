import { setImmediate as nextTurn } from "node:timers/promises";
import { didYouMean, nearest } from "../base/suggest.ts";

const SLICE_MS = 10;
const ITEMS_PER_CLOCK_READING = 64;

/**
 * Visits every item, giving way to the event loop, which also sends the routers' keepalives. The items may change
 * meanwhile, as they may between two pages of a list.
 */
export async function visitInSlices<T>(items: Iterable<T>, visit: (item: T) => unknown): Promise<void> {
  let count = 0;
  let until = performance.now() + SLICE_MS;
  for (const item of items) {
    visit(item);
    if (++count % ITEMS_PER_CLOCK_READING !== 0 || performance.now() < until) continue;
    await nextTurn();
    until = performance.now() + SLICE_MS;
  }
}

export async function filterInSlices<T>(items: Iterable<T>, test: (item: T) => boolean): Promise<T[]> {
  const kept: T[] = [];
  await visitInSlices(items, (item) => test(item) && kept.push(item));
  return kept;
}

export async function didYouMeanInSlices(word: string, candidates: Iterable<string>): Promise<string> {
  let near: string[] = [];
  await visitInSlices(candidates, (candidate) => {
    if (near.push(candidate) >= ITEMS_PER_CLOCK_READING) near = nearest(word, near);
  });
  return didYouMean(word, near);
}
