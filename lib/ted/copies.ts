// An object as each source advertises it, and the text in which that is stored.
// Values stay JSON text: it compares quickly, and half a million of them are cheap to keep.
import { domainOf, type TedEntry } from "./identity.ts";

export interface Copy {
  readonly source: string;
  readonly epoch: number;
  readonly value: string;
  /**
   * When another live source withdrew the object. If this copy's source is soon found dead, the copy is dropped, not
   * kept stale.
   */
  readonly contestedAt?: number | undefined;
}

export interface Advertised {
  /** The value that readers see. */
  readonly value: string;
  /** One for each source that advertises the object. An overlay has none. */
  readonly copies: readonly Copy[];
}

type StoredCopy = [source: string, epoch: number, contestedAt?: number, differingValue?: string];

/** The copies, a tab and the value, each in JSON. A reader needs only what follows the tab. */
export function encodeAdvertised({ value, copies }: Advertised): string {
  const stored = copies.map(({ source, epoch, contestedAt, value: own }): StoredCopy => {
    if (own !== value) return [source, epoch, contestedAt ?? 0, own];
    return contestedAt === undefined ? [source, epoch] : [source, epoch, contestedAt];
  });
  return `${JSON.stringify(stored)}\t${value}`;
}

export function decodeAdvertised(text: string): Advertised {
  const tab = text.indexOf("\t");
  const stored: StoredCopy[] = JSON.parse(text.slice(0, tab));
  const value = text.slice(tab + 1);
  const copies = stored.map(([source, epoch, contestedAt, own]) => ({
    source,
    epoch,
    value: own ?? value,
    contestedAt: contestedAt || undefined,
  }));
  return { value, copies };
}

export function decodeEntry(text: string): TedEntry {
  return JSON.parse(text.slice(text.indexOf("\t") + 1));
}

const areas = new WeakMap<Advertised, string>();

/** The area or level of the routing domain that an object describes. */
export function areaOf(advertised: Advertised): string {
  let area = areas.get(advertised);
  if (area === undefined) {
    const entry: TedEntry = JSON.parse(advertised.value);
    if (entry.type === "overlay") return "";
    const node = entry.type === "link" ? entry.local : entry.node;
    area = `${domainOf(entry, node)}/${entry.protocol}/${node.area ?? ""}`;
    areas.set(advertised, area);
  }
  return area;
}
