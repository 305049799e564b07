// Collects a plan's effects, each with its reason.

import type { PathResult } from "../../model/result.ts";
import { pathOf, sameSids } from "../../model/segment-list.ts";
import { linkNameIn } from "../../path/bandwidth/load.ts";
import type { Topology } from "../../ted/topology.ts";
import { type Comparison, describeComparison, linksOf, outcomeOf, type Side } from "../what-if/compare.ts";
import type { ScenarioChange } from "../what-if/scenario.ts";
import type { JudgedLsp } from "../what-if/scope.ts";
import { type ChangePlan, emptyPlan, type PlannedEffect, PlannedEffectKind } from "./schema.ts";

/** RFC 9256 §2.7. */
const DEFAULT_PREFERENCE = 100;

function linksOfSide(side: Side | undefined): string[] {
  const path = pathOf(side?.result);
  return path ? linksOf(path) : [];
}

export class EffectList {
  readonly #topology: Topology;
  readonly #change: ScenarioChange;
  readonly #held: string | undefined;
  readonly #limit: number;
  readonly #counts = emptyPlan(0).counts;
  readonly #listed: PlannedEffect[] = [];
  readonly #lost: { lsp: JudgedLsp; effect: PlannedEffect }[] = [];
  /** By SR Policy: the most preferred candidate path that has a path afterwards. */
  readonly #active = new Map<string | undefined, JudgedLsp>();
  /** By ID, for the reasons of pre-emptions. */
  readonly #names = new Map<string, string>();

  constructor(topology: Topology, change: ScenarioChange, held: string | undefined, limit: number) {
    this.#topology = topology;
    this.#change = change;
    this.#held = held;
    this.#limit = limit;
  }

  /** `stored` says that its policy exists already. */
  add(comparison: Comparison, stored: boolean): void {
    const { was, is, before, after, wanted } = comparison;
    const lsp = is ?? was;
    if (lsp === undefined) return;
    this.#names.set(lsp.id, lsp.name);
    if (is && pathOf(after?.result)) this.#noteWorking(is);
    const effect = !is ? "deleted" : !was ? "created" : (comparison.effect ?? this.#resent(comparison));
    if (effect === undefined) return;
    const bystander = was === is;
    const own = `its policy is ${!is ? "deleted" : was || stored ? "changed" : "created"}`;
    const described = describeComparison(lsp, comparison, this.#held);
    const sent = !bystander && !sameSids(pathOf(before?.result)?.sids, pathOf(wanted?.result)?.sids ?? []);
    const update = described.update || sent || !is || !was;
    this.#push(was ?? lsp, {
      ...described,
      update,
      effect,
      policy: lsp.policy,
      bystander,
      reason: bystander ? this.#reasonOf(lsp, comparison) : own,
      before: before && outcomeOf(before),
      after: after && outcomeOf(after),
      waiting: lsp.obstacle ?? described.waiting ?? (update ? this.#held : undefined),
    });
  }

  /** For a policy that its router cannot be given. */
  addUnplaced(effect: "created" | "deleted", lsp: JudgedLsp, result: PathResult | undefined): void {
    const { id, name, head, tail, policy, spec, obstacle } = lsp;
    const after = result && outcomeOf({ result, status: undefined });
    const flags = { fixed: !spec.movable, update: false, bystander: false };
    const waiting = effect === "created" ? obstacle : undefined;
    this.#push(lsp, {
      id,
      name,
      head,
      tail,
      policy,
      ...flags,
      effect,
      reason: `its policy is ${effect}`,
      after,
      waiting,
    });
  }

  finish(): Pick<ChangePlan, "counts" | "effects" | "lost" | "outages"> {
    for (const { lsp, effect } of this.#lost) {
      effect.carriedBy = this.#active.get(lsp.srPolicy)?.name;
      effect.outage = effect.carriedBy === undefined;
    }
    for (const effect of this.#listed)
      effect.reason = effect.reason.replace(/(?<=^pre-empted by ).+(?= on link )/, (id) => this.#names.get(id) ?? id);
    const rank = ({ effect, outage }: PlannedEffect): number =>
      outage ? -1 : PlannedEffectKind.options.indexOf(effect);
    const effects = this.#listed.sort((a, b) => rank(a) - rank(b) || (a.id < b.id ? -1 : 1)).slice(0, this.#limit);
    const lost = this.#lost.map(({ effect }) => effect);
    const names = (some: PlannedEffect[]): string[] => some.map(({ name }) => name).sort();
    return { counts: this.#counts, effects, lost: names(lost), outages: names(lost.filter(({ outage }) => outage)) };
  }

  #push(lsp: JudgedLsp, effect: PlannedEffect): void {
    if (++this.#counts[effect.effect] <= this.#limit) this.#listed.push(effect);
    if (effect.effect === "lost") this.#lost.push({ lsp, effect });
  }

  #noteWorking(lsp: JudgedLsp): void {
    if (lsp.srPolicy === undefined) return;
    const known = this.#active.get(lsp.srPolicy);
    if (
      !known ||
      (lsp.candidate?.preference ?? DEFAULT_PREFERENCE) > (known.candidate?.preference ?? DEFAULT_PREFERENCE)
    )
      this.#active.set(lsp.srPolicy, lsp);
  }

  /** An LSP that is deleted and created anew is listed, even if its list stays the same. */
  #resent({ was, is }: Comparison): "moved" | undefined {
    return was?.installed !== undefined && is?.installed === undefined ? "moved" : undefined;
  }

  #reasonOf({ spec }: JudgedLsp, { before, after, evicted }: Comparison): string {
    const { causes } = this.#change;
    const causeOn = (side: Side | undefined): string | undefined => {
      const link = linksOfSide(side).find((id) => causes.has(id));
      return link && `link ${linkNameIn(this.#topology, link)} ${causes.get(link)}`;
    };
    const [group] = spec.groups;
    const shared = group ? `its disjoint group ${group.group} is placed again` : "other LSPs' bandwidth moves";
    const dependent = group !== undefined || Boolean(spec.intent.constraints.bandwidthBytesPerSecond);
    return causeOn(before) ?? evicted ?? causeOn(after) ?? (dependent ? shared : "the topology changes");
  }
}
