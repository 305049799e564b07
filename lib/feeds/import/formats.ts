// Tells an input's format from its first bytes, and hands it to that format's reader.
import { UserError } from "../../base/user-error.ts";
import { MessageStream, wireOf } from "./bgp-stream.ts";
import { EventReader, isEvent } from "./events/format.ts";
import { EXABGP_ATTRIBUTE, ExabgpReader } from "./exabgp/reader.ts";
import { GobmpReader, isGobmp } from "./gobmp/reader.ts";
import { readGraphml } from "./graphml/reader.ts";
import { isHex, readHex } from "./hex/reader.ts";
import { JsonRecords } from "./json-records.ts";
import { CaptureReader, isCapture } from "./pcap/reader.ts";
import { readRepetita } from "./repetita/reader.ts";
import { type FormatReader, type ImportSink, type InputError, placed } from "./sink.ts";
import { decodeText, REMARK, readLines } from "./text.ts";
import { readTypedNetwork } from "./typed-network/reader.ts";

export interface FormatOptions {
  /** For text that is not UTF-8 and does not say what it is. */
  encoding?: string | undefined;
  /** For a graph's delays. */
  delayUnit?: "us" | "ms" | "s" | undefined;
}

export class UnknownFormatError extends UserError {
  constructor(what = "this is in no format that we know") {
    super(
      `${what}. Use a typed network, GraphML, REPETITA, gobmp or ExaBGP JSON, BGP or BMP in hex or pcap, or an export`,
    );
  }
}

const SNIFF_LENGTH = 64 * 1024;
const SKETCH_KEY = "(?:asn|colors|flexAlgos|defaults|routers|links)";
const JSON_SKETCH = new RegExp(`^\\{\\s*(?:"${SKETCH_KEY}"|[^"\\s}])`);
const YAML_SKETCH = new RegExp(`^\\s*["']?${SKETCH_KEY}["']?\\s*:|^\\s*-\\s*\\{?\\s*a:|^---|^%YAML`, "im");

/** Holds the start of an input until `choose` can tell its reader. */
function sniffing<Chunk>(
  join: (a: Chunk, b: Chunk) => Chunk,
  empty: Chunk,
  choose: (head: Chunk, whole: boolean) => FormatReader<Chunk> | undefined,
): FormatReader<Chunk> {
  let head = empty;
  let reader: FormatReader<Chunk> | undefined;
  const settle = (whole: boolean): void => {
    reader = choose(head, whole);
    reader?.write(head);
  };
  return {
    write(chunk: Chunk): void {
      if (reader !== undefined) reader.write(chunk);
      else {
        head = join(head, chunk);
        settle(false);
      }
    },
    end(): void {
      if (reader === undefined) settle(true);
      reader?.end();
    },
  };
}

/** The readers of one import, which may have several inputs. */
export class Formats {
  readonly #sink: ImportSink;
  readonly #options: FormatOptions;
  readonly #gobmp: GobmpReader;
  readonly #exabgp: ExabgpReader;
  /** The number of inputs whose routers we numbered ourselves. */
  #numbered = 0;

  constructor(sink: ImportSink, options: FormatOptions) {
    this.#sink = sink;
    this.#options = options;
    this.#gobmp = new GobmpReader(sink);
    this.#exabgp = new ExabgpReader(sink);
  }

  open(size: number | undefined): FormatReader<Buffer> {
    return sniffing<Buffer>(
      (a, b) => Buffer.concat([a, b]),
      Buffer.alloc(0),
      (head, whole) => {
        const inDeclaration = /^\s*<[^>]{0,200}$/.test(head.toString("latin1", 0, 256));
        if (!whole && (head.length < 8 || inDeclaration)) return undefined;
        if (isCapture(head)) return new CaptureReader(this.#sink);
        if (head.toString("latin1", 0, 4) === "PK\x03\x04")
          throw new UnknownFormatError("this is a zip archive, which needs unpacking");
        if (head.toString("latin1", 257, 262) === "ustar")
          throw new UnknownFormatError("this is a tar archive, which needs unpacking");
        const binary = this.#binaryMessages(head);
        if (binary !== undefined) return binary;
        if (head.subarray(0, 512).includes(Buffer.alloc(4))) throw new UnknownFormatError();
        return decodeText(
          head,
          this.#options.encoding,
          sniffing(
            (a, b) => a + b,
            "",
            (text, all) => this.#textReader(text, all, size),
          ),
        );
      },
    );
  }

  end(): void {
    this.#gobmp.end();
  }

  #binaryMessages(head: Buffer): FormatReader<Buffer> | undefined {
    const wire = wireOf(head);
    if (wire === undefined) return undefined;
    this.#sink.format(wire, true);
    const stream = new MessageStream(wire, "", this.#sink);
    let offset = 0;
    return {
      write(chunk: Buffer): void {
        try {
          stream.write(chunk);
        } catch (error) {
          throw placed(`bytes ${offset} to ${offset + chunk.length}`, error);
        }
        offset += chunk.length;
      },
      end(): void {
        if (stream.pendingBytes > 0)
          throw placed(`byte ${offset - stream.pendingBytes}`, new UserError("the last message breaks off"));
      },
    };
  }

  #textReader(head: string, whole: boolean, size: number | undefined): FormatReader<string> | undefined {
    const sink = this.#sink;
    const fault = (error: InputError): void => sink.fault(error);
    const content = head.replace(REMARK, "").trimStart();
    const enough = whole || head.length >= SNIFF_LENGTH;
    if (!enough && !/[^\s{[].*\n/.test(content)) return undefined;
    if (content === "") {
      if (!whole && head.length < 16 * SNIFF_LENGTH) return undefined;
      throw new UnknownFormatError("it is empty");
    }
    const firstLine = content.slice(0, 200).split("\n", 1)[0] ?? "";
    if (content.startsWith("<")) return this.#numbering(readGraphml(sink, this.#options.delayUnit));
    if (/^NODES\s+\d/i.test(firstLine))
      return this.#numbering(readLines(readRepetita(sink, this.#options.delayUnit), fault));
    if (content.startsWith("{") && JSON_SKETCH.test(content)) return this.#numbering(readTypedNetwork(sink, size));
    if (/^[{[]/.test(content)) return this.#jsonReader(fault);
    if (isHex(firstLine)) return readLines(readHex(sink), fault);
    if (YAML_SKETCH.test(content)) return this.#numbering(readTypedNetwork(sink, size));
    if (enough) throw new UnknownFormatError();
    return undefined;
  }

  #numbering(reader: FormatReader<string>): FormatReader<string> {
    if (++this.#numbered > 1)
      throw new UserError("one import takes one graph or typed network, because each numbers its routers from 1");
    return reader;
  }

  #jsonReader(fault: (error: InputError) => void): FormatReader<string> {
    const sink = this.#sink;
    const events = new EventReader(sink);
    const record = (value: unknown): void => {
      if (typeof value !== "object" || value === null || Array.isArray(value))
        throw new UserError("expected a JSON object");
      if ("exabgp" in value) {
        sink.format("ExaBGP JSON", true);
        this.#exabgp.read(value);
      } else if (isGobmp(value)) {
        sink.format("gobmp JSON", true);
        this.#gobmp.read(value);
      } else if (isEvent(value)) events.read(value);
      else
        throw new UserError(
          `a JSON object with the keys ${JSON.stringify(Object.keys(value).slice(0, 5)).slice(0, 200)} is in no format that we know`,
        );
    };
    const records = new JsonRecords({ record, fault, pairsKey: EXABGP_ATTRIBUTE });
    return {
      write: (text: string): void => records.write(text),
      end(): void {
        records.end();
        events.end();
      },
    };
  }
}
