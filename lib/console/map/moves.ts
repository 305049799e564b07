// The LSPs that have just moved, so that the map can show it happen.
import { computed, signal } from "@preact/signals";
import { type Highlight, highlight, linksOf, plainTrace } from "../highlight.ts";
import { routes } from "../live.ts";
import { place } from "../place.ts";
import { plural } from "../words.ts";

interface Move {
  id: string;
  before: string[];
  after: string[];
}

const SHOWN_MS = 6000;
const MAX_SHOWN = 40;

const moves = signal<Move[]>([]);

let known = new Map<string, string[]>();
routes.subscribe((lsps) => {
  const last = known;
  // A move is shown once it has ended.
  const settled = ["placed", "reported", "kept", "no-path"];
  known = new Map(
    lsps?.map(({ id, state, path }) => [id, settled.includes(state) ? linksOf(path) : (last.get(id) ?? [])]),
  );
  const fresh = [...known].flatMap(([id, after]) => {
    const before = last.get(id) ?? [];
    return before.length === 0 || String(before.toSorted()) === String(after.toSorted()) ? [] : { id, before, after };
  });
  if (fresh.length === 0) return;
  const others = moves.peek().filter((move) => !fresh.some(({ id }) => id === move.id));
  moves.value = [...fresh, ...others].slice(0, MAX_SHOWN);
  setTimeout(() => {
    moves.value = moves.peek().filter((move) => !fresh.includes(move));
  }, SHOWN_MS);
});

const pickedLsp = computed(() => place.value.lsp);

/** What a panel highlights, with the moves that bear on it. */
export const shown = computed((): Highlight => {
  const { traces = [], key } = highlight.value;
  const relevant = moves.value.filter(({ id }) => traces.length === 0 || id === pickedLsp.value);
  if (relevant.length === 0) return highlight.value;
  const before = relevant.map((move) => plainTrace("before", move.before));
  if (traces.length > 0)
    return { ...highlight.value, traces: [...traces, ...before], key: { before: "A moment ago", ...key } };
  return {
    ...highlight.value,
    traces: [...before, ...relevant.map((move) => plainTrace("after", move.after))],
    key: { before: "A moment ago", after: `${plural(relevant.length, "LSP")} moved` },
  };
});
