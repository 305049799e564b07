import type { GroupRefusal, InstalledState, WorkItem } from "../../control/work-item.ts";
import type { Cause } from "../../model/cause.ts";
import type { Intent } from "../../model/intent.ts";
import type { PolicyEntry } from "../../model/policy.ts";
import type { Metric, Sid } from "../../model/request.ts";
import type { Path, PathResult } from "../../model/result.ts";
import { pathOf, sameSids } from "../../model/segment-list.ts";
import type { DisjointnessView, LspChange } from "../../model/views.ts";
import type { LspSpec, PccTraits } from "../../placement/lsp-spec.ts";
import { AssociationType, ErrorCode } from "../../protocol/pcep/iana.ts";
import type { Association, Attribute, Binding, Code, EndPoints, RawTlv } from "../../protocol/pcep/message.ts";
import { GROUP_REFUSAL_CODES, groupsOf } from "./disjoint-associations.ts";
import { Instances } from "./instances.ts";
import { algorithmFiltersSids, dataPlaneOf, type Peer, pccTraitsOf } from "./peer.ts";
import type { Refusal } from "./read-intent.ts";

/** An update, from its sending until the router has installed its list or we want another. */
export interface Attempt {
  srpId: number;
  sids: Sid[];
  change: LspChange;
  /** When it may be sent again, once it has failed. */
  retryAt: number;
  /** Failures in a row, of this list. */
  failures: number;
  problem?: string;
}

/** The session that an LSP belongs to. */
export interface Owner {
  readonly peer: Peer;
  readonly synchronized: boolean;
  readonly closed: boolean;
  /** Sends the router an error about the LSP. */
  reject(lsp: Lsp, code: Code): void;
  /** What operators see of the LSP has changed. */
  show(lsp: Lsp): void;
  /** The LSP has a new answer. */
  review(lsp: Lsp, now: number): void;
}

const HISTORY_KEPT = 20;
/** Shown for every LSP, beside what its router asks for. */
const ALWAYS_REPORTED: Metric[] = ["igp", "delay", "hops"];

/** One LSP: what its router says of it, what is best for it, and what we have sent. */
export class Lsp implements WorkItem {
  readonly id: string;
  readonly name: string;
  readonly owner: Owner;
  readonly history: LspChange[] = [];

  /** 0 for a policy that its router has yet to create. */
  plspId = 0;
  setupType = 0;
  delegated = false;
  administrative = true;
  /** The C flag. FRR sets it on its own policies too, so it does not make an LSP ours. */
  created = false;
  operational = 0;
  errorCode: number | undefined;
  /** `sids`, `route` and `operational` are those of the newest. */
  readonly instances: Instances = new Instances();
  endPoints: EndPoints | undefined;
  /** Undefined if the router's ERO has hops without SIDs. */
  sids: Sid[] | undefined = [];
  /** The addresses of those hops. */
  route: string[] | undefined;
  attributes: Attribute[] = [];
  /** Constraints that the router may think are met, and that we cannot read. */
  unknownLspaTlvs: RawTlv[] | undefined;
  associations: Association[] = [];
  bindings: Binding[] = [];
  color: number | undefined;
  preference: number | undefined;

  intent: Intent;
  report: Metric[] = [];
  refusal: Refusal | undefined;
  /** Set if it carries out a policy of ours, which then is its intent. */
  policy: PolicyEntry | undefined;
  /** Its policy is gone, so it waits to be deleted and is not moved. */
  retired = false;
  /** The router has to hear from us even if the list stays the same. */
  owesUpdate = false;

  result: PathResult | undefined;
  /** Why it last wanted a different list. */
  cause: Cause;
  /** When it lost its path, and when the question that last confirmed that left. */
  pathless: { since: number; confirmedAt: number } | undefined;
  attempt: Attempt | undefined;
  /** The last update that the router reported as installed. It fails after all if that instance is aborted. */
  confirmed: Attempt | undefined;
  /** The attributes of the last update. */
  lastSent: Attribute[] | undefined;
  disjointness: DisjointnessView | undefined;
  /** What the last update said of that. */
  #toldAchieved: DisjointnessView["achieved"] | undefined;

  constructor(owner: Owner, id: string, name: string, cause: Cause) {
    this.owner = owner;
    this.id = id;
    this.name = name;
    this.cause = cause;
    this.intent = { head: owner.peer.address, tail: "unknown", constraints: {} };
  }

  /** Whether it is ours to move. */
  get managed(): boolean {
    return this.delegated && !this.retired && this.refusal === undefined && dataPlaneOf(this.setupType) !== undefined;
  }

  get movable(): boolean {
    return this.managed && this.policy?.segments === undefined;
  }

  get ready(): boolean {
    return this.owner.synchronized;
  }

  get path(): Path | undefined {
    return pathOf(this.result);
  }

  /** The list that the router should have. Undefined is "leave it as it is". */
  get wanted(): Sid[] | undefined {
    if (!this.managed) return undefined;
    if (this.policy?.segments) return this.policy.segments;
    switch (this.result?.status) {
      case "found":
        return this.result.sids;
      case "no-path":
        // A head-end that speaks to us is there. If the TED lacks it, the TED is at fault, and the path may be fine.
        return this.result.cause === "unknown-head" && this.sids?.length !== 0 ? undefined : [];
      default:
        return undefined;
    }
  }

  /** The list that the router has, or is about to. */
  get expected(): Sid[] | undefined {
    return this.attempt?.change.outcome === "sent" ? this.attempt.sids : this.sids;
  }

  /** A policy of ours means by its algorithm what RFC 9933 does, whatever its router speaks. */
  get algorithmFiltersSids(): true | undefined {
    return this.policy ? undefined : algorithmFiltersSids(this.owner.peer, this.intent.constraints);
  }

  get pcc(): PccTraits {
    return pccTraitsOf(this.owner.peer, this.setupType, this.algorithmFiltersSids);
  }

  spec(): LspSpec {
    const { intent, policy, report } = this;
    return {
      intent,
      groups: policy ? [intent.disjoint ?? []].flat() : groupsOf(this.associations),
      pcc: this.pcc,
      movable: this.movable,
      current: dataPlaneOf(this.setupType) && (policy?.segments ?? this.expected),
      report: report.length === 0 ? ALWAYS_REPORTED : [...ALWAYS_REPORTED, ...report].slice(-32),
    };
  }

  installed(): InstalledState {
    const { attempt } = this;
    const outcome = attempt?.change.outcome;
    return {
      peer: this.owner.peer.key,
      sids: (this.managed ? this.policy?.segments : undefined) ?? this.sids ?? [],
      route: this.route,
      updating: outcome === "sent" || outcome === "unanswered",
      stuck: this.movable && attempt && (attempt.failures > 1 || attempt.retryAt === Infinity),
    };
  }

  groupStatusChanged(status: DisjointnessView | undefined): void {
    this.disjointness = status;
    this.owner.show(this);
  }

  refusedByGroup(why: GroupRefusal): void {
    if (!this.policy) this.owner.reject(this, GROUP_REFUSAL_CODES[why]);
  }

  /** A router is told when its group becomes more or less disjoint, even if this member's list stays. */
  #owesStatus(): boolean {
    const { disjointness, intent, policy, owner } = this;
    if (disjointness === undefined || policy || !this.wanted?.length) return false;
    const told = this.#toldAchieved ?? intent.disjoint?.type;
    return disjointness.achieved !== told && owner.peer.agreed.associationTypes.includes(AssociationType.disjoint);
  }

  /** Drops an answer that was to another question. */
  forgetAnswer(): void {
    this.result = undefined;
    this.pathless = undefined;
  }

  answered(result: PathResult | null, cause: Cause, askedAt: number, now: number): void {
    if (result !== null) {
      const before = this.wanted;
      // RFC 8800 §5.6: a report that cannot be made disjoint is told so, beside its empty ERO.
      const blocked = result.status === "no-path" && result.cause === "disjointness";
      if (blocked && this.result === undefined && !this.policy) this.owner.reject(this, ErrorCode.cannotJoinGroup);
      this.result = result;
      if (!sameSids(before, this.wanted)) this.cause = cause;
    }
    if (this.#owesStatus()) {
      this.owesUpdate = true;
      this.cause = cause;
    }
    const lost = this.wanted?.length === 0;
    this.pathless = lost ? { since: this.pathless?.since ?? now, confirmedAt: askedAt } : undefined;
    if (result !== null || !this.atRest) this.owner.review(this, now);
  }

  /** Whether the router has what it should, as far as we know. */
  get atRest(): boolean {
    const { wanted } = this;
    const owed = this.owesUpdate || this.plspId === 0;
    return wanted === undefined || (!owed && this.attempt === undefined && sameSids(wanted, this.sids));
  }

  record(change: LspChange): void {
    if (change.outcome === "sent") this.#toldAchieved = this.disjointness?.achieved;
    if (this.history.push(change) > HISTORY_KEPT) this.history.shift();
  }
}
