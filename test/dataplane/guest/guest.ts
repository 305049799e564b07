// The host's end of the serial port to agent.py.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { createInterface } from "node:readline";

/** Where pathd finds its PCE, in each router's namespace. */
export const PCE_ADDRESS = "127.0.0.2";

export class Guest {
  /** Opens the host's side of a PCEP connection that a router has made. */
  dialPce?: (router: string) => Socket;
  readonly #port: Socket;
  readonly #calls = new Map<string, { resolve; reject }>();
  readonly #connections = new Map<number, Socket>();

  private constructor(port: Socket) {
    this.#port = port;
    createInterface({ input: port })
      .on("line", (line) => this.#receive(JSON.parse(line)))
      .on("error", () => port.destroy());
    port.on("close", () => {
      for (const { reject } of this.#calls.values()) reject(new Error("The guest has stopped."));
    });
  }

  static async connect(path: string) {
    const port = connect(path);
    await once(port, "connect");
    return new Guest(port);
  }

  async close() {
    for (const connection of this.#connections.values()) connection.destroy();
    if (!this.#port.destroyed) await once(this.#port.destroy(), "close");
  }

  /** Gives both output streams, and rejects at the first command that fails. */
  shell(script: string, namespace?: string): Promise<string> {
    return this.#call("shell", script, namespace);
  }

  /** Gives the output of each command. */
  vty(router: string, daemon: string, ...commands: string[]): Promise<string[]> {
    return this.#call("vty", `/run/lab/${router}/${daemon}.vty`, commands);
  }

  /** Starts to count a router's frames, and to relay its PCEP connections. */
  attach(router: string) {
    return this.#call("attach", router, PCE_ADDRESS);
  }

  /** Removes every router. */
  reset() {
    return this.#call("reset");
  }

  /** Ends when every frame is delivered, or when none has been for `patienceSeconds`. */
  probe(router: string, port: string, frames: Buffer[], marker: Buffer, patienceSeconds: number) {
    const hex = frames.map((frame) => frame.toString("hex"));
    return this.#call("probe", router, port, hex, marker.toString("hex"), patienceSeconds);
  }

  #call(call: string, ...args: unknown[]) {
    if (this.#port.destroyed) return Promise.reject(new Error("The guest has stopped."));
    const id = randomUUID();
    this.#send({ id, call, args });
    return new Promise((resolve, reject) => this.#calls.set(id, { resolve, reject }));
  }

  #send(message: object) {
    if (this.#port.writable) this.#port.write(`${JSON.stringify(message)}\n`);
  }

  #receive({ id, result, error, connection, namespace, data }) {
    if (connection !== undefined) return this.#relay(connection, namespace, data);
    const call = this.#calls.get(id);
    this.#calls.delete(id);
    if (error === undefined) call?.resolve(result);
    else call?.reject(new Error(`In the guest: ${error}`));
  }

  #relay(connection: number, router: string, data?: string) {
    if (data === undefined) return void this.#connections.get(connection)?.destroy();
    if (!this.#connections.has(connection) && this.dialPce) {
      const pce = this.dialPce(router)
        .on("data", (bytes) => this.#send({ connection, data: bytes.toString("hex") }))
        .on("error", () => pce.destroy())
        .on("close", () => this.#send({ connection }));
      this.#connections.set(connection, pce);
    }
    this.#connections.get(connection)?.write(Buffer.from(data, "hex"));
  }
}
