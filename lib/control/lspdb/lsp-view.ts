// Maps an LSP's four values to what /v1/lsps shows, where `sids` is the heaviest list and `policy` a candidate path's name.
import { heaviestSids, NO_LISTS, pathOf } from "../../model/segment-list.ts";
import type { LspView } from "../../model/views.ts";
import { latestEnd } from "../damping/small-gain.ts";
import type { HeadEndDependencies } from "./dependencies.ts";
import type { Lsp } from "./lsp.ts";
import { stateRowOf } from "./lsp-state.ts";

export function viewOfLsp(
  lsp: Lsp,
  network: Pick<HeadEndDependencies, "gate" | "damping" | "nameOf">,
  where: { network: string; task: string },
): LspView {
  const { reported } = lsp;
  const { candidatePath } = lsp.intended;
  const { result, groupStatus, smallGain } = lsp.computed;
  const { waiting } = smallGain;
  const { intent } = lsp.requirements;
  const row = stateRowOf(lsp, network.gate);
  return {
    id: lsp.id,
    network: where.network,
    task: where.task,
    peer: lsp.peer,
    plspId: reported?.localId ?? 0,
    name: lsp.name,
    head: network.nameOf(intent.head),
    tail: network.nameOf(intent.tail),
    setupType: reported?.setupType ?? (lsp.dataPlane === "srv6" ? "srv6" : "sr-mpls"),
    delegated: lsp.delegated,
    movable: lsp.movable,
    policy: candidatePath?.name,
    retired: lsp.intended.retired || undefined,
    createdByPce: reported?.created || undefined,
    color: reported?.color ?? candidatePath?.policy.color,
    preference: reported?.preference ?? candidatePath?.preference,
    bindingSid: reported?.bindingSid,
    operational: reported?.path.operational ?? "down",
    intent,
    ...lsp.traits,
    unknownLspaTlvs: reported?.unknownTlvs,
    sids: heaviestSids(lsp.installedLists ?? NO_LISTS),
    state: row.state,
    problem: row.problem?.(lsp, network.gate),
    path: pathOf(result),
    damped: waiting && network.damping && { since: waiting.since, until: latestEnd(waiting.since, network.damping) },
    noPath: result?.status === "no-path" ? { ...result, kept: undefined } : undefined,
    disjointness: groupStatus,
    history: [...lsp.inFlight.history],
  };
}
