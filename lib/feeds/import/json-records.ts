// Splits JSON into records, however it is laid out: one a line, in arrays, or one after another.
import { JSONParser, TokenType } from "@streamparser/json";
import { messageOf, UserError } from "../../base/user-error.ts";
import { MAX_DEPTH, MAX_RECORD_BYTES, mebibytes } from "./limits.ts";
import { type FormatReader, InputError, placed } from "./sink.ts";

export interface RecordHandlers {
  record(value: unknown): void;
  fault(error: InputError): void;
  /** An object under this key is given as a list of [key, value], so that repeated keys survive. */
  pairsKey: string;
}

function nestsDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((item) => nestsDeeper(item, levels - 1));
}

export class JsonRecords implements FormatReader<string> {
  readonly #handlers: RecordHandlers;
  #parser: JSONParser;
  #line = 1;
  #recordLine = 1;
  #recordLength = 0;
  #depth = 0;
  /** 1 inside an array of records, else 0. */
  #recordDepth = 0;
  #pairs: [unknown, unknown][] = [];
  #skippingLine = false;
  #lineIsBlank = true;

  constructor(handlers: RecordHandlers) {
    this.#handlers = handlers;
    this.#parser = this.#newParser();
  }

  write(text: string): void {
    for (let start = 0; start < text.length; ) {
      const lineEnd = text.indexOf("\n", start);
      const end = lineEnd === -1 ? text.length : lineEnd + 1;
      const piece = text.slice(start, end);
      const startsLine = this.#lineIsBlank;
      if (startsLine) {
        // A comment or a Markdown fence is known by its first character, with which no JSON value starts.
        const first = piece.trimStart().charAt(0);
        this.#lineIsBlank = first === "";
        this.#skippingLine = first === "#" || first === "/" || first === "`";
      }
      if (!this.#skippingLine && !(startsLine && lineEnd !== -1 && this.#readWholeLine(piece))) this.#parse(piece);
      if (lineEnd !== -1) {
        this.#line++;
        this.#lineIsBlank = true;
        this.#skippingLine = false;
      }
      start = end;
    }
  }

  end(): void {
    try {
      this.#parser.write("\n");
      this.#parser.end();
    } catch {
      this.#handlers.fault(
        new InputError(`line ${this.#recordLine}`, "the JSON breaks off in or after the record that starts here"),
      );
    }
  }

  /** JSON.parse is several times faster than the streaming parser, which gets whatever is not plainly one record. */
  #readWholeLine(line: string): boolean {
    if (this.#depth > 0 || !line.startsWith("{") || line.length > MAX_RECORD_BYTES) return false;
    if (line.includes(`"${this.#handlers.pairsKey}"`)) return false;
    let value: unknown;
    try {
      value = JSON.parse(line);
    } catch {
      return false;
    }
    if (nestsDeeper(value, MAX_DEPTH)) return false;
    this.#recordLength = 0;
    this.#pass(value, this.#line);
    return true;
  }

  #pass(value: unknown, line: number): void {
    try {
      this.#handlers.record(value);
    } catch (error) {
      this.#handlers.fault(placed(`line ${line}`, error));
    }
  }

  #parse(piece: string): void {
    try {
      this.#recordLength += piece.length;
      if (this.#recordLength > MAX_RECORD_BYTES)
        throw new UserError(`a record is over the limit of ${mebibytes(MAX_RECORD_BYTES)}`);
      this.#parser.write(piece);
    } catch (error) {
      const cause = messageOf(error)
        .replace(/ at (?:chunk )?position.*| in state .*/s, "")
        .replace(/^Unexpected (?:[A-Z_]+ \((.*)\)$)?/, "unexpected $1")
        .replace(/^unexpected "(?:\n|\\u000a)"/, "the line ends inside a value");
      const syntax = error instanceof Error && /^Unexpected|^Invalid|^Unterminated/.test(error.message);
      this.#handlers.fault(
        placed(
          `line ${this.#line}`,
          syntax && !(error instanceof UserError) ? new UserError(`not JSON: ${cause}`) : error,
        ),
      );
      this.#parser = this.#newParser();
      this.#skippingLine = true;
    }
  }

  #newParser(): JSONParser {
    this.#depth = 0;
    this.#recordLength = 0;
    this.#pairs = [];
    const parser = new JSONParser({ separator: "" });
    parser.onToken = ({ token }): void => {
      if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) this.#depth--;
      if (token !== TokenType.LEFT_BRACE && token !== TokenType.LEFT_BRACKET) return;
      if (this.#depth === 0) this.#recordDepth = token === TokenType.LEFT_BRACKET ? 1 : 0;
      if (this.#depth <= this.#recordDepth) this.#recordLine = this.#line;
      if (++this.#depth > MAX_DEPTH) throw new UserError(`nested deeper than the limit of ${MAX_DEPTH} levels`);
    };
    parser.onValue = ({ value, key, parent, stack }): void => {
      const { pairsKey } = this.#handlers;
      if (stack.at(-1)?.key === pairsKey) this.#pairs.push([key, value]);
      if (key === pairsKey && parent !== undefined) {
        Object.assign(parent, { [pairsKey]: this.#pairs });
        this.#pairs = [];
      }
      if (stack.length > this.#recordDepth || (stack.length === 0 && Array.isArray(value))) return;
      if (Array.isArray(parent)) parent.length = 0;
      this.#recordLength = 0;
      this.#pass(value, typeof value === "object" ? this.#recordLine : this.#line);
    };
    return parser;
  }
}
