import type { Random } from "../support/oracle/random.ts";

const EDGES = [
  "00",
  "01",
  "7f",
  "80",
  "ff",
  "0000",
  "0004",
  "7fff",
  "ffff",
  "00000000",
  "ffffffff",
  "7f800000",
  "7fc00000",
];

/** A copy with a few things wrong. `donors` lend pieces, and `step` keeps a change of length to whole fields. */
export function mutate(random: Random, original: Uint8Array, donors: readonly Uint8Array[], step = 1): Buffer {
  let bytes = Buffer.from(original);
  const place = (within: Uint8Array) => random.int(0, Math.floor(within.length / step)) * step;
  for (let count = random.pick([1, 1, 1, 2, 2, 4, 8]); count > 0; count--) {
    const [at, cut, size] = [random.int(0, Math.max(bytes.length - 1, 0)), place(bytes), random.int(1, 8) * step];
    const splice = (piece: Uint8Array, dropped = 0) =>
      Buffer.concat([bytes.subarray(0, cut), piece, bytes.subarray(cut + dropped)]);
    const kind = random.int(0, 99);
    if (kind < 25) bytes[at] ^= 1 << random.int(0, 7);
    else if (kind < 40) bytes[at] = random.int(0, 255);
    else if (kind < 55) bytes[at] += random.pick([-4, -1, 1, 4]);
    else if (kind < 70) Buffer.from(random.pick(EDGES), "hex").copy(bytes, at);
    else if (kind < 80) bytes = splice(Buffer.alloc(0), size);
    else if (kind < 84) bytes = bytes.subarray(0, cut);
    else if (random.chance(0.99)) {
      const donor = random.pick(donors);
      bytes = splice(donor.subarray(place(donor)).subarray(0, size * 2));
    } else bytes = splice(Buffer.concat(Array(random.int(2, 2000)).fill(bytes.subarray(cut, cut + size))));
  }
  return bytes.subarray(0, 65_000);
}

/** A list with items dropped, repeated, borrowed, moved or mutated. */
export function mutateList(
  random: Random,
  original: readonly Buffer[],
  donors: readonly Buffer[],
  alter: (item: Buffer) => Buffer,
) {
  const items = [...original];
  for (let count = random.pick([1, 1, 2, 3, 6]); count > 0; count--) {
    const at = random.int(0, Math.max(items.length - 1, 0));
    const item = items[at] ?? random.pick(donors);
    const kind = random.int(0, 99);
    if (kind < 50) items[at] = alter(item);
    else if (kind < 60) items.splice(at, 1);
    else if (kind < 85) items.splice(random.int(0, items.length), 0, random.pick(donors));
    else if (random.chance(0.99)) items.splice(random.int(0, items.length), 0, ...items.splice(at, 1));
    else items.splice(at, 0, ...Array(random.int(1, Math.ceil(60_000 / (item.length + 1)))).fill(item));
  }
  return fitting(items, 65_000);
}

/** The first items, up to a number of bytes. */
export function fitting(items: readonly Buffer[], room: number) {
  let total = 0;
  return items.filter((item) => {
    total += item.length;
    return total <= room;
  });
}

/** The stream, cut at random places. */
export function inChunks(random: Random, stream: Uint8Array): Uint8Array[] {
  const chunks = [];
  for (let at = 0; at < stream.length; at += chunks.at(-1).length) {
    chunks.push(stream.subarray(at, at + random.pick([1, 3, 19, 1460, 65_536])));
  }
  return chunks;
}
