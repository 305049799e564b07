import { z } from "zod";
import { ChangePlan } from "../../analysis/plan/schema.ts";
import { WindowView } from "../../model/maintenance/window.ts";

export const CheckedWindowView = z.object({
  window: WindowView,
  /** Of this window alone, with its equipment down. Absent if an edit needed no check. */
  effects: ChangePlan.optional(),
  /** In a dry run: why it would be refused. */
  refusal: z.string().optional(),
});
export type CheckedWindowView = z.infer<typeof CheckedWindowView>;
