import type { Page } from "./schemas/common.ts";

export const cursorOf = (key: string): string => Buffer.from(key).toString("base64url");

/** Pages by key, so that an item is neither missed nor repeated when others come and go between pages. */
export function paginate<T>(
  items: Iterable<T>,
  keyOf: (item: T) => string,
  { limit, after }: { limit: number; after?: string | undefined },
): Page<T> {
  const start = after === undefined ? undefined : Buffer.from(after, "base64url").toString();
  let kept: { key: string; item: T }[] = [];
  let ceiling: string | undefined;
  let total = 0;
  let remaining = 0;
  const trim = (): void => {
    kept = kept.sort((a, b) => (a.key < b.key ? -1 : 1)).slice(0, limit);
    ceiling = kept.at(-1)?.key;
  };
  for (const item of items) {
    total++;
    const key = keyOf(item);
    if (start !== undefined && key <= start) continue;
    remaining++;
    if (ceiling !== undefined && key > ceiling) continue;
    if (kept.push({ key, item }) >= 2 * limit) trim();
  }
  trim();
  const next = remaining > limit && ceiling !== undefined ? cursorOf(ceiling) : undefined;
  return { items: kept.map(({ item }) => item), total, next };
}
