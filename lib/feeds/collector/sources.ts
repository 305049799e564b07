import type { Log } from "../../base/log.ts";
import type { OpenFeed } from "../../ted/feed-sink.ts";
import { DEFAULT_NETWORK } from "../../ted/fields.ts";
import { Source, type SourceKey } from "./source.ts";
import type { FeedStatus } from "./status.ts";

const REPEAT_MS = 60_000;
const MAX_COMPLAINTS = 100;

export interface SourcesOptions {
  openFeed: OpenFeed;
  log: Log;
  /** For peers whose settings name none. */
  network?: string | undefined;
  /** Goes before each source's name, so that two tasks that peer with one reflector are two sources. */
  sourcePrefix?: string | undefined;
}

/** The other end of a connection, with what its settings say about names. */
export interface Remote {
  kind: FeedStatus["kind"];
  address: string;
  network?: string | undefined;
  source?: string | undefined;
}

/** Names the sources, and keeps those that are up and the latest that are not. */
export class Sources {
  readonly #options: SourcesOptions;
  readonly #limit: number;
  readonly #byName = new Map<string, Source>();
  readonly #complaints = new Set<string>();
  #complaintsSinceMs = 0;

  constructor(options: SourcesOptions, limit: number) {
    this.#options = options;
    this.#limit = limit;
  }

  get status(): FeedStatus[] {
    return Array.from(this.#byName.values(), (source) => source.status);
  }

  get isFull(): boolean {
    let up = 0;
    for (const source of this.#byName.values()) if (source.isUp) up++;
    return up >= this.#limit;
  }

  /** Tells sources apart across networks. `identity` tells apart those that come through one address. */
  idOf(remote: Remote, identity?: string): string {
    const { network, source } = this.#keyOf(remote, identity);
    return `${network} ${source}`;
  }

  /**
   * Finds or makes a source. Without an identity it is a placeholder, which lists a peer that has had no session yet.
   */
  get(remote: Remote, identity?: string): Source {
    const id = this.idOf(remote, identity);
    let source = this.#byName.get(id);
    if (source === undefined) {
      this.#byName.delete(this.idOf(remote));
      if (this.#byName.size >= 2 * this.#limit) this.#forgetOne();
      source = new Source(this.#keyOf(remote, identity), this.#options.openFeed, this.#options.log);
      this.#byName.set(id, source);
    }
    return source;
  }

  /** A connection failed before it became a source. */
  fail(remote: Remote, reason: string): void {
    const start = `${this.idOf(remote)}/`;
    const [, known] = [...this.#byName].find(([id, source]) => id.startsWith(start) && !source.isUp) ?? [];
    (known ?? this.get(remote)).recordError(reason);
    this.warnThrottled(`${remote.kind.toUpperCase()} peer ${remote.address}: ${reason}`);
  }

  /** Logs a line, at most once a minute, since a peer that fails tries again. */
  warnThrottled(line: string): void {
    if (this.#complaints.has(line) || this.#complaints.size >= MAX_COMPLAINTS) return;
    this.#complaints.add(line);
    this.#options.log.warn(line);
  }

  tick(nowMs: number): void {
    for (const source of this.#byName.values()) source.tick();
    if (nowMs - this.#complaintsSinceMs < REPEAT_MS) return;
    this.#complaints.clear();
    this.#complaintsSinceMs = nowMs;
  }

  #keyOf({ kind, address, network, source = `${kind}:${address}` }: Remote, identity: string | undefined): SourceKey {
    const name = [this.#options.sourcePrefix, source, identity].filter(Boolean).join("/");
    return { kind, address, network: network ?? this.#options.network ?? DEFAULT_NETWORK, source: name };
  }

  #forgetOne(): void {
    for (const [id, source] of this.#byName) if (!source.isUp && this.#byName.delete(id)) return;
  }
}
