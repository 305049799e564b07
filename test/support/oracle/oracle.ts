// The right answer to a request, found slowly.
import { type PathRequest, PathSettings, type Sid } from "../../../lib/model/request.ts";
import type { Topology } from "../../../lib/ted/topology.ts";
import { isUnderstood, rulesOf } from "./definitions.ts";
import { Demand } from "./demand.ts";
import { coveredLinks, type List, Lists } from "./lists.ts";
import { readNetwork } from "./network.ts";
import { RoutingTables } from "./routes.ts";

export interface Answer {
  best: List;
  /** The lists of the request as it was relaxed to find `best`. */
  lists: Lists;
}

/** The request, then each thing that it may fall back to. */
function relaxations(request: PathRequest): { relaxed: PathRequest; mixed: boolean }[] {
  const { exclude = [] } = request;
  const exclusions = exclude.some(({ soft }) => soft) ? [exclude, exclude.filter(({ soft }) => !soft)] : [exclude];
  const each = (algorithm: number | undefined, mixed: boolean) =>
    exclusions.map((kept) => ({ relaxed: { ...request, algorithm, exclude: kept }, mixed }));
  const strict = each(request.algorithm, false);
  if (!request.loose || !request.algorithm) return strict;
  return [...strict, ...(request.algorithmFiltersSids ? each(request.algorithm, true) : each(0, false))];
}

/** For one state of a topology: make another after a change. */
export class Oracle extends RoutingTables {
  readonly settings: PathSettings;

  constructor(topology: Topology, settings = PathSettings.parse({})) {
    super(readNetwork(topology, settings.flexAlgoReadsTopLevel));
    this.settings = settings;
  }

  /** The request's lists, unrelaxed: one family for each set of areas that agree on the algorithm's definition. */
  families(request: PathRequest, mixed = false): Lists[] {
    const { routers } = this.network.topology;
    const [head, ...others] =
      [request.head, request.headFallback ?? ""].map((name) => routers.find(name)).find((found) => found.length > 0) ??
      [];
    if (!head || others.length > 0) return [];
    const { planes } = this.routing(request.algorithm, request.dataPlane);
    const defined = planes.filter(({ fad }) => fad && isUnderstood(fad));
    const agreeing = [...new Set(defined.map(({ fad }) => rulesOf(fad!)))].map((rules) =>
      defined.filter(({ fad }) => rulesOf(fad!) === rules),
    );
    const groups = (request.algorithm ?? 0) <= 1 ? [planes] : agreeing;
    const lists = (group: typeof planes) =>
      new Lists(this, new Demand(this.network, request, this.settings, group, mixed), head);
    if (!request.algorithmFiltersSids) return groups.map(lists);
    // The definitions give no objective here, so only each segment has to stay within areas that agree.
    return [lists([...groups.flat(), ...this.routing(0, request.dataPlane).planes])];
  }

  /** None if there is no path. Several only where both ends lie in areas with different definitions. */
  answers(request: PathRequest): Answer[] {
    for (const { relaxed, mixed } of relaxations(request)) {
      const answers = this.families(relaxed, mixed).flatMap((lists) => {
        const best = lists.best();
        return best ? [{ best, lists }] : [];
      });
      if (answers.length > 0) return answers;
    }
    return [];
  }

  /** Every valid list of the unrelaxed request that has no needless loop. Keep the network or the MSD small. */
  validLists(request: PathRequest): { sids: Sid[]; links: string[]; cost: number; list: List }[] {
    return this.families(request).flatMap((lists) =>
      Array.from(lists.all(), (list) => ({
        sids: list.sids,
        links: coveredLinks(list),
        cost: lists.value(list),
        list,
      })),
    );
  }

  isValid(request: PathRequest, sids: Sid[]): boolean {
    return this.families(request).some((lists) => lists.read(sids));
  }

  isBest(request: PathRequest, sids: Sid[]): boolean {
    return this.answers(request).some(({ best, lists }) => {
      const list = lists.read(sids);
      return list !== undefined && lists.compare(list, best) <= 0;
    });
  }
}
