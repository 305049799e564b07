// What the loss of some LSPs means for their SR Policies (RFC 9256 §2.9).

import { addTo } from "../../base/multimap.ts";
import type { PathResult } from "../../model/result.ts";
import { pathOf } from "../../model/segment-list.ts";
import type { Router } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import { findByAnyAddress } from "../lookup.ts";
import type { JudgedLsp } from "../what-if/scope.ts";
import { Consequence, type FailureItem, type LostLsp } from "./schema.ts";
import { isValid, verdictOf } from "./verdict.ts";

/** RFC 9256 §2.7. */
const DEFAULT_PREFERENCE = 100;

export type Losses = Omit<FailureItem, "kind" | "name" | "scenario" | "overfilled" | "overfilledLinks">;

interface Candidate {
  lsp: JudgedLsp;
  valid: boolean;
  /** The ID of the router at which its list begins. */
  head: string | undefined;
  /** All of its SR Policy, itself included. */
  policy: Candidate[];
}

function preferenceOf({ lsp }: Candidate): number {
  return lsp.candidate?.preference ?? DEFAULT_PREFERENCE;
}

export class Services {
  readonly valid: number;
  readonly #topology: Topology;
  readonly #byId = new Map<string, Candidate>();

  /** An LSP without a colour is a service of its own. */
  constructor(topology: Topology, lsps: readonly JudgedLsp[], results: ReadonlyMap<string, PathResult>) {
    this.#topology = topology;
    const policies = new Map<string, Candidate[]>();
    for (const lsp of lsps) {
      const result = results.get(lsp.id);
      const head = pathOf(result)?.segments[0]?.from;
      const candidate: Candidate = { lsp, valid: isValid(lsp.spec, result), head, policy: [] };
      const key = lsp.srPolicy && lsp.candidate?.color ? `policy ${lsp.srPolicy}` : `lsp ${lsp.id}`;
      addTo(policies, key, candidate);
      candidate.policy = policies.get(key) ?? [];
      this.#byId.set(lsp.id, candidate);
    }
    this.valid = [...this.#byId.values()].filter(({ valid }) => valid).length;
  }

  /** The other candidate paths of an LSP's policy that have no valid list now. A failure can give them one. */
  invalidBeside(id: string): string[] {
    return this.#byId.get(id)?.policy.flatMap(({ lsp, valid }) => (valid ? [] : [lsp.id])) ?? [];
  }

  /** An LSP that is not in `after` stays as it is. */
  losses(after: ReadonlyMap<string, PathResult>, failed: Router | undefined): Losses {
    const carries = ({ lsp, valid }: Candidate): boolean => {
      if (!after.has(lsp.id)) return valid;
      const { list } = verdictOf(lsp.spec, after.get(lsp.id));
      return list === "unknown" ? valid : list !== "none";
    };
    const lsps: LostLsp[] = [];
    const [down, downAtRouter] = [new Set<Candidate[]>(), new Set<Candidate[]>()];
    let unknown = 0;
    for (const [lspId, result] of after) {
      const candidate = this.#byId.get(lspId);
      if (!candidate?.valid) continue;
      const { lsp, policy } = candidate;
      const verdict = verdictOf(lsp.spec, result);
      if (verdict.list === "unknown") unknown++;
      if (!("reason" in verdict)) continue;
      const isDown = !policy.some(carries);
      // Of two with one preference, either may be the active one.
      const wasActive = !policy.some((other) => other.valid && preferenceOf(other) > preferenceOf(candidate));
      const atRouter = failed !== undefined && this.#endsAt(candidate, failed);
      if (isDown) down.add(policy);
      if (isDown && atRouter) downAtRouter.add(policy);
      const ifActive = verdict.list === "broken" ? "degraded" : "failover";
      const consequence = atRouter ? "at-router" : isDown ? "outage" : wasActive ? ifActive : "backup";
      const { id, name, head, tail } = lsp;
      lsps.push({ id, name, head, tail, consequence, overBound: verdict.overBound, reason: verdict.reason });
    }
    const count = (wanted: Consequence): number => lsps.filter(({ consequence }) => consequence === wanted).length;
    const rank = ({ consequence }: LostLsp): number => Consequence.options.indexOf(consequence);
    return {
      lost: lsps.length,
      outages: down.size,
      outagesAtRouter: downAtRouter.size,
      lostAtRouter: count("at-router"),
      degraded: count("degraded"),
      failovers: count("failover"),
      backupsLost: count("backup"),
      overBound: lsps.filter(({ overBound }) => overBound).length,
      unknown,
      lsps: lsps.sort((a, b) => rank(a) - rank(b) || (a.id < b.id ? -1 : 1)),
    };
  }

  /** An anycast tail is not any one of its routers. */
  #endsAt({ lsp, head }: Candidate, router: Router): boolean {
    if (head === router.id) return true;
    const tails = findByAnyAddress(this.#topology, lsp.spec.intent.tail);
    return tails.length === 1 && tails[0]?.id === router.id;
  }
}
