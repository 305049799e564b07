import { z } from "zod";

/** Why an LSP is computed again ("link r2-r3 down"), and when that came about. */
export const Cause = z.object({ text: z.string(), at: z.number() });
export type Cause = z.infer<typeof Cause>;
