// The one builder of a path request. The live loop and every preview describe an LSP as an `LspSpec`.
import type { Disjointness } from "../model/disjointness.ts";
import type { Intent } from "../model/intent.ts";
import { dataPlaneOfPolicy, type PolicyEntry } from "../model/policy.ts";
import type { DataPlane, Metric, PathRequest, Sid } from "../model/request.ts";
import type { LspView, SessionView } from "../model/views.ts";
import type { Job } from "../path/jobs/batch.ts";

/** What the head-end's session adds to a request. Without a session it is empty. */
export type PccTraits = Pick<PathRequest, "headFallback" | "sessionMsd" | "algorithmFiltersSids">;

/** All that decides which list an LSP gets, beside the topology and the other LSPs. */
export interface LspSpec {
  intent: Omit<Intent, "disjoint">;
  /** The disjoint groups that it is in. */
  groups: Disjointness[];
  pcc: PccTraits;
  /** Whether its list is ours to choose. If not, `current` is followed and no other is searched for. */
  movable: boolean;
  /** The list that its router has or is being sent, or its explicit list. It wins ties. */
  current?: Sid[] | undefined;
  /** Metrics to give in the answer, beside the objective and the bounded ones. */
  report?: Metric[] | undefined;
  /** `current` is kept against a smaller gain than this. Without it, the answer is where the LSP ends up. */
  smallGainPercent?: number | undefined;
  /** `current` is kept where there is no path, while it delivers. */
  keepLastList?: boolean | undefined;
}

/** Whether its path depends on other LSPs' paths: it is in a group, or has bandwidth. */
export function isDependent({ groups, intent }: LspSpec): boolean {
  return groups.length > 0 || Boolean(intent.constraints.bandwidthBytesPerSecond);
}

export function requestOf({ intent, pcc, current, report }: LspSpec): PathRequest {
  return {
    head: intent.head,
    tail: intent.tail,
    headFallback: pcc.headFallback,
    sessionMsd: pcc.sessionMsd,
    algorithmFiltersSids: pcc.algorithmFiltersSids,
    installed: current?.length ? current : undefined,
    report,
    // Last, since V8 is many times slower to add to a copy than to copy into a literal.
    ...intent.constraints,
  };
}

/** The computation of the LSP on its own. Undefined if it cannot be moved and has no list to follow. */
export function jobOf(spec: LspSpec, known?: Job["known"]): Job | undefined {
  const request = requestOf(spec);
  if (spec.movable) return { request, known, smallGainPercent: spec.smallGainPercent, keepLastList: spec.keepLastList };
  return request.installed && { request, follow: true, known };
}

/** An operator's question, as an LSP that no router has. */
export function specOfRequest(request: PathRequest): LspSpec {
  const { head, tail, headFallback, sessionMsd, algorithmFiltersSids, installed, report, ...constraints } = request;
  const pcc = { headFallback, sessionMsd, algorithmFiltersSids };
  return { intent: { head, tail, constraints }, groups: [], pcc, movable: true, current: installed, report };
}

/** For an LSP that the router does not have yet. A preview names its head-end, so it needs no fallback. */
export function pccOfSession(session: SessionView | undefined, dataPlane: DataPlane | undefined): PccTraits {
  const { msd, srv6Msd } = session?.remote ?? {};
  if (dataPlane !== "srv6") return { sessionMsd: msd };
  // A router that can push no SRH can still send to one SID (RFC 9352 §4.3).
  return { sessionMsd: srv6Msd === undefined ? undefined : Math.max(1, srv6Msd) };
}

/** `installed` is the list of the LSP that carries the policy out, if there is one. */
export function specOfPolicy(policy: PolicyEntry, pcc: PccTraits = {}, installed?: Sid[]): LspSpec {
  const { constraints, disjoint, segments } = policy;
  return {
    intent: { ...policy, constraints: { ...constraints, dataPlane: dataPlaneOfPolicy(policy) } },
    groups: disjoint ? [disjoint] : [],
    pcc,
    movable: segments === undefined,
    current: segments ?? installed,
    keepLastList: policy.keepLastList || undefined,
  };
}

/** An LSP of any task, on the list that its router reports. `explicit` says that a policy gives its list. */
export function specOfView(view: LspView, explicit: boolean): LspSpec {
  const { intent, peer, sessionMsd, algorithmFiltersSids } = view;
  // A task of release 0.1 shares views without `headFallback` and `movable`. A peer's key begins with its address.
  const headFallback = view.headFallback ?? peer.split("/")[0];
  return {
    intent,
    groups: intent.disjoint ? [intent.disjoint] : [],
    pcc: { headFallback, sessionMsd, algorithmFiltersSids },
    movable: view.movable ?? (view.delegated && !explicit),
    current: view.sids,
  };
}
