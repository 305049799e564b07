import type { PathRequest } from "../../model/request.ts";
import type { Path } from "../../model/result.ts";
import { sameSids } from "../../model/segment-list.ts";
import { findEnds, problemsOf, relaxationsOf, WAITING_GIVEN_UP } from "../constraints/relaxations.ts";
import type { PathEngine } from "../engine.ts";
import { type Work, WorkLimitReached } from "../work.ts";
import { type Footprint, footprintOf, idOf, Kind, kindOf, linksOfPath, linksOfRisk, type Risk } from "./footprint.ts";
import type { PhysicalLinks } from "./physical-links.ts";

/** What the engine minimises, gravest first: what was given up, the negated MTU if that counts, and the objective. */
export type Rank = readonly [relaxed: number, narrowness: number, cost: number];

/** Loss is a fraction, whose sums differ in their last digits. */
const EPSILON = 1e-9;
/** A loose algorithm is given up only after every soft exclusion, of which there are at most 256. */
const ALGORITHM_GIVEN_UP = 1000;
/** A link that waits to be restored is taken only after that. */
const WAITING_LINK_TAKEN = 100_000;

export function compareRanks(a: Rank, b: Rank): number {
  return a[0] - b[0] || a[1] - b[1] || (Math.abs(a[2] - b[2]) > EPSILON ? a[2] - b[2] : 0);
}

export interface Candidate {
  footprint: Footprint;
  /** Absent where only the links are known. */
  path?: Path;
  rank: Rank;
  /** It is not the list that the member has. */
  moved: boolean;
}

/** A risk that a member must avoid. `excludeAsEnd` makes a negative one: a router at which it may not even end. */
export type ExcludedRisk = number;
export const excludeAsEnd = (risk: Risk): ExcludedRisk => -risk - 1;

export interface CspfContext {
  engine: PathEngine;
  physical: PhysicalLinks;
  withSrlgs: boolean;
}

/** Constrained shortest path first for one member: its best list without some risks, cached. */
export class MemberCspf {
  readonly request: PathRequest;
  readonly head: number;
  readonly tails: readonly number[];
  /** It takes only a list that is as good as its best. */
  readonly shortestFirst: boolean;
  readonly #context: CspfContext;
  readonly #available: Float64Array | undefined;
  readonly #found = new Map<string, Candidate | undefined>();
  readonly #installed: Path | undefined;
  #unavoidable: Set<Risk> | undefined;

  /** `best` is its best list with no risk excluded. */
  constructor(
    context: CspfContext,
    request: PathRequest,
    best: Path,
    shortestFirst: boolean,
    available?: Float64Array,
  ) {
    const ends = findEnds(context.engine.network, request);
    if ("status" in ends) throw new Error(`a request with a path has no ends: ${ends.reason}`);
    this.#context = context;
    this.request = request;
    this.head = ends.head;
    this.tails = ends.tails;
    this.shortestFirst = shortestFirst;
    this.#available = available;
    this.#found.set("", this.#candidate(best));
    const { installed, algorithm = 0 } = request;
    const restrictions = available && { availableBytesPerSecond: available };
    const had =
      installed &&
      (this.best.moved ? context.engine.evaluate({ ...request, algorithm }, installed, restrictions) : best);
    this.#installed = had?.status === "found" ? had : undefined;
  }

  get best(): Candidate {
    return this.#found.get("")!;
  }

  /** Whether the list that it has still meets its request. */
  isValid(): boolean {
    return this.#installed !== undefined;
  }

  /** The list that it has, if it may keep that. */
  current(): Candidate | undefined {
    return this.best.moved ? this.#installed && this.#admitted(this.#installed) : this.best;
  }

  find(excluded: readonly ExcludedRisk[], work: Work): Candidate | undefined {
    const key = excluded.toSorted((a, b) => a - b).join();
    if (this.#found.has(key)) return this.#found.get(key);
    work.spend(1);
    const restrictions = { links: this.linksOf(excluded), availableBytesPerSecond: this.#available };
    const result = this.#context.engine.tryCompute(this.request, restrictions);
    if (result.status === "unfinished") throw new WorkLimitReached();
    const candidate = result.status === "found" ? this.#admitted(result) : undefined;
    this.#found.set(key, candidate);
    return candidate;
  }

  linksOf(excluded: readonly ExcludedRisk[]): number[] {
    return excluded.flatMap((ban) => linksOfRisk(this.#context.physical, ban < 0 ? -ban - 1 : ban, ban < 0));
  }

  mayEndAt(risk: Risk): boolean {
    return kindOf(risk) === Kind.node && (idOf(risk) === this.head || this.tails.includes(idOf(risk)));
  }

  /** The risks that every one of its lists has. */
  unavoidable(work: Work): ReadonlySet<Risk> {
    if (this.#unavoidable) return this.#unavoidable;
    const suspects = new Set(this.best.footprint.risks);
    const ruleOut = (other: Candidate | undefined): void => {
      for (const risk of suspects) if (other && !other.footprint.risks.has(risk)) suspects.delete(risk);
    };
    for (const other of this.#found.values()) ruleOut(other);
    for (const risk of suspects) {
      if (!this.mayEndAt(risk)) ruleOut(this.find([risk], work));
      else if (this.tails.length > 1 && idOf(risk) !== this.head) ruleOut(this.find([excludeAsEnd(risk)], work));
    }
    this.#unavoidable = suspects;
    return suspects;
  }

  /** By link, what it adds to the cost of a list. Undefined if the best list is not simply the cheapest. */
  linkCosts(): Float64Array | undefined {
    const { request } = this;
    const { network } = this.#context.engine;
    const [relaxation, fallback] = relaxationsOf(request);
    const ends = findEnds(network, request);
    if (fallback || request.maximizeMtu || this.tails.length > 1 || "status" in ends) return undefined;
    const restrictions = this.#available && { availableBytesPerSecond: this.#available };
    const problems = problemsOf(network, ends, relaxation!.constraints, restrictions);
    if ("status" in problems || problems.length > 1) return undefined;
    const { spec, links } = problems[0]!;
    return spec.objective === "sids" || spec.objective === "loss" ? undefined : links.cost;
  }

  #admitted(path: Path): Candidate | undefined {
    const candidate = this.#candidate(path);
    return this.shortestFirst && compareRanks(candidate.rank, this.best.rank) > 0 ? undefined : candidate;
  }

  #candidate(path: Path): Candidate {
    const { physical, withSrlgs } = this.#context;
    const { algorithm = 0, maximizeMtu, installed } = this.request;
    const waiting = path.relaxed?.includes(WAITING_GIVEN_UP) ? WAITING_LINK_TAKEN : 0;
    const relaxed = waiting + (path.relaxed?.length ?? 0) + (path.algorithm === algorithm ? 0 : ALGORITHM_GIVEN_UP);
    return {
      footprint: footprintOf(physical, linksOfPath(physical, path), withSrlgs),
      path,
      rank: [relaxed, maximizeMtu ? -(path.mtu ?? 0) : 0, path.metrics[path.objective] ?? 0],
      moved: !sameSids(path.sids, installed),
    };
  }
}
