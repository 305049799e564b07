import { addressBytes } from "../../base/address.ts";

/** Appends big-endian fields. A value that does not fit its field throws a RangeError. */
export class Writer {
  #buffer: Buffer = Buffer.allocUnsafe(256);
  #length = 0;

  get length(): number {
    return this.#length;
  }

  u8(value: number): this {
    return this.#unsigned(value, 1);
  }

  u16(value: number): this {
    return this.#unsigned(value, 2);
  }

  u24(value: number): this {
    return this.#unsigned(value, 3);
  }

  u32(value: number): this {
    return this.#unsigned(value, 4);
  }

  u64(value: bigint): this {
    const offset = this.#reserve(8);
    this.#buffer.writeBigUInt64BE(value, offset);
    return this;
  }

  f32(value: number): this {
    const offset = this.#reserve(4);
    this.#buffer.writeFloatBE(value, offset);
    return this;
  }

  /** Four or sixteen bytes, by the address's family. */
  address(address: string): this {
    return this.bytes(addressBytes(address));
  }

  bytes(bytes: Uint8Array): this {
    const offset = this.#reserve(bytes.length);
    this.#buffer.set(bytes, offset);
    return this;
  }

  zeros(count: number): this {
    const offset = this.#reserve(count);
    this.#buffer.fill(0, offset, offset + count);
    return this;
  }

  /** Writes a length field and then `body`. The field holds the body's length plus `extra`. */
  sized(fieldBytes: 1 | 2 | 4, body: (writer: this) => void, extra = 0): this {
    const field = this.#reserve(fieldBytes);
    body(this);
    this.#buffer.writeUIntBE(this.#length - field - fieldBytes + extra, field, fieldBytes);
    return this;
  }

  finish(): Buffer {
    return this.#buffer.subarray(0, this.#length);
  }

  #unsigned(value: number, size: number): this {
    const offset = this.#reserve(size);
    this.#buffer.writeUIntBE(value, offset, size);
    return this;
  }

  #reserve(size: number): number {
    const offset = this.#length;
    this.#length += size;
    if (this.#length > this.#buffer.length) {
      const grown = Buffer.allocUnsafe(this.#length * 2);
      this.#buffer.copy(grown, 0, 0, offset);
      this.#buffer = grown;
    }
    return offset;
  }
}
