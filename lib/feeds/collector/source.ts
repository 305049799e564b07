import type { Log } from "../../base/log.ts";
import type { Update } from "../../protocol/bgp/message.ts";
import { decodeLinkState } from "../../protocol/bgp-ls/decode.ts";
import { FIRST_FLEX_ALGO } from "../../protocol/bgp-ls/iana.ts";
import { isUnfamiliar, type Skip } from "../../protocol/bgp-ls/rules.ts";
import type { FeedSink, OpenFeed } from "../../ted/feed-sink.ts";
import type { TedObject } from "../../ted/objects.ts";
import type { FeedStatus } from "./status.ts";

const MAX_REASONS = 100;
/** End-of-RIB can be early or absent, so a table counts as whole after this many ticks without an UPDATE. */
const QUIET_TICKS = 5;

export type SourceKey = Pick<FeedStatus, "kind" | "network" | "source" | "address">;

const now = (): string => new Date().toISOString();

/** One source across its sessions: passes its UPDATEs on, and keeps its status. */
export class Source {
  readonly #status: Omit<FeedStatus, "skipped">;
  readonly #openFeed: OpenFeed;
  readonly #log: Log;
  readonly #skipped = new Map<string, number>();
  /** Flexible algorithms that routers take part in, and those that are defined or were reported as not. */
  readonly #used = new Set<number>();
  readonly #settled = new Set<number>();
  #quietTicks = 0;
  #sink: FeedSink | undefined;

  constructor(key: SourceKey, openFeed: OpenFeed, log: Log) {
    this.#status = { ...key, state: "down", since: now(), sessions: 0, updates: 0, announced: 0, withdrawn: 0 };
    this.#openFeed = openFeed;
    this.#log = log;
  }

  get isUp(): boolean {
    return this.#sink !== undefined;
  }

  get status(): FeedStatus {
    return { ...this.#status, skipped: Array.from(this.#skipped, ([reason, count]) => ({ reason, count })) };
  }

  up(peer: { address: string; asn: number; routerId: string }): void {
    const { address, asn, routerId } = peer;
    this.reload();
    Object.assign(this.#status, { address, asn, routerId, since: now(), updates: 0, announced: 0, withdrawn: 0 });
    this.#status.sessions++;
    this.#skipped.clear();
    this.#used.clear();
    this.#settled.clear();
    this.#log.info(`feed ${this.#status.source} is up: AS ${asn}, network ${this.#status.network}`);
  }

  /** The peer is about to send its whole table again. Objects that it leaves out will be withdrawn. */
  reload(): void {
    this.#sink?.close();
    this.#sink = undefined;
    this.#sink = this.#openFeed(this.#status.network, this.#status.source);
    this.#status.state = "loading";
  }

  update(update: Update): void {
    const { announced, withdrawn, endOfRib } = decodeLinkState(update, this.skip);
    this.#quietTicks = 0;
    this.#status.updates++;
    this.#status.withdrawn += withdrawn.length;
    this.#status.announced += announced.length;
    for (const object of withdrawn) this.#sink?.withdraw(object);
    for (const object of announced) {
      this.#noteAlgorithms(object);
      this.#sink?.announce(object);
    }
    if (endOfRib) this.endOfRib();
  }

  endOfRib(): void {
    this.#sink?.endOfRib();
    if (this.#status.state !== "loading") return;
    this.#status.state = "up";
    this.#log.info(`feed ${this.#status.source} has sent its table: ${this.#status.announced} announcements`);
  }

  readonly skip: Skip = (given) => {
    const reason = this.#skipped.has(given) || this.#skipped.size < MAX_REASONS ? given : "other reasons";
    const count = this.#skipped.get(reason) ?? 0;
    this.#skipped.set(reason, count + 1);
    if (count === 0 && !isUnfamiliar(given)) this.#log.warn(`feed ${this.#status.source}: ${given}`);
  };

  backpressure(): Promise<void> | undefined {
    return this.#sink?.backpressure();
  }

  recordError(message: string): void {
    this.#status.lastError = { at: now(), message };
  }

  /** Ends the session. A `planned` end is not recorded as an error. */
  down(reason: string, planned = false): void {
    if (this.#sink === undefined) return;
    this.#sink.close();
    this.#sink = undefined;
    this.#status.state = "down";
    this.#status.since = now();
    if (planned) return;
    this.recordError(reason);
    this.#log.warn(`feed ${this.#status.source} is down: ${reason}`);
  }

  tick(): void {
    if (!this.isUp || this.backpressure() || ++this.#quietTicks !== QUIET_TICKS) return;
    const lacking = [...this.#used].filter((algorithm) => !this.#settled.has(algorithm)).sort((a, b) => a - b);
    if (lacking.length === 0) return;
    for (const algorithm of lacking) this.#settled.add(algorithm);
    this.#log.warn(
      `feed ${this.#status.source} has participants in Flex-Algo ${lacking.join(", ")} but no definition, and without ` +
        "one there are no paths. Some reflectors drop it: peer with a router directly, or use pre-policy BMP",
    );
  }

  #noteAlgorithms(object: TedObject): void {
    if (object.type === "node") {
      for (const { algorithm } of object.fads ?? []) this.#settled.add(algorithm);
      for (const algorithm of object.algorithms ?? []) if (algorithm >= FIRST_FLEX_ALGO) this.#used.add(algorithm);
    } else if (object.type === "prefix") {
      for (const { algorithm } of object.sids ?? []) if (algorithm >= FIRST_FLEX_ALGO) this.#used.add(algorithm);
    }
  }
}
