import { isDeepStrictEqual } from "node:util";
import { backOffMs } from "../../base/back-off.ts";
import type { Disjointness } from "../../model/disjointness.ts";
import type { Metric } from "../../model/request.ts";
import type { CandidatePath } from "../../model/sr-policy.ts";
import { type HeadEndDependencies, labelOf } from "./dependencies.ts";
import { type Intended, type Lsp, type Requirements, sameRequirements } from "./lsp.ts";
import type { HeadEndSession, LspEnds } from "./session.ts";
import { REPORT_TIMEOUT_MS, RETRY } from "./updater.ts";

/** An LSP that the ledger says we have put on this router, or are about to. */
export interface Assignment {
  name: string;
  ends: LspEnds;
  /** Undefined if the LSP is to be deleted. */
  candidatePath: CandidatePath | undefined;
}

/** An LSP as the Initiator sees it: `intended` is the one value that it can write. */
export interface AssignableLsp extends Lsp {
  setIntended(intended: Intended): void;
}

/** What the Initiator asks of its head-end. */
export interface InitiatorOwner<L> {
  named(name: string): L | undefined;
  add(name: string, now: number): L;
  remove(lsp: L): void;
  oweUpdate(lsp: L): void;
  /** The LSP's requirements have changed, or whether it is ours to move. */
  reconsider(lsp: L, why: string, now: number): void;
}

/** A router delegates its orphaned LSPs by itself soon after a new session comes up, if it is going to. */
const ADOPTION_DELAY_MS = 5000;
const NO_METRICS: Metric[] = [];
const NO_GROUPS: Disjointness[] = [];

/** When to look at an LSP again, and then to adopt it, delete it or create it anew if it still needs that. */
interface PendingCheck {
  dueAt: number;
  tries: number;
}

/** Whether the router has reported another preference or binding SID than the candidate path's. */
function differsFromReport({ reported }: Lsp, { preference, policy: { bindingSid } }: CandidatePath): boolean {
  if ((reported?.preference ?? preference) !== preference) return true;
  return bindingSid !== undefined && (reported?.bindingSid ?? bindingSid) !== bindingSid;
}

/** As the router reports them, or else as we have asked for them. */
function endsOf(lsp: Lsp): LspEnds {
  const { head, tail } = (lsp.reported ?? lsp).requirements.intent;
  return { source: head, destination: tail };
}

/**
 * Makes one head-end's LSPs match the candidate paths that are assigned to it, and is the writer of `intended`. It adopts
 * and deletes LSPs itself. To create one it adds an LSP without a report, whose first update then creates it.
 */
export class Initiator<L extends AssignableLsp> {
  readonly #owner: InitiatorOwner<L>;
  readonly #session: HeadEndSession;
  readonly #network: HeadEndDependencies;
  /** Both by the LSP's name. */
  readonly #checks = new Map<string, PendingCheck>();
  #assignments = new Map<string, Assignment>();
  /** Whether this task is the one that creates and adopts on this router. Whoever has a delegation updates and deletes. */
  #leading = false;

  constructor(owner: InitiatorOwner<L>, session: HeadEndSession, network: HeadEndDependencies) {
    this.#owner = owner;
    this.#session = session;
    this.#network = network;
  }

  assign(assignments: readonly Assignment[], leading: boolean, now: number): void {
    const before = this.#assignments;
    this.#assignments = new Map(assignments.map((assignment) => [assignment.name, assignment]));
    const leaderChanged = leading !== this.#leading;
    this.#leading = leading;
    for (const name of new Set([...before.keys(), ...this.#assignments.keys()])) {
      if (!leaderChanged && isDeepStrictEqual(before.get(name), this.#assignments.get(name))) continue;
      this.#checks.delete(name);
      this.#apply(name, now);
    }
    this.tick(now);
  }

  /** The router has reported an LSP that this session did not know. It may be one that we created earlier. */
  recognize(lsp: L, now: number): void {
    if (this.#assignments.has(lsp.name) && this.#owner.named(lsp.name) === lsp) this.#apply(lsp.name, now);
  }

  /** A later report may give the LSP other addresses, or another data plane. */
  reported(lsp: L): void {
    const { candidatePath } = lsp.intended;
    if (candidatePath === undefined) return;
    const requirements = this.#requirementsOf(lsp, candidatePath, endsOf(lsp));
    if (!sameRequirements(requirements, lsp.requirements)) lsp.setIntended({ ...lsp.intended, requirements });
  }

  /** A router that removes an LSP which we still want gets it again, though not at once. */
  removed({ name }: L, now: number): void {
    if (this.#assignments.get(name)?.candidatePath === undefined) this.#checks.delete(name);
    else this.#checks.set(name, { dueAt: now + ADOPTION_DELAY_MS, tries: 0 });
  }

  tick(now: number): void {
    for (const [name, check] of this.#checks) {
      if (now >= check.dueAt && this.#network.gate.updates === undefined && !this.#session.congested)
        this.#check(name, check, now);
    }
  }

  close(): void {
    this.#assignments.clear();
    this.#checks.clear();
  }

  /** Brings the LSP of this name in line with its assignment, or with the lack of one. */
  #apply(name: string, now: number): void {
    const assignment = this.#assignments.get(name);
    const mayCreate = this.#leading && assignment?.candidatePath !== undefined;
    const lsp = this.#owner.named(name);
    if (lsp === undefined) {
      if (mayCreate) this.#intend(this.#owner.add(name, now), assignment, assignment.ends, now);
      return;
    }
    const neverSent = lsp.reported === undefined && lsp.inFlight.state === "idle";
    if (neverSent && !mayCreate) {
      this.#owner.remove(lsp);
      return;
    }
    const ends = endsOf(lsp);
    const isRoutersOwn = lsp.reported?.created === false || ends.destination !== assignment?.ends.destination;
    if (assignment === undefined || !isRoutersOwn) this.#intend(lsp, assignment, ends, now);
    else if (assignment.candidatePath) {
      const router = this.#network.nameOf(ends.source);
      this.#network.log.warn(`policy ${name} is not created: ${router} has an LSP of its own by that name`);
    }
  }

  #intend(lsp: L, assignment: Assignment | undefined, ends: LspEnds, now: number): void {
    const assigned = assignment?.candidatePath;
    const retired = assignment !== undefined && assigned === undefined;
    const exists = lsp.reported !== undefined;
    if (retired || (assigned && exists)) {
      // A creation in flight gets its time to be reported. A deletion needs the delegation first.
      const delayMs = !exists ? REPORT_TIMEOUT_MS : retired && lsp.delegated ? 0 : ADOPTION_DELAY_MS;
      this.#checks.set(lsp.name, { dueAt: now + delayMs, tries: 0 });
    }
    const earlier = lsp.intended.candidatePath;
    if (retired === lsp.intended.retired && isDeepStrictEqual(assigned, earlier)) return;

    // A creation in flight keeps its candidate path, so that its report is not taken for an LSP of the router's own.
    const candidatePath = assigned ?? (exists ? undefined : earlier);
    const before = lsp.requirements;
    const requirements = candidatePath && this.#requirementsOf(lsp, candidatePath, ends);
    lsp.setIntended({ candidatePath, requirements, retired });
    if (assigned) {
      const oldSid = earlier?.policy.bindingSid;
      if (oldSid !== undefined && oldSid !== assigned.policy.bindingSid) this.#session.withdrawBindingSid(lsp, oldSid);
      if (earlier ? !sameForRouter(earlier, assigned) : differsFromReport(lsp, assigned)) this.#owner.oweUpdate(lsp);
      if (requirements?.refusal && !sameRequirements(before, requirements)) {
        const router = this.#network.nameOf(ends.source);
        this.#network.log.warn(`policy ${lsp.name} is not sent to ${router}: ${requirements.refusal}`);
      }
    }
    this.#owner.reconsider(lsp, earlier ? "policy changed" : exists ? "policy adopted" : "policy created", now);
  }

  #requirementsOf(lsp: L, candidatePath: CandidatePath, { source, destination }: LspEnds): Requirements {
    const { constraints, disjoint, setupPriority, holdingPriority } = candidatePath.intent;
    const dataPlane = lsp.reported ? lsp.dataPlane : candidatePath.dataPlane;
    return {
      intent: { head: source, tail: destination, constraints, disjoint, setupPriority, holdingPriority },
      groups: disjoint ? [disjoint] : NO_GROUPS,
      reportedMetrics: NO_METRICS,
      refusal: this.#session.refusalOf(candidatePath, destination, dataPlane),
    };
  }

  #check(name: string, check: PendingCheck, now: number): void {
    const lsp = this.#owner.named(name);
    if (lsp?.reported === undefined) {
      this.#checks.delete(name);
      if (lsp === undefined) this.#apply(name, now);
      else if (lsp.intended.retired) this.#owner.remove(lsp);
      return;
    }
    const ends = this.#assignments.get(name)?.ends;
    const { delegated } = lsp;
    if (delegated && lsp.intended.retired) this.#session.delete(lsp);
    else if (!delegated && this.#leading && this.#session.canAdopt(ends)) this.#session.adopt(lsp, ends);
    else {
      this.#checks.delete(name);
      return;
    }
    this.#network.log.info(
      `${labelOf(lsp, this.#network)}: ${delegated ? "deleting, its policy is gone" : "adopting"}`,
    );
    check.tries++;
    check.dueAt = now + backOffMs(RETRY, check.tries + 1);
  }
}

/** Whether they differ at most in when the PCE moves the LSP, which no router is told. */
function sameForRouter(a: CandidatePath, b: CandidatePath): boolean {
  return isDeepStrictEqual({ ...a, smallGainPercent: b.smallGainPercent, keepLastList: b.keepLastList }, b);
}
