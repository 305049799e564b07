// The records that feed a TED. This is a public format (docs/events.md): add to it, never change it.
import { z } from "zod";
import { NetworkName, Text } from "./fields.ts";
import { TedObject } from "./objects.ts";
import { Overlay } from "./overlay.ts";

export const RECORD_FORMAT = 1;
/** The JSON of one record, after any gzip is undone. */
export const MAX_RECORD_BYTES = 8 * 1024 * 1024;
export const MAX_RECORD_EVENTS = 50_000;
/** The JSON of one object or overlay. */
export const MAX_OBJECT_BYTES = 100_000;
export const MAX_WAIT_TO_RESTORE_SECONDS = 3600;

export const TedEvent = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("announce"), object: TedObject }).describe("The whole new value of an object."),
  z.strictObject({ type: z.literal("withdraw"), object: TedObject }).describe("Only the object's identity counts."),
  z.strictObject({ type: z.literal("end-of-rib") }).describe("The source has sent its whole table."),
  z.strictObject({ type: z.literal("source-down") }).describe("The session is over: its objects go stale, and stay."),
  z.strictObject({ type: z.literal("set-overlay"), overlay: Overlay }),
  z.strictObject({ type: z.literal("remove-overlay"), overlay: Overlay }).describe("Only the router or link counts."),
  z.strictObject({ type: z.literal("release-hold") }).describe("An operator accepts a mass withdrawal."),
  z.strictObject({ type: z.literal("forget-source"), source: Text }).describe("Drops all that a source advertised."),
  z.strictObject({ type: z.literal("tick") }).describe("Says only that time has passed."),
]);
export type TedEvent = z.infer<typeof TedEvent>;

const RecordHeader = z.strictObject({
  format: z.literal(RECORD_FORMAT),
  network: NetworkName.describe("Also the Kinesis partition key."),
  source: Text.describe("Who speaks: a BGP peer, a file, an operator. One writer at a time uses a name."),
  epoch: z.int().min(0).describe("Greater for each new session of the source. The time in milliseconds will do."),
  sequence: z.int().min(1).describe("1 for an epoch's first record, then one more for each."),
  kind: z
    .enum(["session", "file", "operator"])
    .optional()
    .describe("A session by default. A file never goes stale. An operator has no table of objects."),
  collector: Text.optional().describe("The task that holds the session."),
  leaseSeconds: z
    .int()
    .min(1)
    .max(86_400)
    .optional()
    .describe("The session goes stale unless another record, even an empty one, comes within this time."),
  waitToRestoreSeconds: z
    .number()
    .min(0)
    .max(MAX_WAIT_TO_RESTORE_SECONDS)
    .optional()
    .describe("Lists avoid a link that this record adds to a session's whole table for this long."),
  seenAt: z.int().min(0).optional().describe("When the collector saw the first event, in milliseconds since 1970."),
});
export type RecordHeader = z.infer<typeof RecordHeader>;

export const TedRecord = RecordHeader.extend({ events: z.array(TedEvent).max(MAX_RECORD_EVENTS) });
export type TedRecord = z.infer<typeof TedRecord>;

const Envelope = RecordHeader.extend({ events: z.array(z.unknown()).max(MAX_RECORD_EVENTS) });
const Versioned = z.object({ format: z.number() });

/** What could be read of a record, and why the rest could not. */
export interface RecordReading {
  record?: TedRecord;
  fault?: string;
}

function firstIssue(error: z.ZodError, within: PropertyKey[]): string {
  const issue = error.issues[0];
  const place = z.core.toDotPath([...within, ...(issue?.path ?? [])]);
  return `${place || "the record"}: ${issue?.message}`.slice(0, 300);
}

/**
 * Reads a record, skipping only its bad events. Dropping the whole record would leave a gap in the sequence numbers,
 * and its source would then resend the same bad event for ever.
 */
export function readRecord(json: unknown): RecordReading {
  const format = Versioned.safeParse(json).data?.format;
  if (format !== undefined && format > RECORD_FORMAT) {
    return { fault: `the record has format ${format}, and this release reads format ${RECORD_FORMAT}` };
  }
  const envelope = Envelope.safeParse(json);
  if (!envelope.success) return { fault: firstIssue(envelope.error, []) };
  const events: TedEvent[] = [];
  let fault: string | undefined;
  for (const [index, candidate] of envelope.data.events.entries()) {
    const event = TedEvent.safeParse(candidate);
    if (event.success) events.push(event.data);
    else fault ??= firstIssue(event.error, ["events", index]);
  }
  const record = { ...envelope.data, events };
  if (fault === undefined) return { record };
  const total = envelope.data.events.length;
  return { record, fault: `${total - events.length} of ${total} events skipped; ${fault}` };
}

/** What events/record.schema.json holds. */
export function recordJsonSchema(): object {
  return { title: "flexpce TED record", ...z.toJSONSchema(TedRecord, { io: "input", reused: "ref" }) };
}
