// The pcap and pcapng file formats (draft-ietf-opsawg-pcap and -pcapng), in either byte order.
import { UserError } from "../../../base/user-error.ts";
import { MAX_RECORD_BYTES, mebibytes } from "../limits.ts";
import { type FormatReader, type ImportSink, placed } from "../sink.ts";
import { tcpSegment } from "./packet.ts";
import { TcpFlows } from "./tcp.ts";

const PCAP_MAGIC = /^(?:a1b2c3d4|a1b23c4d|d4c3b2a1|4d3cb2a1)/;
const PCAP_HEADER_BYTES = 24;
const PCAP_RECORD_HEADER_BYTES = 16;
const Block = { section: 0x0a0d0d0a, interface: 1, obsoletePacket: 2, simplePacket: 3, enhancedPacket: 6 } as const;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const LEAST_BLOCK_BYTES = 12;
const MAX_INTERFACES = 65536;

export function isCapture(head: Buffer): boolean {
  return PCAP_MAGIC.test(head.toString("hex", 0, 4)) || (head.length >= 4 && head.readUInt32BE(0) === Block.section);
}

export class CaptureReader implements FormatReader<Buffer> {
  readonly #sink: ImportSink;
  readonly #flows: TcpFlows;
  #held: Buffer = Buffer.alloc(0);
  #offset = 0;
  #packets = 0;
  #kind: "pcap" | "pcapng" | undefined;
  #littleEndian = true;
  /** By interface. */
  #linkTypes: number[] = [];

  constructor(sink: ImportSink) {
    this.#sink = sink;
    this.#flows = new TcpFlows(sink);
  }

  write(chunk: Buffer): void {
    this.#held = Buffer.concat([this.#held, chunk]);
    try {
      for (let length = this.#nextLength(); length <= this.#held.length; length = this.#nextLength()) {
        this.#read(this.#held.subarray(0, length));
        this.#held = this.#held.subarray(length);
        this.#offset += length;
      }
    } catch (error) {
      throw placed(`byte ${this.#offset}`, error);
    }
  }

  end(): void {
    try {
      if (this.#held.length > 0)
        throw new UserError(`the capture breaks off after packet ${this.#packets}; editcap can save the whole packets`);
      this.#flows.end();
    } catch (error) {
      throw placed(`byte ${this.#offset}`, error);
    }
  }

  #u16(bytes: Buffer, at: number): number {
    return this.#littleEndian ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);
  }

  #u32(bytes: Buffer, at: number): number {
    return this.#littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }

  /** The length of the next header, record or block, or more than is held if that is not known yet. */
  #nextLength(): number {
    const held = this.#held;
    if (held.length < LEAST_BLOCK_BYTES) return LEAST_BLOCK_BYTES;
    const section = this.#kind !== "pcap" && held.readUInt32BE(0) === Block.section;
    if (section) this.#littleEndian = held.readUInt32LE(8) === BYTE_ORDER_MAGIC;
    else if (this.#kind === undefined) return PCAP_HEADER_BYTES;
    const length = this.#kind === "pcap" ? PCAP_RECORD_HEADER_BYTES + this.#u32(held, 8) : this.#u32(held, 4);
    if (length > MAX_RECORD_BYTES)
      throw new UserError(`a packet of ${length} bytes is over the limit of ${mebibytes(MAX_RECORD_BYTES)}`);
    if (length < LEAST_BLOCK_BYTES) throw new UserError(`no block is ${length} bytes long`);
    return length;
  }

  #read(bytes: Buffer): void {
    if (this.#kind === undefined) {
      this.#kind = bytes.readUInt32BE(0) === Block.section ? "pcapng" : "pcap";
      this.#sink.format(this.#kind, true);
      if (this.#kind === "pcapng") return;
      this.#littleEndian = bytes[0] !== 0xa1;
      this.#linkTypes = [this.#u32(bytes, 20) & 0xffff];
    } else if (this.#kind === "pcap") this.#packet(0, bytes.subarray(PCAP_RECORD_HEADER_BYTES));
    else this.#readBlock(this.#u32(bytes, 0), bytes.subarray(8, -4));
  }

  #readBlock(type: number, body: Buffer): void {
    const isPacket = type === Block.enhancedPacket || type === Block.obsoletePacket;
    if (body.length < (isPacket ? 20 : type === Block.interface || type === Block.simplePacket ? 4 : 0))
      throw new UserError("a block is cut short");
    if (type === Block.section) this.#linkTypes = [];
    else if (type === Block.interface && this.#linkTypes.length < MAX_INTERFACES)
      this.#linkTypes.push(this.#u16(body, 0));
    else if (type === Block.simplePacket) this.#packet(0, body.subarray(4, 4 + this.#u32(body, 0)));
    else if (isPacket)
      this.#packet(
        type === Block.enhancedPacket ? this.#u32(body, 0) : this.#u16(body, 0),
        body.subarray(20, 20 + this.#u32(body, 12)),
      );
  }

  #packet(interfaceId: number, frame: Buffer): void {
    this.#packets++;
    const linkType = this.#linkTypes[interfaceId];
    if (linkType === undefined)
      throw new UserError(`packet ${this.#packets} is from an interface that was not described`);
    const segment = tcpSegment(linkType, frame);
    try {
      if (typeof segment === "string") this.#sink.skip(segment);
      else this.#flows.add(segment);
    } catch (error) {
      this.#sink.fault(placed(`packet ${this.#packets}`, error));
    }
  }
}
