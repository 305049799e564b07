import type { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { NetworkEvent } from "../control/events.ts";
import type { Backend, NetworkQueries } from "./backend.ts";
import { Deployment, inBrief } from "./deployment.ts";
import type { Status, StreamEvent } from "./schemas/status.ts";
import { viewStatus } from "./status.ts";
import { viewWindow } from "./window-view.ts";

/** Changes are gathered for this long, and a thing that changed twice is sent once. */
const GATHER_MS = 50;
const MAX_WAITING = 2000;
const MAX_CAUSES = 20;
/** A status counts every LSP, so after each the stream rests for this many times as long as it took. */
const STATUS_REST = 10;
/** Under the idle time of proxies and load balancers. */
const KEEPALIVE_MS = 15_000;
/** A client that has not taken what was written to it within this time is disconnected. */
const STALLED_MS = 60_000;

/**
 * Writes a network's events to one client until its output closes. What waits for a slow client is a bounded set of
 * names; past the bound the client is told to read the lists again.
 */
export class EventStream {
  readonly #backend: Backend;
  readonly #network: NetworkQueries;
  readonly #output: Writable;
  readonly #waiting = {
    lsp: new Set<string>(),
    session: new Set<string>(),
    policy: new Set<string>(),
    window: new Set<string>(),
  };
  #topology: { changes: number; causes: Set<string> } | undefined;
  #statusDue = true;
  #status: Status | undefined;
  #counting = false;
  #begun = false;
  #dropped = 0;
  #timer: NodeJS.Timeout | undefined;
  #stalledTimer: NodeJS.Timeout | undefined;

  /** A kind of event that came after the first release must be asked for, since a client may fail on one that it lacks. */
  constructor(backend: Backend, network: NetworkQueries, output: Writable, include?: "window") {
    this.#backend = backend;
    this.#network = network;
    this.#output = output;
    const note = (event: NetworkEvent): void => {
      if (event.type !== "window" || include === "window") this.#note(event);
    };
    const subscriptions = [network, network.views].map((source) => source.subscribe(note));
    const keepalive = setInterval(
      () => output.writableNeedDrain || output.writableEnded || this.#write(":\n\n"),
      KEEPALIVE_MS,
    );
    output.on("drain", () => {
      clearTimeout(this.#stalledTimer);
      this.#schedule();
    });
    output.on("close", () => {
      for (const end of subscriptions) end();
      clearInterval(keepalive);
      clearTimeout(this.#timer);
      clearTimeout(this.#stalledTimer);
    });
    this.#keepStatus();
  }

  #keepStatus(): void {
    if (this.#counting) return;
    this.#counting = true;
    this.#count().catch((error: Error) => this.#output.destroy(error));
  }

  async #count(): Promise<void> {
    while (this.#statusDue && this.#output.writable) {
      this.#statusDue = false;
      const startedAt = performance.now();
      this.#status = await viewStatus(this.#backend, this.#network);
      this.#begun = true;
      this.#flush();
      await sleep(GATHER_MS + STATUS_REST * (performance.now() - startedAt), undefined, { ref: false });
    }
    this.#counting = false;
  }

  #note(event: NetworkEvent): void {
    if (event.type === "status") {
      this.#statusDue = true;
      this.#keepStatus();
    } else if (event.type === "topology") {
      if (event.changes.length === 0) return;
      this.#topology ??= { changes: 0, causes: new Set() };
      this.#topology.changes += event.changes.length;
      if (this.#topology.causes.size < MAX_CAUSES) this.#topology.causes.add(event.cause);
    } else {
      const waiting = this.#waiting[event.type];
      const key = event.type === "lsp" ? event.id : event.type === "session" ? event.peer : event.name;
      if (waiting.size < MAX_WAITING) waiting.add(key);
      else if (!waiting.has(key)) this.#dropped++;
    }
    this.#schedule();
  }

  #schedule(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.#flush();
    }, GATHER_MS);
  }

  #flush(): void {
    if (!this.#begun || this.#output.writableNeedDrain || !this.#output.writable) return;
    const text = Array.from(
      this.#take(Date.now()),
      (event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`,
    );
    if (text.length > 0) this.#write(text.join(""));
  }

  #write(text: string): void {
    if (this.#output.write(text)) return;
    clearTimeout(this.#stalledTimer);
    this.#stalledTimer = setTimeout(() => this.#output.destroy(), STALLED_MS).unref();
  }

  *#take(at: number): Generator<StreamEvent> {
    const network = this.#network;
    const deployment = new Deployment(network);
    const { lsp: lsps, session: peers, policy: policies, window: windows } = this.#waiting;
    if (this.#status !== undefined) yield { type: "status", at, status: this.#status };
    if (this.#topology !== undefined) {
      yield {
        type: "topology",
        at,
        version: network.version,
        changes: this.#topology.changes,
        causes: [...this.#topology.causes],
      };
    }
    const sessions = peers.size === 0 ? [] : deployment.sessions().filter(({ peer }) => peers.has(peer));
    for (const peer of peers)
      yield { type: "session", at, peer, sessions: sessions.filter((session) => session.peer === peer) };
    const kept = new Set(policies.size === 0 ? [] : network.policies().map(({ name }) => name));
    for (const name of policies) yield { type: "policy", at, name, deleted: !kept.has(name) };
    for (const name of windows) {
      const window = network.maintenance.list().find((each) => each.name === name);
      yield { type: "window", at, name, window: window && viewWindow(network.topology, window) };
    }
    for (const id of lsps) {
      const [lsp] = deployment.copies(id);
      yield { type: "lsp", at, id, lsp: lsp && inBrief(lsp) };
    }
    if (this.#dropped > 0) yield { type: "overflow", at, dropped: this.#dropped };
    for (const waiting of [lsps, peers, policies, windows]) waiting.clear();
    this.#status = undefined;
    this.#topology = undefined;
    this.#dropped = 0;
  }
}
