// The harness behind a real PCEP session: a test writes the router's bytes, and reads the PCE's.
import { decodeMessage } from "../../../lib/protocol/pcep/decode.ts";
import { Framer } from "../../../lib/protocol/pcep/framer.ts";
import { errorsIn, PccHarness } from "../pcc-harness.ts";
import { KEEPALIVE, object, open, toHex } from "./pcep-bytes.ts";
import { newSession } from "./pcep-peer.ts";

/** With an MSD of 10 and RFC 9933's S flag. */
export const SR = "0022 0010 00000001 01000000 001a 0004 0000040a";
export const TO_MAD = object("04 12", "0a000001 0a000003");
/** SR-ERO subobjects without an NAI: the node SIDs of mad1 and lon1. */
export const [MAD_SID, LON_SID] = ["24 08 0009 03e83000", "24 08 0009 03e84000"];
/** IPV4-LSP-IDENTIFIERS, from ams1 to mad1. */
export const instance = (lspId: number) =>
  `0012 0010 0a000001 ${lspId.toString(16).padStart(4, "0")} 0001 0a000001 0a000003`;
/** PLSP-ID 1, named "gold". `flags` is three hex digits: C 080, operational state 070, A 008, R 004, D 001. */
export const gold = (flags: string, ...tlvs: string[]) =>
  object("20 10", `00001${flags}`, "0011 0004 676f6c64", ...tlvs);

export class WireSession {
  readonly harness: PccHarness;
  readonly #session;
  readonly #dialect;
  readonly #framer = new Framer();

  constructor({ capability = SR, dialect = {}, ...options } = {}) {
    this.#dialect = dialect;
    this.#session = newSession({ dialect });
    this.#session.receive(Buffer.concat([open("0010 0004 00000005", capability), KEEPALIVE]), 0);
    if (this.#session.state !== "up") throw new Error("the PCE refused the Open");
    this.harness = new PccHarness({
      ...options,
      peer: { draftAlgorithm: dialect.draftAlgorithmTlv !== undefined, ...options.peer },
      capabilities: this.#session.peer.capabilities,
      onSend: (message) => this.#framer.push(this.#session.send(message, 0).bytes),
    });
  }

  /** Sends messages, and returns what the PCE sends at once. */
  send(...messages: Uint8Array[]) {
    const { bytes, events } = this.#session.receive(Buffer.concat(messages), 0);
    this.#framer.push(bytes);
    for (const event of events) if (event.kind === "message") this.harness.receive(event.message);
    return this.wait(0);
  }

  /** What the PCE sends in this time: the messages' kinds, their error codes, and all their bytes. */
  wait(ms: number) {
    this.harness.run(ms);
    const frames = [];
    for (let frame = this.#framer.next(); frame; frame = this.#framer.next()) frames.push(frame);
    const messages = frames.map((frame) => decodeMessage(frame, this.#dialect).message);
    return {
      kinds: messages.map(({ kind }) => kind),
      errors: errorsIn(messages),
      hex: frames.map(toHex).join(""),
      messages,
    };
  }

  get lsp() {
    return this.harness.pcc.lsps.named("gold") && this.harness.view("gold");
  }
}
