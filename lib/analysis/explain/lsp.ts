// Answers "where does this LSP go, and why".

import { z } from "zod";
import { messageOf } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { Path } from "../../model/result.ts";
import { sameSids } from "../../model/segment-list.ts";
import { LspView } from "../../model/views.ts";
import { specOfView } from "../../placement/lsp-spec.ts";
import { placeEach } from "../../placement/place.ts";
import type { Topology } from "../../ted/topology.ts";
import type { ComputedNetwork } from "../computed-network.ts";
import { Legend, legendOfPaths } from "../legend.ts";
import { compareWithShortest, shortestPathSpec, whichMsd, whyBest } from "./reasons.ts";

export const LspDetail = LspView.extend({
  /** Every task to which its router reports it. `task` is the one that holds the delegation, if any does. */
  tasks: z.array(z.string()),
  /** Where `sids` leads today, when that is not the list of `path`. */
  installed: Path.optional(),
  why: z.array(z.string()),
  legend: Legend,
});
export type LspDetail = z.infer<typeof LspDetail>;

function whyItsList(topology: Topology, lsp: LspView, explicit: boolean, colors: ColorNames): string[] {
  const { setupType, delegated, path, intent } = lsp;
  if (setupType === "rsvp-te" || setupType === "other")
    return ["It is not a Segment Routing LSP, so flexpce only lists it."];
  if (!delegated) return ["Its router chose the list, and has not delegated it."];
  if (explicit) return [`Policy ${lsp.policy} gives the list explicitly.`];
  if (path === undefined) return [];
  if (lsp.noPath) return (path.relaxed ?? []).map((fault) => `The kept list breaks a constraint: ${fault}`);
  const why = whyBest(topology, path, intent.constraints, colors);
  if (intent.disjoint === undefined) return why;
  const { type, group } = intent.disjoint;
  return [`It is placed together with its ${type}-disjoint group ${group}.`, ...why.slice(1)];
}

/** `copies` are what each task knows of the LSP, `lsp` among them. */
export async function detailLsp(
  network: ComputedNetwork,
  lsp: LspView,
  { copies, explicit, colors }: { copies: LspView[]; explicit: boolean; colors: ColorNames },
): Promise<LspDetail> {
  const { topology } = network;
  const spec = specOfView(lsp, explicit);
  const why = [
    ...whyItsList(topology, lsp, explicit, colors),
    lsp.state === "kept" ? undefined : lsp.noPath?.reason,
    lsp.problem,
  ].filter((line) => line !== undefined);
  why.push(...whichMsd(lsp.noPath, lsp.sessionMsd));
  const differs = lsp.sids.length > 0 && !sameSids(lsp.sids, lsp.path?.sids) && lsp.setupType !== "rsvp-te";
  let installed: Path | undefined;
  try {
    const [shortest, followed] = await placeEach(network, [
      shortestPathSpec(spec),
      ...(differs ? [{ ...spec, movable: false }] : []),
    ]);
    if (lsp.path !== undefined) why.push(...compareWithShortest(topology, lsp.path, shortest));
    if (followed?.status === "found") installed = followed;
    const faults = followed?.status === "found" ? followed.relaxed : followed && [followed.reason];
    if (lsp.delegated) why.push(...(faults ?? []).map((fault) => `The list on the router does not hold: ${fault}`));
  } catch (error) {
    // The rest of the answer matters most when the compute function is down.
    why.push(`No comparison could be computed: ${messageOf(error)}`);
  }
  return {
    ...lsp,
    tasks: copies.map(({ task }) => task),
    installed,
    why,
    legend: legendOfPaths(topology, [lsp.path, installed]),
  };
}
