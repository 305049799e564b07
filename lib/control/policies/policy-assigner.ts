import type { Router, Routers } from "../../ted/routers.ts";
import { isAlive, renewal } from "../cluster/leases.ts";
import type { LedgerReader, LedgerWrite } from "../cluster/shared-ledger.ts";
import type { HeadEndLsps } from "../lspdb/head-end-lsps.ts";
import type { Assignment } from "../lspdb/initiator.ts";
import { carriesOut, type InitiatedLsp, initiatedLspKey, initiatedLspOf } from "./initiated-lsp.ts";
import type { PolicyTable } from "./policy-table.ts";

/** A claim on a router: it names the one task that creates and adopts LSPs there. */
export const INITIATOR_PREFIX = "initiator/";
/** In one append. The rest follow in the next. */
const MAX_WRITES = 1000;

/** The candidate paths of one head-end that has a session with this task. */
interface HeadEndAssignments {
  headEnd: HeadEndLsps;
  claimKey: string;
  /** Those that the ledger has a record of. */
  recorded: InitiatedLsp[];
  /** Those whose record is still to be written. They are not created before that. */
  unrecorded: InitiatedLsp[];
}

/** Assigns the stored candidate paths to this task's head-ends, and says what the ledger must hold for that. */
export class PolicyAssigner {
  readonly #task: string;
  readonly #ledger: LedgerReader;
  readonly #table: PolicyTable;
  #assigned: HeadEndAssignments[] = [];

  constructor(task: string, ledger: LedgerReader, table: PolicyTable) {
    this.#task = task;
    this.#ledger = ledger;
    this.#table = table;
  }

  /** Call when the policies, the routers or the sessions have changed. `routers` is not called without a policy. */
  assign(headEnds: Iterable<HeadEndLsps>, routers: () => Routers, now: number): void {
    const earlier = this.#assigned;
    const empty = this.#table.candidatePaths.size + this.#table.initiated.size === 0;
    this.#assigned = empty ? [] : this.#groupByHeadEnd(headEnds, routers());
    const inUse = new Set(this.#assigned.map(({ headEnd }) => headEnd));
    for (const { headEnd } of earlier) if (!inUse.has(headEnd)) headEnd.assign([], false, now);
    for (const { headEnd, claimKey, recorded } of this.#assigned) {
      const assignments = recorded.map((lsp) => this.#assignment(lsp, routers()));
      headEnd.assign(assignments, this.#ledger.get(claimKey) === this.#task, now);
    }
  }

  /** What to append to the ledger now. `mayCreate` is false while nothing may be sent. */
  writes(routers: () => Routers, mayCreate: boolean, now: number): LedgerWrite[] {
    const writes: LedgerWrite[] = [];
    const claims = new Set<string>();
    for (const { headEnd, claimKey, recorded, unrecorded } of this.#assigned) {
      const holder = this.#ledger.get(claimKey);
      if (!mayCreate) {
        // A claim outlasts a pause: its LSPs are still delegated to this task, and no other could adopt them.
        if (holder === this.#task) claims.add(claimKey);
        continue;
      }
      if (holder !== this.#task && typeof holder === "string" && isAlive(this.#ledger, holder, now)) continue;
      claims.add(claimKey);
      if (holder !== this.#task) writes.push({ key: claimKey, value: this.#task });
      for (const lsp of unrecorded) writes.push({ key: initiatedLspKey(lsp), value: lsp });
      for (const lsp of recorded) {
        const deleted = !this.#assignment(lsp, routers()).candidatePath && !headEnd.hasInitiated(lsp.name);
        if (deleted && holder === this.#task) writes.push({ key: initiatedLspKey(lsp) });
      }
    }
    const lease = claims.size > 0 ? renewal(this.#ledger, this.#task, now) : [];
    return [...lease, ...this.#releaseAllBut(claims), ...writes].slice(0, MAX_WRITES);
  }

  #releaseAllBut(kept: ReadonlySet<string>): LedgerWrite[] {
    const claims = [...this.#ledger.entries(INITIATOR_PREFIX)];
    return claims.filter(([key, task]) => task === this.#task && !kept.has(key)).map(([key]) => ({ key }));
  }

  #assignment(lsp: InitiatedLsp, routers: Routers): Assignment {
    const { name, source, destination } = lsp;
    const stored = this.#table.candidatePaths.get(name);
    const candidatePath = stored && carriesOut(lsp, stored, routers) ? stored : undefined;
    return { name, ends: { source, destination }, candidatePath };
  }

  #groupByHeadEnd(headEnds: Iterable<HeadEndLsps>, routers: Routers): HeadEndAssignments[] {
    const byRouter = new Map<Router | string, HeadEndAssignments>();
    for (const headEnd of headEnds) {
      const { facts, address } = headEnd.session;
      if (!headEnd.synchronized || !facts.initiates) continue;
      const router = headEnd.routerIn(routers);
      const claimKey = INITIATOR_PREFIX + (router?.routerIds[0] ?? address);
      byRouter.set(router ?? address, { headEnd, claimKey, recorded: [], unrecorded: [] });
    }
    const groupOf = ({ source }: InitiatedLsp): HeadEndAssignments | undefined =>
      byRouter.get(routers.find(source)[0] ?? source);
    const recordedNames = new Map<HeadEndAssignments, Set<string>>();
    for (const lsp of this.#table.initiated.values()) {
      const group = groupOf(lsp);
      if (group === undefined) continue;
      group.recorded.push(lsp);
      recordedNames.set(group, (recordedNames.get(group) ?? new Set()).add(lsp.name));
    }
    for (const candidatePath of this.#table.candidatePaths.values()) {
      const lsp = initiatedLspOf(candidatePath, routers);
      const group = lsp && groupOf(lsp);
      if (lsp && group?.headEnd.session.facts.initiates?.[lsp.dataPlane] && !recordedNames.get(group)?.has(lsp.name))
        group.unrecorded.push(lsp);
    }
    return [...byRouter.values()].filter(({ recorded, unrecorded }) => recorded.length + unrecorded.length > 0);
  }
}
