import { z } from "zod";
import { MAX_WAIT_TO_RESTORE_SECONDS } from "../../ted/events.ts";

const SWITCH: Record<string, boolean> = { on: true, true: true, off: false, false: false };

const Section = z.strictObject(
  {
    enabled: z.boolean().default(true),
    /** A gain below this share of the installed list's cost is small. 0 makes none small. */
    smallGainPercent: z.number().min(0).max(100).default(3),
    /** A small gain counts once it has lasted this long. */
    smallGainSeconds: z.number().min(0).max(86_400).default(900),
    /** It counts sooner if the topology has not changed for this long. */
    quietSeconds: z.number().min(0).max(86_400).default(20),
    /** Every link that comes up waits this long, whether or not it flaps. */
    waitToRestoreSeconds: z.number().min(0).max(MAX_WAIT_TO_RESTORE_SECONDS).default(0),
    /** After a change other than a measurement, computing waits this long for the rest of the burst. */
    gatherMs: z.int().min(0).max(10_000).default(0),
  },
  { error: ({ code }) => (code === "invalid_type" ? "expected on, off, or a table of settings" : undefined) },
);

/** `damping: off` is short for `damping: { enabled: false }`. */
export function expandSwitch(value: unknown): unknown {
  const isWord = typeof value === "string" || typeof value === "boolean";
  const enabled = isWord ? SWITCH[String(value).toLowerCase()] : undefined;
  return typeof enabled === "boolean" ? { enabled } : value;
}

export const DampingSettings = z.preprocess(expandSwitch, Section);
export type DampingSettings = z.infer<typeof DampingSettings>;
