import { formatIpv6 } from "../../base/address.ts";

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
    this.#buffer = bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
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
    return this.#at(this.#advance(1));
  }

  u16(): number {
    const at = this.#advance(2);
    return (this.#at(at) << 8) | this.#at(at + 1);
  }

  u24(): number {
    const at = this.#advance(3);
    return (this.#at(at) << 16) | (this.#at(at + 1) << 8) | this.#at(at + 2);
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
    const at = this.#advance(4);
    return `${this.#at(at)}.${this.#at(at + 1)}.${this.#at(at + 2)}.${this.#at(at + 3)}`;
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

  #at(index: number): number {
    return this.#buffer[index] ?? 0;
  }

  /** Kept small, so that it is inlined into every read. */
  #advance(length: number): number {
    const start = this.#offset;
    if (length < 0 || start + length > this.#end) throw this.#truncated(length);
    this.#offset = start + length;
    return start;
  }

  #truncated(length: number): TruncatedError {
    return new TruncatedError(`needs ${length} bytes at offset ${this.#offset}, but ${this.remaining} are left`);
  }
}
