declare module "dynalite" {
  import type { Server } from "node:http";
  export default function dynalite(options: {
    path?: string | undefined;
    createTableMs: number;
    deleteTableMs: number;
  }): Server;
}

declare module "dynalite/db/index.js" {
  export interface LevelIterator {
    close(): Promise<void>;
  }
  const storage: {
    create(options: unknown): { db: Record<"keys" | "values", (range: unknown) => LevelIterator> };
  };
  export default storage;
}

declare module "kinesalite" {
  import type { Server } from "node:http";
  export default function kinesalite(options: {
    path?: string | undefined;
    createStreamMs: number;
    deleteStreamMs: number;
  }): Server;
}

declare module "kinesalite/db/index.js" {
  export interface Store {
    getStreamDb(name: string): {
      createKeyStream(range: { gt: string; limit: number }): AsyncIterable<string>;
      batch(operations: { type: "del"; key: string }[]): Promise<void>;
    };
  }
  const storage: {
    create(options: unknown): Store;
    parseSequence(sequenceNumber: string): { seqTime: number };
  };
  export default storage;
}
