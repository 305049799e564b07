// The one place where bytes become text: every text format gets Unicode with plain "\n" line ends.
import { TextDecoder } from "node:util";
import { UserError } from "../../base/user-error.ts";
import { MAX_RECORD_BYTES, mebibytes } from "./limits.ts";
import { type FormatReader, InputError, placed } from "./sink.ts";

/** What the input marks or declares comes first, then what the person said, then UTF-8. */
function encodingOf(head: Buffer, given: string | undefined): string {
  const start = head.toString("hex", 0, 4);
  if (/^(?:fffe0000|0000feff)/.test(start)) throw new UserError("this is UTF-32 text: save it as UTF-8");
  if (start.startsWith("efbbbf")) return "utf-8";
  if (/^(?:fffe|(?!00)..00(?!00)..00)/.test(start)) return "utf-16le";
  if (/^(?:feff|00(?!00)..00(?!00)..)/.test(start)) return "utf-16be";
  const declared = /^\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)/.exec(head.toString("latin1", 0, 200))?.[1];
  // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
  return given ?? (declared === undefined || /^utf-?16/i.test(declared) ? "utf-8" : declared);
}

function decoderFor(encoding: string, fatal: boolean): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal });
  } catch {
    throw new UserError(`unknown encoding "${encoding}"`);
  }
}

/** A line that a person or a chat program put around the content: a comment, or a Markdown fence. */
export const REMARK = /^[^\S\n]*(?:#|\/\/|```).*/gm;

export function countLines(text: string, end: number = text.length): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at !== -1 && at < end; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

export function decodeText(
  head: Buffer,
  given: string | undefined,
  reader: FormatReader<string>,
): FormatReader<Buffer> {
  const encoding = encodingOf(head, given);
  const decoder = decoderFor(encoding, true);
  let line = 1;
  let afterCarriageReturn = false;
  const decode = (bytes: Buffer, stream: boolean): string => {
    try {
      return decoder.decode(bytes, { stream });
    } catch {
      // The first few characters can be the rest of one that the last chunk began.
      const loose = decoderFor(encoding, false).decode(bytes);
      const at = line + countLines(loose, Math.max(0, loose.indexOf("\ufffd", 3)));
      const remedy = "save it as UTF-8, or name its encoding, as in --encoding windows-1252";
      throw new InputError(`line ${at}`, `this is not ${encoding.toUpperCase()} text: ${remedy}`);
    }
  };
  const pass = (decoded: string): void => {
    if (decoded === "") return;
    const rest = afterCarriageReturn && decoded.startsWith("\n") ? decoded.slice(1) : decoded;
    afterCarriageReturn = decoded.endsWith("\r");
    // Files that were joined have byte-order marks inside, and DOS ends a file with Ctrl-Z.
    const text = rest.replace(/\r\n?/g, "\n").replaceAll("\ufeff", "").replaceAll("\x1a", "");
    line += countLines(text);
    reader.write(text);
  };
  return {
    write: (bytes: Buffer): void => pass(decode(bytes, true)),
    end: (): void => {
      pass(decode(Buffer.alloc(0), false));
      reader.end();
    },
  };
}

export interface LineReader {
  /** Gets each line that is not blank or a remark, trimmed. */
  line(text: string, number: number): void;
  end(): void;
}

export function readLines(reader: LineReader, fault: (error: InputError) => void): FormatReader<string> {
  let partial = "";
  let number = 0;
  let last = 1;
  const take = (text: string): void => {
    number++;
    const trimmed = text.replace(REMARK, "").trim();
    if (trimmed === "") return;
    last = number;
    try {
      reader.line(trimmed, number);
    } catch (error) {
      fault(placed(`line ${number}`, error));
    }
  };
  return {
    write(text: string): void {
      const lines = text.split("\n");
      const unfinished = lines.pop() ?? "";
      for (const line of lines) {
        take(partial + line);
        partial = "";
      }
      partial += unfinished;
      if (partial.length > MAX_RECORD_BYTES) {
        throw new InputError(`line ${number + 1}`, `a line is over the limit of ${mebibytes(MAX_RECORD_BYTES)}`);
      }
    },
    end(): void {
      take(partial);
      try {
        reader.end();
      } catch (error) {
        fault(placed(`line ${last}`, error));
      }
    },
  };
}
