// An overlay as people write it in a file: with units, and with the names of the flags of `flexpce overlay set`.
import { z } from "zod";
import type { OverlayView } from "../../api/schemas/topology.ts";
import { formatDelay } from "../../base/format.ts";
import { UserError } from "../../base/user-error.ts";
import { saysNothing } from "../../control/changes/overlay-change.ts";
import { describeLink } from "../../model/constraints.ts";
import { Location, Text, U16, U32 } from "../../ted/fields.ts";
import { LinkSelector, type Overlay } from "../../ted/overlay.ts";
import { Delay } from "../../ted/units.ts";
import { parseLink, parseLocation } from "../typed-values.ts";
import { many, Name } from "./intent-options.ts";

/** `type` and `delayUs` are the API's spelling. */
export const OverlayEntry = z.strictObject({
  type: z.literal("overlay").optional(),
  router: Name.optional(),
  link: z.union([Text, LinkSelector.extend({ a: Name, b: Name })], "expected a link, as A,B").optional(),
  drain: z.boolean().optional(),
  note: Text.optional(),
  mtu: U16.optional(),
  delay: Delay.optional(),
  delayUs: U32.optional(),
  srlgs: many(U32),
  location: z.union([Text, Location], "expected a latitude and a longitude, such as 52.37,4.90").optional(),
});

/** Only the fields that the entry gives, so that the stored overlay keeps its others. */
export function overlayOf(entry: z.infer<typeof OverlayEntry>): Overlay {
  const { router, link, drain, note, mtu, delay, delayUs = delay, srlgs, location } = entry;
  if (router !== undefined && link !== undefined) throw new UserError("give `router` or `link`, not both.");
  if (delay !== undefined && entry.delayUs !== undefined) throw new UserError("give `delay` or `delayUs`, not both.");
  if ((drain ?? note ?? mtu ?? delayUs ?? srlgs ?? location) === undefined)
    throw new UserError("it sets nothing. Give drain, mtu, delay, srlgs, location or note.");
  if (link !== undefined) {
    if (location !== undefined) throw new UserError("`location` is for a router.");
    return {
      type: "overlay",
      link: typeof link === "string" ? parseLink(link) : link,
      drain,
      note,
      mtu,
      delayUs,
      srlgs,
    };
  }
  if (router === undefined) throw new UserError("give `router` or `link`.");
  if ((mtu ?? delayUs ?? srlgs) !== undefined) throw new UserError("`mtu`, `delay` and `srlgs` are for a link.");
  const place = typeof location === "string" ? parseLocation(location) : location;
  return { type: "overlay", router, drain, note, location: place };
}

/** A drain that would end by itself is left out, with its note: applying the file would make it stay for good. */
export function entriesOfOverlays(views: readonly OverlayView[]): z.input<typeof OverlayEntry>[] {
  return views.flatMap(({ overlay, drainUntil, windows = [] }) => {
    if (drainUntil === undefined && windows.length === 0) return entryOfOverlay(overlay);
    const lasting = { ...overlay, drain: undefined, note: undefined };
    return saysNothing(lasting) ? [] : entryOfOverlay(lasting);
  });
}

/** The entry that `overlayOf` reads as this overlay. */
export function entryOfOverlay(overlay: Overlay): z.input<typeof OverlayEntry> {
  const { drain, note } = overlay;
  if ("router" in overlay) return { router: overlay.router, drain, location: overlay.location, note };
  const { link, mtu, delayUs, srlgs } = overlay;
  const plain = Object.values(link).every((part = "") => /^[\w.:-]*$/.test(part)) && describeLink(link).length <= 255;
  const delay = delayUs === undefined ? undefined : formatDelay(delayUs);
  return { link: plain ? describeLink(link) : link, drain, mtu, delay, srlgs, note };
}
