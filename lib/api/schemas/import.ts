import { z } from "zod";
import { MAX_BATCH_EVENTS } from "../../feeds/import/pipe.ts";
import { TedEvent } from "../../ted/events.ts";
import { NetworkQuery, YesNo } from "./common.ts";

export const SourceParams = z.strictObject({
  name: z.string().regex(/^\w[\w.-]{0,62}$/, "a source's name has up to 63 letters, digits, '.', '_' or '-'"),
});

export const ImportQuery = NetworkQuery.extend({
  merge: YesNo.optional().describe("Load it even if other routers in the network have the same IDs."),
});

const Counts = z.object({ nodes: z.int(), links: z.int(), prefixes: z.int(), srv6Sids: z.int(), overlays: z.int() });

export const ImportResult = z.object({
  network: z.string(),
  source: z.string(),
  version: z.int().describe("The TED has the import from this version on."),
  replaced: z.boolean(),
  held: z.boolean().describe("So much of the network vanished that paths are held."),
  loaded: Counts,
});
export type ImportResult = z.infer<typeof ImportResult>;

export const ImportList = z.object({
  items: z.array(
    z.object({
      source: z.string(),
      objects: z.int(),
      incomplete: z.boolean().optional().describe("It is still loading, or was cut off."),
    }),
  ),
});
export type ImportList = z.infer<typeof ImportList>;

export const RemovalResult = ImportResult.pick({ network: true, source: true, version: true, held: true });
export type RemovalResult = z.infer<typeof RemovalResult>;

export const PipeRequest = z.strictObject({
  peer: z.string().max(255).default("").describe("Each peer of a pipe is a source of its own."),
  session: z.string().min(1).max(64).describe("Chosen by the sender."),
  sequence: z.int().min(0).describe("0 begins the session. After any failure, begin another and send the whole table."),
  events: z.array(TedEvent).max(MAX_BATCH_EVENTS),
});
