import type { ServerOptions } from "../client.ts";

export interface ImportOptions extends ServerOptions {
  source?: string;
  dryRun?: boolean;
  merge?: boolean;
  live?: boolean;
  encoding?: string;
  delayUnit?: "us" | "ms" | "s";
  list?: boolean;
  remove?: string;
}
