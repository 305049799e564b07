import { z } from "zod";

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
