// A session under test, with what it writes put into short words.

import { decodeMessage } from "../../../lib/protocol/pcep/decode.ts";
import { encodeMessage } from "../../../lib/protocol/pcep/encode.ts";
import { Framer } from "../../../lib/protocol/pcep/framer.ts";
import { pceCapabilities } from "../../../lib/protocol/pcep/objects/capabilities.ts";
import { PcepSession, type SessionOutput } from "../../../lib/protocol/pcep/session.ts";
import { KEEPALIVE } from "./pcep-bytes.ts";

export const routerCapabilities = {
  stateful: { update: true, instantiate: true },
  setupTypes: [0, 1, 3],
  sr: { msd: 2, algorithm: true },
  srv6: { msds: [{ type: 44, value: 1 }], algorithm: true },
};

export const openWith = (capabilities = {}, timers = {}) =>
  encodeMessage({
    kind: "open",
    open: {
      keepaliveSeconds: 30,
      deadSeconds: 120,
      sessionId: 1,
      ...timers,
      capabilities: { ...routerCapabilities, ...capabilities },
    },
  });

export const newSession = (settings = {}) =>
  new PcepSession({ role: "pce", capabilities: pceCapabilities(), ...settings });

export function established(peerCapabilities = {}, settings = {}, timers = {}) {
  const session = newSession(settings);
  session.receive(Buffer.concat([openWith(peerCapabilities, timers), KEEPALIVE]), 0);
  if (session.state !== "up") throw new Error(`the session is in ${session.state}`);
  return session;
}

export function messagesIn({ bytes }: SessionOutput, options = {}) {
  const framer = new Framer();
  framer.push(bytes);
  const messages = [];
  for (let frame = framer.next(); frame; frame = framer.next()) messages.push(decodeMessage(frame, options).message);
  return messages;
}

/** Such as ["open", "error 1/1"] or ["close 2"]. */
export const said = (output: SessionOutput) =>
  messagesIn(output).map((message) => {
    const error = message.groups?.[0].errors?.[0];
    if (error) return `error ${error.type}/${error.value}`;
    return message.kind === "close" ? `close ${message.reason}` : message.kind;
  });

export const delivered = ({ events }: SessionOutput) => events.find((event) => event.kind === "message")?.message;
