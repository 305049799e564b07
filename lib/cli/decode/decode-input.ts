// The bytes that `flexpce decode` is given: as arguments, in a file or on standard input.
import { createReadStream, existsSync } from "node:fs";
import type { Readable } from "node:stream";
import { messageOf, UserError } from "../../base/user-error.ts";

const MAX_INPUT_MIB = 16;
const TAB = 0x09;
const BGP_MARKER_BYTE = 0xff;

export async function readBytes(input: string[]): Promise<Uint8Array> {
  const [first = "-", ...others] = input;
  if (others.length > 0) return parseHex(input.join(" "), "the input");
  if (first === "-") {
    if (input.length === 0 && process.stdin.isTTY) throw new UserError("give hex or a file, or pipe one in");
    return readContent(process.stdin, "standard input");
  }
  if (existsSync(first)) return readContent(createReadStream(first), first);
  return parseHex(first, "the input is no file, and it");
}

async function readContent(stream: Readable, name: string): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of stream) {
      length += chunk.length;
      if (length > MAX_INPUT_MIB << 20) throw new Error(`it is over ${MAX_INPUT_MIB} MiB`);
      chunks.push(chunk);
    }
  } catch (error) {
    throw new UserError(`cannot read ${name}: ${messageOf(error)}`);
  }
  const content = Buffer.concat(chunks);
  // Messages have bytes that no text has: the zeros in their lengths, and BGP's marker.
  const raw = content.some((byte) => byte < TAB || byte === BGP_MARKER_BYTE);
  return raw ? content : parseHex(content.toString(), name);
}

function parseHex(text: string, name: string): Uint8Array {
  const digits = text.replace(/#.*|\b0x|\\x|[\s:,-]/gi, "");
  const stray = /[^0-9a-f]/iu.exec(digits);
  if (stray) throw new UserError(`${name} is not hex: "${stray[0]}" follows ${stray.index} digits`);
  if (digits.length === 0) throw new UserError(`${name} holds no bytes`);
  if (digits.length % 2 !== 0) throw new UserError(`${name} has an odd number of hex digits (${digits.length})`);
  return Buffer.from(digits, "hex");
}
