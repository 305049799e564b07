import { addTo } from "../base/multimap.ts";
import type { LinkOverlay, RouterOverlay } from "../ted/overlay.ts";
import type { Router } from "../ted/routers.ts";
import type { Topology } from "../ted/topology.ts";
import { linksMatching } from "./lookup.ts";

/** The overlays on each router, and on each link by its ID. One that names an address comes last, and so wins. */
export function placeOverlays(topology: Topology): {
  onRouter: Map<Router, [string, RouterOverlay][]>;
  onLink: Map<string, [string, LinkOverlay][]>;
} {
  const placed = { onRouter: new Map(), onLink: new Map() };
  const overlays = [...topology.overlays];
  const narrow = ([, overlay]: (typeof overlays)[number]): number =>
    Number("link" in overlay && overlay.link.address !== undefined);
  for (const [id, overlay] of overlays.sort((a, b) => narrow(a) - narrow(b) || (a[0] < b[0] ? -1 : 1))) {
    if ("link" in overlay)
      for (const link of linksMatching(topology, overlay.link)) addTo(placed.onLink, link.id, [id, overlay]);
    else for (const router of topology.routers.find(overlay.router)) addTo(placed.onRouter, router, [id, overlay]);
  }
  return placed;
}
