// Builds what operators see from what a session holds.

import { sameSids } from "../../model/segment-list.ts";
import type { CapabilitiesView, LspView } from "../../model/views.ts";
import { SetupType, Srv6MsdType } from "../../protocol/pcep/iana.ts";
import type { Open } from "../../protocol/pcep/message.ts";
import type { Host } from "./host.ts";
import type { Lsp } from "./lsp.ts";
import { sessionMsd } from "./peer.ts";

const OPERATIONAL = ["down", "up", "active", "going-down", "going-up"] as const;
const SETUP_TYPES = new Map<number, LspView["setupType"]>([
  [SetupType.rsvpTe, "rsvp-te"],
  [SetupType.sr, "sr-mpls"],
  [SetupType.srv6, "srv6"],
]);

export function stateOf(lsp: Lsp, { gate, scheduler }: Host): Pick<LspView, "state" | "problem"> {
  const { attempt, result, wanted } = lsp;
  if (lsp.delegated && lsp.refusal) return { state: "failed", problem: lsp.refusal.reason };
  if (!lsp.managed)
    return {
      state: "reported",
      problem: lsp.retired ? "its policy is gone, and it is being deleted" : lsp.path?.relaxed?.[0],
    };
  if (attempt?.change.outcome === "sent") return { state: attempt.sids.length === 0 ? "no-path" : "updating" };
  if (attempt?.problem && sameSids(attempt.sids, wanted)) return { state: "failed", problem: attempt.problem };
  if (result === undefined) return { state: "computing", problem: gate.updates };
  // Nothing is computed during a hold, so the last answer may cross links that are gone.
  if (gate.computing !== undefined && !scheduler.isSettled(lsp)) return { state: "held", problem: gate.computing };
  if (result.status === "unfinished") return { state: result.installed ? "placed" : "failed", problem: result.reason };
  if (!lsp.atRest && gate.updates !== undefined) return { state: "held", problem: gate.updates };
  if (result.status === "no-path" && !lsp.policy?.segments) return { state: "no-path" };
  return {
    state: lsp.atRest ? "placed" : "updating",
    problem: result.status === "no-path" ? result.reason : undefined,
  };
}

export function viewOfLsp(lsp: Lsp, host: Host, where: { network: string; task: string }): LspView {
  const { peer } = lsp.owner;
  return {
    id: lsp.id,
    network: where.network,
    task: where.task,
    peer: peer.key,
    plspId: lsp.plspId,
    name: lsp.name,
    head: host.nameOf(lsp.intent.head),
    tail: host.nameOf(lsp.intent.tail),
    setupType: SETUP_TYPES.get(lsp.setupType) ?? "other",
    delegated: lsp.delegated,
    movable: lsp.movable,
    policy: lsp.policy?.name,
    color: lsp.color ?? lsp.policy?.color,
    preference: lsp.preference ?? lsp.policy?.preference,
    bindingSid: lsp.bindings[0]?.sid,
    operational: OPERATIONAL[lsp.operational] ?? "unknown",
    intent: lsp.intent,
    ...lsp.pcc,
    unknownLspaTlvs: lsp.unknownLspaTlvs,
    sids: lsp.sids ?? [],
    ...stateOf(lsp, host),
    path: lsp.path,
    noPath: lsp.result?.status === "no-path" ? lsp.result : undefined,
    disjointness: lsp.disjointness,
    history: lsp.history,
  };
}

export function viewOfOpen({ capabilities, keepaliveSeconds, deadSeconds }: Omit<Open, "sessionId">): CapabilitiesView {
  const { stateful, sr, srv6, associationTypes = [] } = capabilities;
  return {
    stateful: stateful !== undefined,
    update: stateful?.update === true,
    initiate: stateful?.instantiate === true,
    srMpls: sr !== undefined,
    srv6: srv6 !== undefined,
    srAlgorithm: sr?.algorithm === true,
    srv6Algorithm: srv6?.algorithm === true,
    msd: sessionMsd(capabilities, SetupType.sr),
    srv6Msd: srv6?.msds.find(({ type }) => type === Srv6MsdType.encapsulate)?.value,
    associationTypes,
    keepaliveSeconds,
    deadSeconds,
  };
}
