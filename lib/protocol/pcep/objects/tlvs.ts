import { type Reader, TruncatedError } from "../../wire/reader.ts";
import { readTlvs, type Tlv, writeTlv } from "../../wire/tlv.ts";
import type { Writer } from "../../wire/writer.ts";
import { nameIn } from "../error.ts";
import { TlvType } from "../iana.ts";
import type { RawTlv } from "../message.ts";
import { malformed, readHex, writeHex } from "./fields.ts";

const ALIGNMENT = 4;

/** The TLVs at the end of an object. Those that nobody takes are kept as they came. */
export class Tlvs {
  #left: Tlv[];

  constructor(reader: Reader) {
    this.#left = readTlvs(reader, ALIGNMENT);
  }

  /** Reads the first of a type. PCEP ignores later ones. */
  first<Value>(type: number, read: (value: Reader) => Value): Value | undefined {
    const [tlv] = this.#take(type);
    return tlv && readValue(tlv, read);
  }

  all<Value>(type: number, read: (value: Reader) => Value): Value[] {
    return this.#take(type).map((tlv) => readValue(tlv, read));
  }

  others(): RawTlv[] | undefined {
    return nonEmpty(this.#left.map(({ type, value }) => ({ type, hex: readHex(value) })));
  }

  #take(type: number): Tlv[] {
    const taken = this.#left.filter((tlv) => tlv.type === type);
    if (taken.length > 0) this.#left = this.#left.filter((tlv) => tlv.type !== type);
    return taken;
  }
}

function readValue<Value>({ type, value }: Tlv, read: (value: Reader) => Value): Value {
  const length = value.remaining;
  try {
    return read(value);
  } catch (error) {
    if (!(error instanceof TruncatedError)) throw error;
    throw malformed(`TLV ${type} (${nameIn(TlvType, type)}) is too short at ${length} bytes`);
  }
}

export function nonEmpty<Item>(items: Item[]): Item[] | undefined {
  return items.length > 0 ? items : undefined;
}

export function u32(value: Reader): number {
  return value.u32();
}

/** Writes a TLV, unless its value is absent. */
export function putTlv<Value>(
  writer: Writer,
  type: number,
  value: Value | undefined,
  write: (writer: Writer, value: Value) => void,
): void {
  if (value !== undefined) writeTlv(writer, type, () => write(writer, value), ALIGNMENT);
}

export function putU32(writer: Writer, type: number, value: number | undefined): void {
  putTlv(writer, type, value, (_, word) => writer.u32(word));
}

export function putText(writer: Writer, type: number, value: string | undefined): void {
  putTlv(writer, type, value, (_, text) => writer.bytes(Buffer.from(text)));
}

export function putOthers(writer: Writer, tlvs: RawTlv[] = []): void {
  for (const { type, hex } of tlvs) putTlv(writer, type, hex, writeHex);
}
