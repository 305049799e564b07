import { HEADER_BYTES, MARKER_BYTES, MAX_PLAIN_BYTES, MessageType } from "./iana.ts";

/** The length of the message whose header is at `offset`, or undefined if that is no header. */
type Measure = (bytes: Buffer, offset: number) => number | undefined;

/**
 * Cuts a stream into messages. A bad header comes out as the last message, for the decoder to refuse,
 * so that the good messages before it are not lost.
 */
export class Framer {
  readonly #headerBytes: number;
  readonly #measure: Measure;
  #chunks: Uint8Array[] = [];
  #held = 0;
  #needed = 0;
  #lost = false;

  constructor(headerBytes: number, measure: Measure) {
    this.#headerBytes = headerBytes;
    this.#measure = measure;
  }

  /** The bytes of a message that is not whole yet. */
  get pendingBytes(): number {
    return this.#held;
  }

  push(chunk: Uint8Array): Buffer[] {
    if (this.#lost) return [];
    this.#chunks.push(chunk);
    this.#held += chunk.length;
    if (this.#held < this.#needed) return [];
    const bytes = Buffer.concat(this.#chunks);
    const messages: Buffer[] = [];
    let offset = 0;
    this.#needed = this.#headerBytes;
    while (!this.#lost && bytes.length - offset >= this.#headerBytes) {
      const measured = this.#measure(bytes, offset);
      const length = measured ?? this.#headerBytes;
      if (length > bytes.length - offset) {
        this.#needed = length;
        break;
      }
      messages.push(bytes.subarray(offset, offset + length));
      offset += length;
      this.#lost = measured === undefined;
    }
    this.#chunks = [bytes.subarray(offset)];
    this.#held = this.#lost ? 0 : bytes.length - offset;
    return messages;
  }
}

export function hasMarker(bytes: Uint8Array, offset = 0): boolean {
  for (let index = 0; index < MARKER_BYTES; index++) if (bytes[offset + index] !== 0xff) return false;
  return true;
}

export class BgpFramer extends Framer {
  constructor() {
    super(HEADER_BYTES, (bytes, offset) => {
      const length = bytes.readUInt16BE(offset + MARKER_BYTES);
      return hasMarker(bytes, offset) && isValidLength(bytes.readUInt8(offset + HEADER_BYTES - 1), length)
        ? length
        : undefined;
    });
  }
}

/** The least and greatest length of each type of message. We always offer extended messages. */
const LENGTHS: Record<number, [number, number]> = {
  [MessageType.open]: [29, MAX_PLAIN_BYTES],
  [MessageType.update]: [23, 0xffff],
  [MessageType.notification]: [21, 0xffff],
  [MessageType.keepalive]: [HEADER_BYTES, HEADER_BYTES],
};

export function isValidLength(type: number, length: number): boolean {
  const [least, greatest] = LENGTHS[type] ?? [HEADER_BYTES, 0xffff];
  return length >= least && length <= greatest;
}
