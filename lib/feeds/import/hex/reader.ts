// BGP or BMP messages in hex: one a line, wrapped, or as xxd, hexdump -C and Wireshark dump them.
import { UserError } from "../../../base/user-error.ts";
import { MessageStream, wireOf } from "../bgp-stream.ts";
import { type ImportSink, InputError } from "../sink.ts";
import type { LineReader } from "../text.ts";

/** An offset, up to 16 bytes with perhaps a wider gap after 8, and then the same as text. */
const DUMP_LINE =
  /^(?:0x)?([\da-f]{4,8})(?::?\s+((?:[\da-f]{2} ?){8} ?(?:[\da-f]{2} ?){1,8}|(?:[\da-f]{2} ?){1,8})(?:\s.*)?)?$/i;
const FIRST_DUMP_LINE = /^(?:0x)?0{4,8}:?\s/i;

function digitsOf(line: string): string {
  return line.replace(/(?:#|\/\/).*/, "").replace(/\b0x|\\x|[\s:,"-]/gi, "");
}

export function isHex(firstLine: string): boolean {
  return FIRST_DUMP_LINE.test(firstLine) || /^(?:ffff|0300)[\da-f]/i.test(digitsOf(firstLine.slice(0, 200)));
}

export function readHex(sink: ImportSink): LineReader {
  let stream: MessageStream | undefined;
  /** The next line's offset, in a dump that has offsets. */
  let offset: number | undefined;
  /** Where the message began that is not whole yet. */
  let began = 0;

  const dumped = (line: string): string => {
    const [, at, bytes = ""] = DUMP_LINE.exec(line) ?? [];
    if (line === "*") throw new UserError("the dump leaves out repeated lines: make it with hexdump -v");
    if (at === undefined) throw new UserError("expected an offset and up to 16 bytes in hex");
    const position = Number.parseInt(at, 16);
    if (position !== 0 && position !== offset)
      throw new UserError(`the offset is ${at}, but ${offset?.toString(16)} comes next`);
    offset = position + digitsOf(bytes).length / 2;
    return bytes;
  };
  const write = (bytes: Buffer, line: number): void => {
    const wire = stream?.wire ?? wireOf(bytes);
    if (wire === undefined) throw new UserError("a BGP message starts with 16 bytes of ff, and a BMP message with 03");
    sink.format(`${wire} in hex`, true);
    stream ??= new MessageStream(wire, "", sink);
    const earlier = stream.pendingBytes > 0 && began !== line ? began : undefined;
    try {
      stream.write(bytes);
    } catch (error) {
      stream = undefined;
      if (earlier === undefined || !(error instanceof UserError)) throw error;
      throw new UserError(`${error.message} (the message of line ${earlier} runs on into this line)`);
    }
    if (stream.pendingBytes <= bytes.length) began = line;
  };

  return {
    line(text: string, number: number): void {
      if (stream === undefined && FIRST_DUMP_LINE.test(text)) offset = 0;
      const digits = digitsOf(offset === undefined ? text : dumped(text));
      const stray = /[^\da-f]/iu.exec(digits)?.[0];
      if (stray !== undefined) throw new UserError(`"${stray}" is not a hex digit`);
      if (digits.length % 2 === 1) throw new UserError("the line has an odd number of hex digits");
      if (digits !== "") write(Buffer.from(digits, "hex"), number);
    },
    end(): void {
      if (stream?.pendingBytes)
        throw new InputError(`line ${began}`, `the last message breaks off after ${stream.pendingBytes} bytes`);
    },
  };
}
