import type { Cause } from "../../model/cause.ts";
import type { DataPlane, Metric } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import { heaviestSids, NO_LISTS, pathOf, type SegmentLists, sameLists, singleList } from "../../model/segment-list.ts";
import type { DisjointnessView } from "../../model/views.ts";
import type { LspSpec, PccTraits } from "../../placement/lsp-spec.ts";
import type { Damping } from "../damping/damping.ts";
import { afterResult, afterTime, NO_SMALL_GAIN, type SmallGain } from "../damping/small-gain.ts";
import type { GroupRefusal, InstalledState, Scheduling, WorkItem } from "../work-item.ts";
import type { Computed, InFlight, Intended, Lsp, Reported, Requirements } from "./lsp.ts";
import type { HeadEndSession } from "./session.ts";

/** How a result differs from the last one: not at all, in its details, or in the lists that the router should have. */
export type ResultChange = "none" | "details" | "lists";

/** The head-end that an entry belongs to. */
export interface EntryOwner {
  readonly session: HeadEndSession;
  readonly scheduler: Scheduling;
  readonly damping: Damping | undefined;
  isSynchronized(): boolean;
  resultCame(lsp: LspEntry, change: ResultChange, cause: Cause, now: number): void;
  groupStatusChanged(lsp: LspEntry): void;
}

/** Shown for every LSP, beside what its router asks for. */
const ALWAYS_REPORTED: Metric[] = ["igp", "delay", "hops"];
const MAX_REPORTED_METRICS = 32;
const DATA_PLANES: Partial<Record<Reported["setupType"], DataPlane>> = { "sr-mpls": "mpls", srv6: "srv6" };

// Every LSP starts on these shared values, so that it pays only for those that it comes to use.
const NOT_INTENDED: Intended = { candidatePath: undefined, requirements: undefined, retired: false };
const NOT_COMPUTED: Computed = {
  result: undefined,
  lists: undefined,
  pathless: undefined,
  groupStatus: undefined,
  smallGain: NO_SMALL_GAIN,
};
const NO_REQUIREMENTS: Requirements = {
  intent: { head: "unknown", tail: "unknown", constraints: {} },
  groups: [],
  reportedMetrics: [],
  refusal: undefined,
};

function listsOf(result: PathResult): SegmentLists | undefined {
  if (result.status === "unfinished") return undefined;
  return singleList(pathOf(result)?.sids ?? []);
}

/** Holds an LSP's four values (lsp.ts), and is its work item. As that, it is the writer of `computed`. */
export class LspEntry implements Lsp, WorkItem {
  readonly id: string;
  readonly name: string;
  readonly #owner: EntryOwner;
  #intended = NOT_INTENDED;
  #computed = NOT_COMPUTED;
  #inFlight: InFlight;
  #reported: Reported | undefined;

  constructor(owner: EntryOwner, id: string, name: string, inFlight: InFlight) {
    this.#owner = owner;
    this.id = id;
    this.name = name;
    this.#inFlight = inFlight;
  }

  get intended(): Intended {
    return this.#intended;
  }

  setIntended(intended: Intended): void {
    this.#intended = intended;
  }

  get computed(): Computed {
    return this.#computed;
  }

  get inFlight(): InFlight {
    return this.#inFlight;
  }

  setInFlight(inFlight: InFlight): void {
    this.#inFlight = inFlight;
  }

  get reported(): Reported | undefined {
    return this.#reported;
  }

  setReported(reported: Reported): void {
    this.#reported = reported;
  }

  // Derived from the four values.

  get peer(): string {
    return this.#owner.session.facts.key;
  }

  get requirements(): Requirements {
    return this.#intended.requirements ?? this.#reported?.requirements ?? NO_REQUIREMENTS;
  }

  get dataPlane(): DataPlane | undefined {
    return this.#reported ? DATA_PLANES[this.#reported.setupType] : this.#intended.candidatePath?.dataPlane;
  }

  get traits(): PccTraits {
    return this.#owner.session.traitsOf(this);
  }

  get delegated(): boolean {
    return this.#reported?.delegated ?? this.#intended.candidatePath !== undefined;
  }

  get managed(): boolean {
    const servable = this.requirements.refusal === undefined && this.dataPlane !== undefined;
    return servable && this.delegated && !this.#intended.retired;
  }

  get installedLists(): SegmentLists | undefined {
    return this.#reported ? this.#reported.path.lists : NO_LISTS;
  }

  /** The lists that the router has, or is about to. */
  get expected(): SegmentLists | undefined {
    return this.#inFlight.state === "sent" ? this.#inFlight.update?.lists : this.installedLists;
  }

  get wanted(): SegmentLists | undefined {
    if (!this.managed) return undefined;
    const { result, lists } = this.#computed;
    // A head-end that speaks to us exists. If the TED lacks it, the TED is at fault, and the installed path may be fine.
    const tedLacksHead = result?.status === "no-path" && result.cause === "unknown-head";
    return this.#explicitLists ?? (tedLacksHead && this.installedLists?.length !== 0 ? undefined : lists);
  }

  get atRest(): boolean {
    const { wanted } = this;
    const { state, owed } = this.#inFlight;
    return wanted === undefined || (state === "idle" && !owed && sameLists(wanted, this.#reported?.path.lists));
  }

  get settled(): boolean {
    return this.#owner.scheduler.isSettled(this);
  }

  get #explicitLists(): SegmentLists | undefined {
    return this.#intended.candidatePath?.explicitLists;
  }

  get movable(): boolean {
    return this.managed && this.#explicitLists === undefined;
  }

  // The work item. The scheduler and the reservations deal in one list, so they are given the heaviest.

  get ready(): boolean {
    return this.#owner.isSynchronized();
  }

  get result(): PathResult | undefined {
    return this.#computed.result;
  }

  spec(): LspSpec {
    const { intent, groups, reportedMetrics: more } = this.requirements;
    const current = this.dataPlane && (this.#explicitLists ?? this.expected);
    return {
      intent,
      groups,
      pcc: this.traits,
      movable: this.movable,
      current: current && heaviestSids(current),
      report: more.length === 0 ? ALWAYS_REPORTED : [...ALWAYS_REPORTED, ...more].slice(-MAX_REPORTED_METRICS),
      smallGainPercent: this.#keptAgainstPercent || undefined,
      keepLastList: this.#intended.candidatePath?.keepLastList || undefined,
    };
  }

  get #smallGainPercent(): number {
    const { damping } = this.#owner;
    return damping ? (this.#intended.candidatePath?.smallGainPercent ?? damping.settings.smallGainPercent) : 0;
  }

  /** Only a list of our own choosing is kept against a small gain, and a move that has been decided goes ahead. */
  get #keptAgainstPercent(): number {
    const { lists, smallGain } = this.#computed;
    if (smallGain.released !== undefined || !sameLists(lists, this.expected)) return 0;
    // Here every gain has to be judged, since a large one may follow a flap too.
    return this.#owner.damping?.movedWhileFlapping(this.#inFlight.history.at(-1)) ? 100 : this.#smallGainPercent;
  }

  get #followsFlap(): boolean {
    const better = pathOf(this.result)?.better;
    if (better === undefined) return false;
    return this.#owner.damping?.wouldFollowFlap(this.#inFlight.history.at(-1), better.sids) ?? false;
  }

  installed(): InstalledState {
    const { state, update } = this.#inFlight;
    return {
      peer: this.peer,
      sids: heaviestSids((this.managed ? this.#explicitLists : undefined) ?? this.installedLists ?? NO_LISTS),
      route: this.#reported?.path.route,
      updating: state === "sent" || state === "unanswered",
      stuck: this.movable && update && (update.failures > 1 || update.retryAt === Infinity),
    };
  }

  /** Drops the result, which was for other requirements, and asks for a new one. */
  recompute(cause: Cause): void {
    const { groupStatus } = this.#computed;
    this.#computed = groupStatus ? { ...NOT_COMPUTED, groupStatus } : NOT_COMPUTED;
    this.#owner.scheduler.ask(this, cause);
  }

  answered(result: PathResult | null, cause: Cause, askedAt: number, now: number): void {
    const earlierPath = pathOf(this.result);
    let change: ResultChange = "none";
    if (result !== null) {
      // RFC 8800 §5.6: an LSP that cannot be made disjoint when it is reported is told so, besides getting no path.
      const notDisjoint = result.status === "no-path" && result.cause === "disjointness";
      if (notDisjoint && this.result === undefined) this.#refuseMembership("not-disjoint");
      // Explicit lists are wanted before any result comes, and their update needs its cause too.
      const before = this.result && this.wanted;
      this.#computed = { ...this.#computed, result, lists: listsOf(result) };
      change = sameLists(before, this.wanted) ? "details" : "lists";
    }
    const earlier = this.#computed.pathless;
    const pathless = this.wanted?.length === 0 ? { since: earlier?.since ?? now, confirmedAt: askedAt } : undefined;
    if (pathless !== earlier) this.#computed = { ...this.#computed, pathless };
    const { damping } = this.#owner;
    if (damping) {
      const step = {
        before: earlierPath,
        after: pathOf(this.result),
        percent: this.#smallGainPercent,
        followsFlap: this.#followsFlap,
        cause,
        now,
      };
      this.#setSmallGain(afterResult(this.#computed.smallGain, step, damping));
    }
    this.#owner.resultCame(this, change, cause, now);
  }

  /** Has it computed again if a better list has waited long enough. */
  reviewSmallGain(now: number): void {
    const { damping } = this.#owner;
    if (damping) this.#setSmallGain(afterTime(this.#computed.smallGain, damping, this.#followsFlap, now));
  }

  #setSmallGain(smallGain: SmallGain): void {
    if (smallGain === this.#computed.smallGain) return;
    this.#computed = { ...this.#computed, smallGain };
    if (smallGain.released) this.#owner.scheduler.ask(this, smallGain.released);
  }

  groupStatusChanged(groupStatus: DisjointnessView | undefined): void {
    this.#computed = { ...this.#computed, groupStatus };
    this.#owner.groupStatusChanged(this);
  }

  refusedByGroup(why: GroupRefusal): void {
    this.#refuseMembership(why);
  }

  /** A router knows nothing of the groups of our own candidate paths. */
  #refuseMembership(why: GroupRefusal | "not-disjoint"): void {
    if (this.#intended.candidatePath === undefined) this.#owner.session.refuseMembership(this, why);
  }
}
