// Values that fill a whole TLV.

import { isIpv6 } from "../../base/address.ts";
import type { SidStructure } from "../../ted/objects.ts";
import type { Format, Rule } from "./rules.ts";
import {
  append,
  check,
  readBandwidth,
  readColors,
  readList,
  readName,
  readUnsigned,
  sized,
  writeColors,
} from "./values.ts";

export const name: Format<string> = { read: readName, write: (writer, text) => writer.bytes(Buffer.from(text)) };

export const bandwidth: Format<number> = {
  read: (value) => readBandwidth(sized(value, 4)),
  write: (writer, bytesPerSecond) => writer.f32(bytesPerSecond),
};

/** Older speakers send three bytes. */
export const metric: Format<number> = {
  read: (value) => readUnsigned(value, 3),
  write: (writer, number) => writer.u32(number),
};

export const colors: Format<number[]> = { read: readColors, write: writeColors };

export const sidStructure: Format<SidStructure> = {
  read(value) {
    const lengths = { block: sized(value, 4).u8(), node: value.u8(), function: value.u8(), argument: value.u8() };
    check(lengths.block + lengths.node + lengths.function + lengths.argument <= 128, "adds up to over 128 bits");
    return lengths;
  },
  write: (writer, lengths) => writer.u8(lengths.block).u8(lengths.node).u8(lengths.function).u8(lengths.argument),
};

/** A list of addresses takes a TLV each, of one type for IPv4 and another for IPv6. */
export function addresses<Key extends string>(
  ipv4Type: number,
  ipv6Type: number,
  key: Key,
): Rule<{ [_ in Key]?: string[] }>[] {
  return [ipv4Type, ipv6Type].map((type) => ({
    type,
    repeats: true,
    read(value, into) {
      into[key] = append(into[key], type === ipv4Type ? sized(value, 4).ipv4() : sized(value, 16).ipv6());
    },
    write(from, put) {
      for (const address of from[key] ?? []) {
        if (isIpv6(address) === (type === ipv6Type)) put((writer) => writer.address(address));
      }
    },
  }));
}

export function srlgs<Key extends string>(type: number, key: Key): Rule<{ [_ in Key]?: number[] }> {
  return {
    type,
    repeats: true,
    read(value, into) {
      into[key] = append(into[key], ...(value.remaining === 0 ? [] : readList(value, 4, () => value.u32())));
    },
    write(from, put) {
      const groups = from[key];
      if (!groups?.length) return;
      put((writer) => {
        for (const group of groups) writer.u32(group);
      });
    },
  };
}
