// What is on show lives in the URL's fragment, so that any view can be shared, reloaded or gone back to.
import { computed, signal } from "@preact/signals";

/** These stay when something else is picked. */
const SETTINGS = ["network", "algo", "show", "layout", "tab", "q", "state"] as const;
const PICKED = [
  "lsp",
  "policy",
  "window",
  "schedule",
  "revision",
  "finding",
  "resilience",
  "failure",
  "router",
  "a",
  "b",
  "address",
  "from",
  "to",
] as const;
const PATH = ["objective", "maxDelay", "bandwidth", "exclude", "avoid", "via", "plane"] as const;
const WHAT_IF = ["if", "value", "impact"] as const;
/** What a new maintenance window starts with. */
const WINDOW = ["links", "routers"] as const;
const COMPARISON = ["against"] as const;
const KEYS = [...SETTINGS, ...PICKED, ...PATH, ...WHAT_IF, ...WINDOW, ...COMPARISON];

export type Place = { [Key in (typeof KEYS)[number]]?: string | undefined };

function read(): Place {
  const given = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(KEYS.flatMap((key) => (given.has(key) ? [[key, given.get(key)]] : [])));
}

export const place = signal(read());
export const networkName = computed(() => place.value.network);
export const somethingPicked = computed(() => PICKED.some((key) => place.value[key] !== undefined));
addEventListener("hashchange", () => {
  place.value = read();
});

export function hrefOf(target: Place): string {
  const pairs = KEYS.flatMap((key) => (target[key] === undefined ? [] : [[key, target[key]]]));
  return `#${new URLSearchParams(pairs)}`;
}

/** The present settings, with this picked in place of whatever was. */
export function picking(target: Place): Place {
  return { ...Object.fromEntries(SETTINGS.map((key) => [key, place.value[key]])), ...target };
}

export function go(target: Place): void {
  if (hrefOf(target) !== hrefOf(place.value)) history.pushState(null, "", hrefOf(target));
  place.value = read();
}

export function pick(target: Place): void {
  go(picking(target));
}

/** Changes a detail of the view, without a step in the browser's history. */
export function adjust(change: Place): void {
  history.replaceState(null, "", hrefOf({ ...place.value, ...change }));
  place.value = read();
}

/** Picks nothing or, if nothing is picked, leaves the algorithm's plane. */
export function stepBack(): void {
  pick(somethingPicked.value ? {} : { algo: undefined });
}
