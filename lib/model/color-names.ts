import { z } from "zod";

/** Bit numbers by name. */
export const ColorNames = z.record(z.string(), z.int());
export type ColorNames = z.infer<typeof ColorNames>;
