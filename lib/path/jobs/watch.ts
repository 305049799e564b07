// Asks the compute function on which links some lists depend, so that a failure elsewhere need not compute them again.
import { z } from "zod";
import { PathRequest } from "../../model/request.ts";
import { MAX_MEMBERS } from "./dependent.ts";

export const MAX_WATCHES = 1000;

export const Watch = z.strictObject({
  /** One LSP, or those that are placed together. Each has its list as `installed`. */
  lsps: z
    .array(
      z.strictObject({
        request: PathRequest,
        /** Also watch the links whose loss could give it a better list, or make it give way to another member. */
        improvements: z.boolean(),
      }),
    )
    .max(MAX_MEMBERS),
});
export type Watch = z.infer<typeof Watch>;

/** Link IDs. Null if the loss of any link might matter. */
export type WatchedLinks = string[] | null;
