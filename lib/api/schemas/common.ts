import { z } from "zod";
import { NetworkName } from "../../ted/fields.ts";

export const MAX_PAGE_SIZE = 10_000;

export const NetworkQuery = z.strictObject({
  network: NetworkName.optional().describe('Without it, "default", or else the only network.'),
});

export const PageQuery = NetworkQuery.extend({
  limit: z.coerce.number().int().min(1).max(MAX_PAGE_SIZE).default(1000),
  after: z.string().max(1024).optional().describe("The `next` of the page before."),
});

export const YesNo = z.enum(["true", "false"]);
export const AlgorithmNumber = z.coerce.number().int().min(0).max(255);

export interface Page<T> {
  items: T[];
  total: number;
  next?: string | undefined;
}

export function pageOf<T extends z.ZodType>(
  item: T,
): z.ZodObject<{ items: z.ZodArray<T>; total: z.ZodInt; next: z.ZodOptional<z.ZodString> }> {
  return z.object({
    items: z.array(item),
    total: z.int().describe("How many pass the filters, on all pages."),
    next: z.string().optional().describe("Pass it as `after` for the next page. Absent on the last."),
  });
}

/** RFC 9457. */
export const ProblemDetails = z.object({ type: z.string(), title: z.string(), status: z.int(), detail: z.string() });
export type ProblemDetails = z.infer<typeof ProblemDetails>;
