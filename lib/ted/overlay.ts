import { z } from "zod";
import { Location, Srlgs, Text, U16, U32 } from "./fields.ts";

/** The links between two routers, in both directions. `address` is an interface address at either end, to pick one of several. */
export const LinkSelector = z.strictObject({ a: Text, b: Text, address: Text.optional() });
export type LinkSelector = z.infer<typeof LinkSelector>;

const common = { type: z.literal("overlay"), drain: z.boolean().optional(), note: Text.optional() };

/** A drained router may start or end a path, but carries none. */
export const RouterOverlay = z.strictObject({ ...common, router: Text, location: Location.optional() });
export type RouterOverlay = z.infer<typeof RouterOverlay>;

/** `delayUs` stands for the average and the minimum delay. `srlgs` add to the advertised ones. */
export const LinkOverlay = z.strictObject({
  ...common,
  link: LinkSelector,
  mtu: U16.optional(),
  delayUs: U32.optional(),
  srlgs: Srlgs.optional(),
});
export type LinkOverlay = z.infer<typeof LinkOverlay>;

/**
 * What an operator says about a router or a link, named as `Routers.find` takes it. An overlay changes what a
 * request's own constraints and costs read. It never changes a plane, which is how the routers forward.
 */
export const Overlay = z.union([RouterOverlay, LinkOverlay]);
export type Overlay = z.infer<typeof Overlay>;
