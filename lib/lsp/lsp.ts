import type { Cause } from "../control/scheduler/causes.ts";
import type { Exclusion, Parting, Party, Stake } from "../control/work-item.ts";
import { type Intent, isDependent } from "../model/intent.ts";
import type { Policy } from "../model/policy.ts";
import type { Metric, PathRequest, Sid } from "../model/request.ts";
import type { Path, PathResult } from "../model/result.ts";
import type { DisjointnessView, LspChange } from "../model/views.ts";
import type { Answer, Job } from "../path/batch.ts";
import { prioritiesOf } from "../placement/lsp-record.ts";
import { AssociationType, ErrorCode } from "../protocol/pcep/iana.ts";
import type { Association, Attribute, Binding, Code, EndPoints, RawTlv } from "../protocol/pcep/message.ts";
import { EXCLUSION_CODES, groupsOf } from "./disjoint-associations.ts";
import { sameSids } from "./ero.ts";
import { Instances } from "./instances.ts";
import { algorithmFiltersSids, dataPlaneOf, type Peer, sessionMsd } from "./peer.ts";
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
export class Lsp implements Party {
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
  policy: Policy | undefined;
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
  #digest: string | undefined;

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

  get coupled(): boolean {
    return isDependent(this.intent);
  }

  get movable(): boolean {
    return this.managed && this.policy?.segments === undefined;
  }

  get parting(): Parting {
    return this.owner.closed && this.plspId !== 0 ? "lingers" : "gone";
  }

  get path(): Path | undefined {
    const path = this.result?.status === "unfinished" ? this.result.installed : this.result;
    return path?.status === "found" ? path : undefined;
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

  request(): PathRequest {
    const { head, tail, constraints } = this.intent;
    const { peer } = this.owner;
    const installed = this.policy?.segments ?? this.expected;
    return {
      head,
      tail,
      headFallback: peer.configuredRouter ?? peer.address,
      sessionMsd: sessionMsd(peer.capabilities, this.setupType),
      algorithmFiltersSids: this.algorithmFiltersSids,
      installed: installed?.length ? installed : undefined,
      report: this.report.length === 0 ? ALWAYS_REPORTED : [...ALWAYS_REPORTED, ...this.report].slice(-32),
      // Last, since V8 is many times slower to add to a copy than to copy into a literal.
      ...constraints,
    };
  }

  job(): Job | undefined {
    if (!this.owner.synchronized || dataPlaneOf(this.setupType) === undefined) return undefined;
    const request = this.request();
    const follow = !this.managed || this.policy?.segments !== undefined;
    if (follow && request.installed === undefined) return undefined;
    return { request, follow: follow || undefined, known: this.#digest };
  }

  stake(): Stake | undefined {
    if (!this.owner.synchronized) return undefined;
    const { attempt, policy, intent, movable, route } = this;
    const wish = {
      peer: this.owner.peer.key,
      request: { ...this.request(), installed: undefined },
      ...prioritiesOf(intent),
      groups: policy ? [intent.disjoint ?? []].flat() : groupsOf(this.associations),
      movable,
      stuck: (movable && attempt && (attempt.failures > 1 || attempt.retryAt === Infinity)) || undefined,
      route,
    };
    const outcome = attempt?.change.outcome;
    const sids = (this.managed ? policy?.segments : undefined) ?? this.sids ?? [];
    return { wish, sids, updating: outcome === "sent" || outcome === "unanswered" };
  }

  stands(standing: DisjointnessView | undefined): void {
    this.disjointness = standing;
    this.owner.show(this);
  }

  excluded(why: Exclusion): void {
    if (!this.policy) this.owner.reject(this, EXCLUSION_CODES[why]);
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
    this.#digest = undefined;
  }

  answered(answer: Answer | null, cause: Cause, askedAt: number, now: number): void {
    if (answer !== null) {
      const before = this.wanted;
      // RFC 8800 §5.6: a report that cannot be made disjoint is told so, beside its empty ERO.
      const blocked = answer.result.status === "no-path" && answer.result.cause === "disjointness";
      if (blocked && this.result === undefined && !this.policy) this.owner.reject(this, ErrorCode.cannotJoinGroup);
      this.result = answer.result;
      this.#digest = answer.digest;
      if (!sameSids(before, this.wanted)) this.cause = cause;
    }
    if (this.#owesStatus()) {
      this.owesUpdate = true;
      this.cause = cause;
    }
    const lost = this.wanted?.length === 0;
    this.pathless = lost ? { since: this.pathless?.since ?? now, confirmedAt: askedAt } : undefined;
    if (answer !== null || !this.atRest) this.owner.review(this, now);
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
