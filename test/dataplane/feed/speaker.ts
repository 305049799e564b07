// The least that a BGP-LS speaker must do (RFC 4271, 4760), since FRR 8.4 has none.
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { type Bytes, bytes, ip, u16, u32 } from "../bytes.ts";
import type { Route } from "./bgp-ls.ts";

const [OPEN, UPDATE, KEEPALIVE] = [1, 2, 4];
const LINK_STATE = [u16(16_388), 71];
const ADDRESS = ip("192.0.2.1");

function message(type: number, ...parts: Bytes[]) {
  const body = bytes(parts);
  return bytes(Buffer.alloc(16, 0xff), u16(19 + body.length), type, body);
}

/** Optional, non-transitive, and with a two-byte length. */
function optionalAttribute(type: number, ...parts: Bytes[]) {
  const value = bytes(parts);
  return bytes(0x90, type, u16(value.length), value);
}

function update(...parts: Bytes[]) {
  const attributes = bytes(parts);
  return message(UPDATE, u16(0), u16(attributes.length), attributes);
}

const [origin, asPath, localPreference] = [
  [0x40, 1, 1, 0],
  [0x40, 2, 0],
  [0x40, 5, 4, u32(100)],
];
const announcement = ({ nlri, attribute }: Route) =>
  update(
    origin,
    asPath,
    localPreference,
    optionalAttribute(14, LINK_STATE, 4, ADDRESS, 0, nlri),
    optionalAttribute(29, attribute),
  );
const withdrawal = (nlri: Bytes) => update(optionalAttribute(15, LINK_STATE, nlri));

export class Speaker {
  readonly #socket: Socket;
  #advertised = new Map<string, Route>();

  private constructor(socket: Socket) {
    this.#socket = socket;
  }

  static async connect(port: number) {
    const socket = connect(port, "127.0.0.1");
    const multiprotocol = [2, 6, 1, 4, u16(16_388), 0, 71];
    // A hold time of 0 needs no further keepalives.
    socket.write(message(OPEN, 4, u16(65_000), u16(0), ADDRESS, 8, multiprotocol));
    await once(socket, "data");
    socket.resume().write(message(KEEPALIVE));
    return new Speaker(socket);
  }

  /** Sends what differs from the last table: the withdrawals, and then the routes in their order. */
  advertise(routes: Route[]) {
    const [before, after] = [this.#advertised, new Map(routes.map((route) => [route.nlri.toString("hex"), route]))];
    const gone = [...before].filter(([key]) => !after.has(key));
    const changed = [...after].filter(([key, route]) => !before.get(key)?.attribute.equals(route.attribute));
    const endOfRib = before.size === 0 ? withdrawal([]) : [];
    this.#socket.write(
      bytes(
        gone.map(([, route]) => withdrawal(route.nlri)),
        changed.map(([, route]) => announcement(route)),
        endOfRib,
      ),
    );
    this.#advertised = after;
  }

  close() {
    this.#socket.destroy();
  }
}
