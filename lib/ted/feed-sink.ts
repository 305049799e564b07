import type { TedObject } from "./objects.ts";

/** Takes one session of one source: a BGP peer's table, and then its changes. */
export interface FeedSink {
  announce(object: TedObject): void;
  /** Only the object's identity counts. */
  withdraw(object: TedObject): void;
  /** The source has sent its whole table. */
  endOfRib(): void;
  /** The session is over: its objects go stale, and stay. */
  close(): void;
  /** While too much waits to be written, a promise to await before reading more from the source. */
  backpressure(): Promise<void> | undefined;
}

/** Begins a source's session. What the source advertised before is stale until it is sent again. */
export type OpenFeed = (network: string, source: string) => FeedSink;
