// The far ends of the simulator's sessions, scripted by a test.
import { once } from "node:events";
import { createServer } from "node:net";
import { onTestFinished } from "vitest";
import { BgpSession } from "../../../lib/protocol/bgp/session.ts";
import { decodeLinkState } from "../../../lib/protocol/bgp-ls/decode.ts";
import { pceCapabilities } from "../../../lib/protocol/pcep/objects/capabilities.ts";
import { PcepSession } from "../../../lib/protocol/pcep/session.ts";
import { entryId } from "../../../lib/ted/identity.ts";

async function listen(accept) {
  const sockets = new Set();
  const server = createServer((socket) => {
    sockets.add(socket.on("error", () => {}));
    accept(socket);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  const drop = () => {
    for (const socket of sockets) socket.destroy();
  };
  const close = () => {
    server.close();
    drop();
  };
  onTestFinished(close);
  return { port, drop, close, reopen: () => server.listen(port, "127.0.0.1") };
}

/** Keeps the table of each BGP session. */
export async function collector() {
  const sessions = [];
  const listener = await listen((socket) => {
    const session = new BgpSession({ role: "collector", routerId: "192.0.2.9" });
    const seen = { table: new Map(), complete: false, routerId: undefined };
    sessions.push(seen);
    session.start(Date.now());
    socket.on("data", (chunk) => {
      for (const event of session.receive(chunk, Date.now())) {
        if (event.type === "send") socket.write(event.bytes);
        if (event.type === "open") seen.routerId = event.peer.routerId;
        if (event.type !== "update") continue;
        const { announced, withdrawn, endOfRib } = decodeLinkState(event.update);
        for (const object of withdrawn) seen.table.delete(entryId(object));
        for (const object of announced) seen.table.set(entryId(object), object);
        seen.complete ||= endOfRib;
      }
    });
  });
  return { ...listener, sessions };
}

/** Keeps what its latest PCEP session has said, and sends what it is told to. */
export async function scriptedPce() {
  const pce = { sessions: 0, open: undefined, reports: [], requests: [], errors: [], faults: [], send: undefined };
  const listener = await listen((socket) => {
    const session = new PcepSession({ role: "pce", capabilities: pceCapabilities({}) });
    const apply = ({ bytes, events }) => {
      socket.write(bytes);
      for (const event of events) {
        if (event.kind === "up") Object.assign(pce, { sessions: pce.sessions + 1, open: event.peer, reports: [] });
        if (event.kind === "fault") pce.faults.push(event.fault);
        pce.reports.push(...(event.message?.reports ?? []));
        pce.requests.push(...(event.message?.requests ?? []));
        pce.errors.push(...(event.message?.groups ?? []).flatMap(({ errors }) => errors));
      }
    };
    pce.send = (message) => apply(session.send(message, Date.now()));
    socket.on("data", (chunk) => apply(session.receive(chunk, Date.now())));
    apply(session.start(Date.now()));
  });
  return Object.assign(pce, listener);
}
