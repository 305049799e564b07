const LONGEST_COMPARED = 64;

/** Edits between two words, a swap of neighbours counting as one. */
function distance(a: string, b: string): number {
  let twoAbove: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        (above[j] ?? Infinity) + 1,
        (row[j - 1] ?? Infinity) + 1,
        (above[j - 1] ?? Infinity) + Number(a[i - 1] !== b[j - 1]),
        swapped ? (twoAbove[j - 2] ?? Infinity) + 1 : Infinity,
      );
    }
    [twoAbove, above] = [above, row];
  }
  return above[b.length] ?? Infinity;
}

/** Up to three of the candidates that are nearest to a mistyped or shortened word, in any letter case. */
export function nearest(word: string, candidates: Iterable<string>): string[] {
  const typed = word.toLowerCase().slice(0, LONGEST_COMPARED);
  const tolerance = Math.min(3, Math.max(1, Math.floor(typed.length / 3)));
  let best = tolerance;
  let found = new Set<string>();
  for (const candidate of candidates) {
    const known = candidate.toLowerCase().slice(0, LONGEST_COMPARED);
    const edits = Math.abs(known.length - typed.length) <= best ? distance(typed, known) : Infinity;
    const score = typed.length > 2 && known.includes(typed) ? Math.min(edits, tolerance) : edits;
    if (score < best) [best, found] = [score, new Set()];
    if (score === best && found.size < 3) found.add(candidate);
  }
  return [...found];
}

/** A sentence to append to an error, with its leading space, or nothing when no candidate is near. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const near = nearest(word, candidates);
  return near.length === 0 ? "" : ` Did you mean ${near.join(" or ")}?`;
}
