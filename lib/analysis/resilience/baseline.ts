// The placement as things are, indexed by what each list depends on.

import { addTo } from "../../base/multimap.ts";
import type { PathRequest } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import { pathOf } from "../../model/segment-list.ts";
import { capacityOf } from "../../path/bandwidth/load.ts";
import { FIRST_FLEX_ALGO } from "../../path/flex-algo/flex-algo.ts";
import { MAX_WATCHES, type Watch, type WatchedLinks } from "../../path/jobs/watch.ts";
import type { Reach } from "../../path/single-failures.ts";
import { hasBandwidth, type LspRecord } from "../../placement/lsp-record.ts";
import { type LspSpec, requestOf } from "../../placement/lsp-spec.ts";
import { type Computer, type Placement, place } from "../../placement/place.ts";
import { nth, recordsPlacedWith } from "../../placement/units.ts";
import type { ComputedNetwork } from "../computed-network.ts";
import { withAnswerInstalled } from "../what-if/compare.ts";
import type { WhatIfScope } from "../what-if/scope.ts";
import { isValid } from "./verdict.ts";

/** A list may cross a link again on its way back from a waypoint. */
const CROSSINGS = 2;

/** LSPs that are placed together, or one on its own. */
interface Watched {
  ids: string[];
  /** Undefined if it must be placed again whatever fails. */
  watch: Watch | undefined;
  /** Links that it depends on, whatever the compute function says. */
  links: string[];
  bytesPerSecond: number;
}

async function computeWatches(computer: Computer, watches: Watch[]): Promise<WatchedLinks[]> {
  const answers: WatchedLinks[] = [];
  while (answers.length < watches.length) {
    const next = watches.slice(answers.length, answers.length + MAX_WATCHES);
    const { watched } = await computer.compute({ jobs: [], watches: next });
    if (!watched?.length) throw new Error("the compute function left out the watched links");
    answers.push(...watched);
  }
  return answers;
}

function usesFlexAlgo({ algorithm = 0 }: PathRequest, result: PathResult | undefined): boolean {
  const used = pathOf(result)?.segments.map((segment) => segment.algorithm ?? 0) ?? [];
  return Math.max(algorithm, ...used) >= FIRST_FLEX_ALGO;
}

export class Baseline {
  readonly placement: Placement;
  /** By ID, each with today's answer as its installed list. */
  readonly specs = new Map<string, LspSpec>();
  /** By link: the bandwidth on today's lists. */
  readonly load = new Map<string, number>();
  readonly #network: ComputedNetwork;
  readonly #all: string[] = [];
  readonly #always: string[] = [];
  readonly #flexAlgo: string[] = [];
  /** By link: the IDs that watch it. */
  readonly #watching = new Map<string, string[]>();
  /** By link: those of them for which it has too little bandwidth left. */
  readonly #wanting = new Map<string, string[]>();

  private constructor(network: ComputedNetwork, placement: Placement) {
    this.#network = network;
    this.placement = placement;
  }

  static async of(network: ComputedNetwork, { lsps, records }: WhatIfScope): Promise<Baseline> {
    const placement = await place(network, { lsps: new Map(lsps.map(({ id, spec }) => [id, spec])), records });
    const baseline = new Baseline(network, placement);
    for (const { id, spec } of lsps) baseline.specs.set(id, withAnswerInstalled(spec, placement.results.get(id)));
    for (const { installed } of placement.table.records.values())
      for (const [link, amount] of Object.entries(installed.load))
        baseline.load.set(link, (baseline.load.get(link) ?? 0) + amount);
    const all = [...baseline.#independent(), ...baseline.#dependent()];
    for (let start = 0; start < all.length; start += MAX_WATCHES) {
      const some = all.slice(start, start + MAX_WATCHES);
      const answers = await computeWatches(
        network,
        some.flatMap(({ watch }) => watch ?? []),
      );
      let at = 0;
      for (const watched of some) baseline.#index(watched, watched.watch ? nth(answers, at++) : null);
    }
    return baseline;
  }

  /** The LSPs and records that a failure can take a list from, or move in a way that bears on another. */
  suspects({ links, also }: Reach): Set<string> {
    if (also === "all") return new Set(this.#all);
    const ids = new Set(also ? [...this.#always, ...this.#flexAlgo] : this.#always);
    for (const link of links) for (const id of this.#watching.get(link) ?? []) ids.add(id);
    return ids;
  }

  /** The records that might move if this link had more bandwidth left. */
  wanting(link: string): readonly string[] {
    return this.#wanting.get(link) ?? [];
  }

  /** One with no valid list has none to lose, and a better list for one takes nothing from another. */
  *#independent(): Generator<Watched> {
    const { results, table } = this.placement;
    for (const [id, spec] of this.specs) {
      const path = pathOf(results.get(id));
      if (table.records.has(id) || path === undefined || !isValid(spec, results.get(id))) continue;
      const request = requestOf({ ...spec, current: path.sids });
      yield { ids: [id], watch: { lsps: [{ request, improvements: false }] }, links: [], bytesPerSecond: 0 };
    }
  }

  *#dependent(): Generator<Watched> {
    const { table } = this.placement;
    const seen = new Set<string>();
    for (const id of table.records.keys()) {
      if (seen.has(id)) continue;
      const unit = recordsPlacedWith(table, id);
      for (const member of unit.keys()) seen.add(member);
      const records = [...unit.values()];
      const reserves = records.some(hasBandwidth);
      const settled = this.placement.converged && [...unit].every((member) => this.#isSettled(...member, reserves));
      const lsps = records
        .filter(({ installed }) => installed.sids.length > 0)
        .map(({ requested, installed }) => ({
          request: { ...requested.request, installed: installed.sids },
          improvements: reserves && requested.movable,
        }));
      yield {
        ids: [...unit.keys()],
        watch: settled ? { lsps } : undefined,
        links: records.flatMap(({ installed }) => Object.keys(installed.load)),
        bytesPerSecond: records.reduce(
          (sum, { requested }) => sum + (requested.request.bandwidthBytesPerSecond ?? 0),
          0,
        ),
      };
    }
  }

  /** Whether only a list that costs no more than its own could displace that. */
  #isSettled(id: string, { requested, status }: LspRecord, reserves: boolean): boolean {
    if (!requested.movable) return true;
    const result = this.placement.results.get(id);
    if (result?.status !== "found" || requested.stuck) return false;
    return !reserves || (result.relaxed === undefined && status?.met !== false);
  }

  #index({ ids, links: own, bytesPerSecond }: Watched, links: WatchedLinks): void {
    const { results, table } = this.placement;
    this.#all.push(...ids);
    if (links === null) {
      this.#always.push(...ids);
      return;
    }
    const isFlexible = (id: string): boolean => {
      const spec = this.specs.get(id);
      // Nothing says in which algorithms the list of a record without an LSP is.
      return spec === undefined || usesFlexAlgo(requestOf(spec), results.get(id));
    };
    if (ids.some(isFlexible)) this.#flexAlgo.push(...ids);
    for (const link of new Set([...own, ...links])) {
      for (const id of ids) addTo(this.#watching, link, id);
      const object = bytesPerSecond > 0 ? this.#network.topology.links.get(link) : undefined;
      const capacity = object && capacityOf(object, this.#network.placement.oversubscription);
      if (capacity === undefined || table.held(link) + CROSSINGS * bytesPerSecond <= capacity) continue;
      for (const id of ids) addTo(this.#wanting, link, id);
    }
  }
}
