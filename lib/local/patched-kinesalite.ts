// kinesalite deletes an expired record only when a read comes across it, and such a read does not say whether more are
// left. So expiry works on its LevelDB, which also spares reading the records' data.
// This reaches into kinesalite's own files, which is why package.json names one exact version.
import type { Server } from "node:http";
import createServer from "kinesalite";
import storage, { type Store } from "kinesalite/db/index.js";

const KEYS_PER_BATCH = 1000;

export interface Kinesalite {
  server: Server;
  /** Deletes the records of a one-shard stream that arrived before `time`, until `signal` aborts. */
  deleteRecordsBefore(stream: string, time: number, signal: AbortSignal): Promise<void>;
}

/** A key is the shard, a slash and the sequence number, which holds the time of arrival. */
function arrivalOf(key: string): number {
  return storage.parseSequence(key.slice(key.indexOf("/") + 1)).seqTime;
}

export function kinesalite(options: Parameters<typeof createServer>[0]): Kinesalite {
  const { create } = storage;
  const store: Store = create(options);
  storage.create = () => store;
  const server = createServer(options);
  storage.create = create;

  async function deleteRecordsBefore(stream: string, time: number, signal: AbortSignal): Promise<void> {
    const records = store.getStreamDb(stream);
    for (let after: string | undefined = "0"; after !== undefined && !signal.aborted; ) {
      const expired: string[] = [];
      for await (const key of records.createKeyStream({ gt: after, limit: KEYS_PER_BATCH })) {
        if (arrivalOf(key) < time) expired.push(key);
      }
      if (expired.length > 0) await records.batch(expired.map((key) => ({ type: "del", key })));
      after = expired.at(-1);
    }
  }
  return { server, deleteRecordsBefore };
}
