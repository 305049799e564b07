// The common object header (RFC 5440 §7.2).
import { Reader, TruncatedError } from "../../wire/reader.ts";
import type { Writer } from "../../wire/writer.ts";
import { MalformedError, nameIn, PcepError } from "../error.ts";
import { HEADER_BYTES } from "../framer.ts";
import { ErrorCode, HeaderFlag, ObjectClass, SOLE_OBJECT_TYPE } from "../iana.ts";
import type { HeaderFlags } from "../message.ts";
import { flagBits, malformed, readFlags } from "./fields.ts";

const OBJECT_HEADER_BYTES = 4;

export interface PcepObject {
  objectClass: number;
  objectType: number;
  flags: HeaderFlags;
  message: Uint8Array;
  /** Where its header starts in the message. */
  offset: number;
  length: number;
}

/** Yields a message's objects, and throws a MalformedError where their lengths stop adding up. */
export function* objectsOf(message: Uint8Array): Generator<PcepObject> {
  const reader = new Reader(message, HEADER_BYTES);
  while (reader.remaining > 0) {
    const { offset, remaining } = reader;
    if (remaining < OBJECT_HEADER_BYTES) throw new MalformedError(`${remaining} stray bytes at offset ${offset}`);
    const objectClass = reader.u8();
    const typeAndFlags = reader.u8();
    const length = reader.u16();
    if (length < OBJECT_HEADER_BYTES || length % 4 !== 0 || length > remaining) {
      const rule = length > remaining ? `only ${remaining} bytes are left` : "it must be 4 or a higher multiple of 4";
      throw new MalformedError(`${objectName(objectClass)} at offset ${offset} has length ${length}, but ${rule}`);
    }
    reader.skip(length - OBJECT_HEADER_BYTES);
    const flags = readFlags(HeaderFlag, typeAndFlags);
    yield { objectClass, objectType: typeAndFlags >> 4, flags, message, offset, length };
  }
}

export function isKnownClass(objectClass: number): boolean {
  return Object.values<number>(ObjectClass).includes(objectClass);
}

/** "END-POINTS object", as the RFCs write it. */
export function objectName(objectClass: number): string {
  if (!isKnownClass(objectClass)) return `object of class ${objectClass}`;
  return `${nameIn(ObjectClass, objectClass).toUpperCase().replaceAll(" ", "-")} object`;
}

export function unknownType({ objectClass, objectType }: PcepObject): PcepError {
  return new PcepError(ErrorCode.unknownObjectType, `the ${objectName(objectClass)} has unknown type ${objectType}`);
}

/** Reads an object's body, of whichever type. A field that runs past its end is error 10/11. */
export function readBody<Value>(object: PcepObject, read: (body: Reader) => Value): Value {
  try {
    return read(new Reader(object.message, object.offset + OBJECT_HEADER_BYTES, object.offset + object.length));
  } catch (error) {
    if (!(error instanceof TruncatedError)) throw error;
    throw malformed(`the ${objectName(object.objectClass)} is cut short: it ${error.message}`);
  }
}

/** Reads an object of a class that has one type. */
export function readSole<Value>(object: PcepObject, read: (body: Reader) => Value): Value {
  if (object.objectType !== SOLE_OBJECT_TYPE) throw unknownType(object);
  return readBody(object, read);
}

export function writeObject(
  writer: Writer,
  objectClass: number,
  flags: HeaderFlags,
  body: () => void,
  objectType: number = SOLE_OBJECT_TYPE,
): void {
  const start = writer.length;
  writer.u8(objectClass).u8((objectType << 4) | flagBits(HeaderFlag, flags));
  writer.sized(2, body, OBJECT_HEADER_BYTES);
  if ((writer.length - start) % 4 !== 0) throw new RangeError(`the ${objectName(objectClass)} must fill whole words`);
}
