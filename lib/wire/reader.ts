import { formatIpv6 } from "./address.ts";

/** A field ran past the end of what encloses it. */
export class TruncatedError extends Error {
  override readonly name: string = "TruncatedError";
}

/** Reads big-endian fields, and never past its end. */
export class Reader {
  readonly #buffer: Buffer;
  readonly #end: number;
  #offset: number;

  constructor(bytes: Uint8Array, start = 0, end: number = bytes.length) {
    this.#buffer = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#offset = start;
    this.#end = end;
  }

  /** The position in the outermost message. */
  get offset(): number {
    return this.#offset;
  }

  get remaining(): number {
    return this.#end - this.#offset;
  }

  u8(): number {
    return this.#buffer.readUInt8(this.#advance(1));
  }

  u16(): number {
    return this.#buffer.readUInt16BE(this.#advance(2));
  }

  u24(): number {
    return this.#buffer.readUIntBE(this.#advance(3), 3);
  }

  u32(): number {
    return this.#buffer.readUInt32BE(this.#advance(4));
  }

  u64(): bigint {
    return this.#buffer.readBigUInt64BE(this.#advance(8));
  }

  f32(): number {
    return this.#buffer.readFloatBE(this.#advance(4));
  }

  ipv4(): string {
    return [this.u8(), this.u8(), this.u8(), this.u8()].join(".");
  }

  ipv6(): string {
    return formatIpv6(this.bytes(16));
  }

  /** A view, not a copy. */
  bytes(length: number = this.remaining): Buffer {
    return this.#buffer.subarray(this.#advance(length), this.#offset);
  }

  /** A reader over the next `length` bytes, which this one passes. */
  slice(length: number): Reader {
    return new Reader(this.#buffer, this.#advance(length), this.#offset);
  }

  skip(length: number): void {
    this.#advance(length);
  }

  #advance(length: number): number {
    const start = this.#offset;
    if (length < 0 || length > this.remaining) {
      throw new TruncatedError(`needs ${length} bytes at offset ${start}, but ${this.remaining} are left`);
    }
    this.#offset += length;
    return start;
  }
}
