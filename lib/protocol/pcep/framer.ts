import { MalformedError } from "./error.ts";
import { PCEP_VERSION } from "./iana.ts";

export const HEADER_BYTES = 4;
export const VERSION_SHIFT = 5;

export class VersionError extends MalformedError {}

/** The length that a common header announces. */
export function messageLength(header: Uint8Array): number {
  const [first = 0, , high = 0, low = 0] = header;
  const version = first >> VERSION_SHIFT;
  if (version !== PCEP_VERSION) throw new VersionError(`the PCEP version is ${version}, not ${PCEP_VERSION}`);
  const length = (high << 8) | low;
  if (length < HEADER_BYTES) throw new MalformedError(`the message length ${length} is less than its own header`);
  return length;
}

/** Cuts a byte stream into messages. Drained after each push, it holds less than one message: 64 KiB. */
export class Framer {
  #chunks: Uint8Array[] = [];
  #held = 0;
  #needed: number = HEADER_BYTES;

  push(chunk: Uint8Array): void {
    this.#chunks.push(chunk);
    this.#held += chunk.length;
  }

  /** The next whole message, if it has come. Throws a MalformedError at a bad header. */
  next(): Uint8Array | undefined {
    if (this.#held < this.#needed) return undefined;
    const bytes = this.#join();
    const length = messageLength(bytes);
    if (bytes.length < length) {
      this.#needed = length;
      return undefined;
    }
    this.#hold(bytes.subarray(length));
    return bytes.subarray(0, length);
  }

  /** Removes and returns the bytes that follow the last whole message. */
  takeRest(): Uint8Array {
    const rest = this.#join();
    this.#hold(new Uint8Array());
    return rest;
  }

  #join(): Uint8Array {
    const [first] = this.#chunks;
    const joined = first && this.#chunks.length === 1 ? first : Buffer.concat(this.#chunks);
    this.#chunks = [joined];
    return joined;
  }

  #hold(bytes: Uint8Array): void {
    this.#chunks = bytes.length > 0 ? [bytes] : [];
    this.#held = bytes.length;
    this.#needed = HEADER_BYTES;
  }
}
