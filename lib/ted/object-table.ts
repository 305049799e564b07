import type { Advertised, Copy } from "./copies.ts";
import { linkAppeared, linkWithdrawn } from "./flaps.ts";
import { noteRemoval } from "./hold.ts";
import type { TedLink } from "./objects.ts";
import { type Counts, type FeedState, isLive, type Source } from "./sources.ts";

const COUNTED_AS: Record<string, keyof Counts> = { n: "nodes", l: "links", p: "prefixes", s: "srv6Sids" };

/** One transaction on a TED's objects. It picks each one's value, keeps the counts true, and can be undone. */
export class ObjectTable {
  /** What each changed object was at the start. */
  readonly changed = new Map<string, Advertised | undefined>();
  /** For the links that appear from now on. */
  waitToRestoreMs = 0;
  readonly #objects: Map<string, Advertised>;
  readonly #state: FeedState;
  readonly #staleMs: number;

  constructor(objects: Map<string, Advertised>, state: FeedState, staleMs: number) {
    this.#objects = objects;
    this.#state = state;
    this.#staleMs = staleMs;
  }

  get size(): number {
    return this.#objects.size;
  }

  get(id: string): Advertised | undefined {
    return this.#objects.get(id);
  }

  *advertisedBy(source: Source): Generator<[id: string, object: Advertised, copy: Copy]> {
    if (source.objects === 0) return;
    for (const [id, object] of this.#objects) {
      const copy = object.copies.find((candidate) => candidate.source === source.name);
      if (copy) yield [id, object, copy];
    }
  }

  sourceOf(copy: Copy): Source | undefined {
    return this.#state.sources.find((source) => source.name === copy.source);
  }

  standing(copy: Copy): "fresh" | "stale" | "file" {
    const source = this.sourceOf(copy);
    if (source?.kind === "file") return "file";
    return source && isLive(source) && source.epoch === copy.epoch ? "fresh" : "stale";
  }

  /**
   * Sets an object's copies. `deliberate` marks an operator's removal, which does not count towards a mass-withdrawal
   * hold.
   */
  setCopies(id: string, copies: readonly Copy[], deliberate: boolean): void {
    const before = this.#objects.get(id);
    const value = this.#preferred(copies, before?.value);
    if (before?.copies === copies && before.value === value) return;
    for (const copy of before?.copies ?? []) this.#tally(copy, -1);
    for (const copy of copies) this.#tally(copy, 1);
    if (before && value === undefined) {
      if (deliberate) this.#state.burst = undefined;
      else noteRemoval(this.#state, this.#staleMs);
    }
    if (!before && value !== undefined) this.#state.grewAt = this.#state.now;
    if (id.startsWith("l") && !deliberate && !this.#state.hold) this.#watchLink(id, before?.value, value);
    this.set(id, value === undefined ? undefined : { value, copies });
  }

  #watchLink(id: string, before: string | undefined, after: string | undefined): void {
    const read = (): TedLink => JSON.parse(after ?? before ?? "");
    if (before !== undefined && after === undefined) linkWithdrawn(this.#state, id, read);
    else if (before === undefined && after !== undefined) linkAppeared(this.#state, id, read, this.waitToRestoreMs);
  }

  set(id: string, after: Advertised | undefined): void {
    const before = this.#objects.get(id);
    if (before === after) return;
    if (!this.changed.has(id)) this.changed.set(id, before);
    this.#state.counts[COUNTED_AS[id.charAt(0)] ?? "overlays"] += (after ? 1 : 0) - (before ? 1 : 0);
    if (after) this.#objects.set(id, after);
    else this.#objects.delete(id);
  }

  undo(): void {
    for (const [id, before] of this.changed) {
      if (before) this.#objects.set(id, before);
      else this.#objects.delete(id);
    }
    this.changed.clear();
  }

  /**
   * The copy whose value readers see: a live session's, then a stale session's, then a file's, each in order of name.
   * Among stale copies the current value stays, so losing the last session changes nothing.
   */
  #preferred(copies: readonly Copy[], current: string | undefined): string | undefined {
    if (copies.length <= 1) return copies[0]?.value;
    const byName = copies.toSorted((a, b) => (a.source < b.source ? -1 : 1));
    const stale = byName.filter((copy) => this.standing(copy) === "stale");
    const winner =
      byName.find((copy) => this.standing(copy) === "fresh") ??
      stale.find((copy) => copy.value === current) ??
      stale[0] ??
      byName[0];
    return winner?.value;
  }

  #tally(copy: Copy, step: 1 | -1): void {
    const source = this.sourceOf(copy);
    if (source === undefined) return;
    source.objects += step;
    if (copy.epoch !== source.epoch) source.oldObjects += step;
  }
}
