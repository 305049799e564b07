// A router that is only a socket: a test writes its bytes, and reads each message that the server sends.
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { type ConnectionOptions, connect as connectTls } from "node:tls";
import { onTestFinished } from "vitest";
import { decodeMessage } from "../../lib/protocol/pcep/decode.ts";
import { Framer, VersionError } from "../../lib/protocol/pcep/framer.ts";
import { eventually } from "./flexpce.ts";
import { ero, KEEPALIVE, message, object, open, pcRpt, toHex } from "./protocol/pcep-bytes.ts";

export const STATEFUL = "0010 0004 00000005";
/** SR-MPLS alone, with an MSD of 10. */
export const SR_WITH_S = "0022 0010 00000001 01000000 001a 0004 0000040a";
export const SR_WITHOUT_S = "0022 0010 00000001 01000000 001a 0004 0000000a";
export const END_OF_SYNC = pcRpt(object("20 10", "00000000"), ero());

/** From ams1 to waw1 in the network `europe`. */
export const TO_WAW = object("04 12", "0a000001 0a000003");
export const lspToWaw = (plspId: number) =>
  object(
    "20 10",
    (plspId * 0x1000 + 9).toString(16).padStart(8, "0"),
    "0012 0010 0a000001 0001 0001 0a000001 0a000003",
  );

export class WireRouter {
  /** Every message that has come. */
  readonly frames: Uint8Array[] = [];
  closed = false;
  socket: Socket;
  #read = 0;

  constructor(
    socket: Socket,
    readonly codec = {},
  ) {
    this.#listen(socket);
  }

  /** Connects from a loopback address, for this test alone. */
  static async dial(port: number, localAddress = "127.0.0.1", codec = {}) {
    const socket = connect({ host: "127.0.0.1", port, localAddress, noDelay: true });
    await once(socket, "connect");
    const router = new WireRouter(socket, codec);
    onTestFinished(() => router.leave());
    return router;
  }

  #listen(socket: Socket) {
    const framer = new Framer();
    this.socket = socket;
    socket.on("error", () => {}).on("close", () => (this.closed = true));
    socket.on("data", (chunk) => {
      framer.push(chunk);
      try {
        for (let frame = framer.next(); frame; frame = framer.next()) this.frames.push(frame);
      } catch (error) {
        // A TLS alert, on a socket that never began the handshake.
        if (!(error instanceof VersionError)) throw error;
      }
    });
  }

  send(...messages: Uint8Array[]) {
    this.socket.write(Buffer.concat(messages));
  }

  /** The oldest message not yet returned, with its bytes as `hex`. */
  async next() {
    await eventually(() => this.closed || this.#read < this.frames.length);
    const frame = this.frames[this.#read++];
    if (frame === undefined) throw new Error("the server closed the connection");
    return { ...decodeMessage(frame, this.codec).message, hex: toHex(frame) };
  }

  /** What else the server says before it closes, such as ["open", "error 9/1"]. */
  async lastWords() {
    await eventually(() => this.closed);
    const words = [];
    while (this.#read < this.frames.length) words.push(inWords(await this.next()));
    return words;
  }

  /** Exchanges Opens and ends an empty synchronisation. Returns the server's Open. */
  async open(...tlvs: string[]) {
    this.send(open(...(tlvs.length > 0 ? tlvs : [STATEFUL, SR_WITH_S])), KEEPALIVE, END_OF_SYNC);
    const [theirs, acknowledgement] = [await this.next(), await this.next()];
    if (acknowledgement.kind !== "keepalive") throw new Error(`no session: ${inWords(acknowledgement)}`);
    return theirs;
  }

  /** Exchanges StartTLS, and begins the handshake. */
  async startTls(options: ConnectionOptions) {
    this.send(message(13));
    const answer = await this.next();
    if (answer.kind !== "start-tls") throw new Error(`no TLS: ${inWords(answer)}`);
    this.socket.removeAllListeners("data");
    this.#listen(connectTls({ ...options, socket: this.socket }));
  }

  /** Resolves once the server has closed its side too, and so has forgotten the session. */
  async leave() {
    this.socket.end();
    await eventually(() => this.closed);
  }
}

export function inWords(message) {
  const [code] = message.groups?.[0].errors ?? message.groups?.[0].notifications ?? [];
  if (code) return `${message.kind} ${code.type}/${code.value}`;
  return message.kind === "close" ? `close ${message.reason}` : message.kind;
}

export const labelsOf = ({ ero }) => ero.map(({ label }) => label);
