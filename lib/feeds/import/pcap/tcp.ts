// Puts captured TCP segments back in order, and reads the connections that carry BGP or BMP, on any port.
import { BGP_MARKER, MessageStream, type Wire, wireOf } from "../bgp-stream.ts";
import type { ImportSink } from "../sink.ts";
import type { Segment } from "./packet.ts";

/** Past this many segments behind a hole, the hole is taken to be lost. */
const MAX_EARLY_SEGMENTS = 1024;
/** Past this many connections, the one that has been quiet longest is forgotten. */
const MAX_FLOWS = 4096;
const BGP_PORT = 179;
const BGP_HEADER_BYTES = 19;
const LAST_BGP_TYPE = 5;

/** How far `a` is past `b`, in sequence space. */
function past(a: number, b: number): number {
  return (a - b) | 0;
}

/** The offset of the first BGP header. A length does not start with ff, so the marker is the last 16 of a run. */
function nextBgpHeader(bytes: Buffer): number {
  for (
    let at = bytes.indexOf(BGP_MARKER);
    at !== -1 && at + BGP_HEADER_BYTES <= bytes.length;
    at = bytes.indexOf(BGP_MARKER, at + 1)
  ) {
    const type = bytes.readUInt8(at + 18);
    if (
      bytes[at + 16] !== 0xff &&
      bytes.readUInt16BE(at + 16) >= BGP_HEADER_BYTES &&
      type >= 1 &&
      type <= LAST_BGP_TYPE
    )
      return at;
  }
  return -1;
}

/** One direction of a connection. */
class Flow {
  readonly #sink: ImportSink;
  readonly #peer: string;
  readonly initial: number | undefined;
  #next: number;
  /** Segments behind a hole, in order. */
  #early: { sequence: number; payload: Buffer }[] = [];
  #wire: Wire | undefined;
  #stream: MessageStream | undefined;
  /** While looking for the next message header: the last few bytes, which may begin one. */
  #tail: Buffer = Buffer.alloc(0);

  constructor(first: Segment, sink: ImportSink) {
    this.#sink = sink;
    this.#peer = `${first.source}-${first.destination}`;
    this.initial = first.syn ? first.sequence : undefined;
    this.#next = first.sequence + Number(first.syn);
    if (first.sourcePort === BGP_PORT || first.destinationPort === BGP_PORT) this.#wire = "BGP";
  }

  add(segment: Segment): void {
    const sequence = segment.sequence + Number(segment.syn);
    if (segment.payload.length > 0) {
      const before = this.#early.findLastIndex((other) => past(other.sequence, sequence) <= 0);
      // A copy, so that a waiting segment does not keep a whole chunk of the file.
      this.#early.splice(before + 1, 0, {
        sequence,
        payload: past(sequence, this.#next) > 0 ? Buffer.from(segment.payload) : segment.payload,
      });
    }
    this.#deliver();
    if (this.#early.length > MAX_EARLY_SEGMENTS) this.#passHole();
    if (segment.last && this.#stream !== undefined && this.#early.length === 0) this.#sink.peerDown(this.#peer);
  }

  /** The receiver has had bytes that the capture lacks, so they will not come again. */
  acknowledge(sequence: number): void {
    if (this.#early[0] !== undefined && past(sequence, this.#early[0].sequence) > 0) this.#passHole();
  }

  end(): void {
    while (this.#early.length > 0) this.#passHole();
    if (this.#stream?.pendingBytes) this.#sink.skip("messages that the capture ends in the middle of");
  }

  #passHole(): void {
    const resume = this.#early[0]?.sequence ?? this.#next;
    if (this.#wire !== undefined) {
      this.#sink.skip(`bytes of ${this.#wire} that the capture lacks`, past(resume, this.#next));
      if (this.#stream?.pendingBytes)
        this.#sink.skip(`bytes of ${this.#wire} messages that the capture has only part of`, this.#stream.pendingBytes);
    }
    this.#stream = undefined;
    this.#tail = Buffer.alloc(0);
    this.#next = resume;
    this.#deliver();
  }

  #deliver(): void {
    for (
      let first = this.#early[0];
      first !== undefined && past(first.sequence, this.#next) <= 0;
      first = this.#early[0]
    ) {
      this.#early.shift();
      const fresh = first.payload.subarray(past(this.#next, first.sequence));
      this.#next = (this.#next + fresh.length) >>> 0;
      if (fresh.length > 0) this.#read(fresh);
    }
  }

  #read(fresh: Buffer): void {
    const bytes = this.#stream === undefined ? this.#findStart(fresh) : fresh;
    try {
      this.#stream?.write(bytes);
    } catch (error) {
      this.#stream = undefined;
      throw error;
    }
  }

  /** Begins a stream if a message starts in these bytes, and gives them from there. */
  #findStart(fresh: Buffer): Buffer {
    const joined = Buffer.concat([this.#tail, fresh]);
    // BMP has no marker, but a speaker writes whole messages, so one is likely to start a segment.
    const bmp =
      this.#wire !== "BGP" &&
      wireOf(fresh) === "BMP" &&
      (this.#wire === "BMP" || fresh.includes(BGP_MARKER) || /^03000.{5}04000[0-2]/.test(fresh.toString("hex", 0, 8)));
    const header = this.#wire === "BMP" ? -1 : nextBgpHeader(joined);
    // BMP holds BGP messages too, so on another port only one at a segment's start shows BGP.
    const bgp = header !== -1 && (this.#wire === "BGP" || header <= this.#tail.length);
    const start = bmp ? this.#tail.length : bgp ? header : Math.max(0, joined.length - BGP_HEADER_BYTES + 1);
    if (bmp || bgp) {
      this.#wire = bmp ? "BMP" : "BGP";
      this.#stream = new MessageStream(this.#wire, this.#peer, this.#sink);
    }
    if (this.#wire === undefined) this.#sink.skip("TCP segments that start neither BGP nor BMP");
    else if (start > 0) this.#sink.skip(`bytes of ${this.#wire} messages that the capture has only part of`, start);
    this.#tail = Buffer.from(this.#stream === undefined ? joined.subarray(start) : []);
    return joined.subarray(start);
  }
}

export class TcpFlows {
  readonly #sink: ImportSink;
  /** In order of their last segment, the most recent last. */
  readonly #flows = new Map<string, Flow>();

  constructor(sink: ImportSink) {
    this.#sink = sink;
  }

  add(segment: Segment): void {
    const [from, to] = [`${segment.source} ${segment.sourcePort}`, `${segment.destination} ${segment.destinationPort}`];
    const key = `${from} ${to}`;
    const known = this.#flows.get(key);
    const flow =
      known === undefined || (segment.syn && segment.sequence !== known.initial)
        ? new Flow(segment, this.#sink)
        : known;
    this.#flows.delete(key);
    this.#flows.set(key, flow);
    if (known !== flow) known?.end();
    for (const [oldest, quiet] of this.#flows) {
      if (this.#flows.size <= MAX_FLOWS) break;
      this.#flows.delete(oldest);
      quiet.end();
    }
    if (segment.acknowledged !== undefined) this.#flows.get(`${to} ${from}`)?.acknowledge(segment.acknowledged);
    flow.add(segment);
  }

  end(): void {
    for (const flow of this.#flows.values()) flow.end();
  }
}
