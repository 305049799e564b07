// Where LSPs' traffic goes now. A view's `path` is the best list, which its router lacks while the update is held.

import type { Path } from "../model/result.ts";
import { pathOf, sameSids } from "../model/segment-list.ts";
import type { LspView } from "../model/views.ts";
import { specOfView } from "../placement/lsp-spec.ts";
import { type Computer, placeEach } from "../placement/place.ts";

/** Whether its router has a list that its `path` does not describe. */
export function isOffItsPath({ sids, path, setupType }: LspView): boolean {
  return sids.length > 0 && setupType !== "rsvp-te" && !sameSids(sids, path?.sids);
}

/** Gives the path of the list that each of these LSPs' routers has. Undefined if it has none, or one that leads nowhere. */
export async function installedPaths(
  computer: Computer,
  lsps: readonly LspView[],
): Promise<(lsp: LspView) => Path | undefined> {
  const off = lsps.filter(isOffItsPath);
  const specs = off.map((lsp) => ({ ...specOfView(lsp, true), movable: false }));
  const results = await placeEach(computer, specs);
  const followed = new Map(off.map(({ id }, at) => [id, pathOf(results[at])]));
  return (lsp) => (followed.has(lsp.id) ? followed.get(lsp.id) : lsp.sids.length > 0 ? lsp.path : undefined);
}
