// From a window's links, routers and SRLGs to the overlays that drain them.
import { linksMatching } from "../../analysis/lookup.ts";
import { selectorsInSrlgs } from "../../analysis/what-if/scenario.ts";
import type { Targets } from "../../analysis/what-if/schema.ts";
import { UnprocessableError, UserError } from "../../base/user-error.ts";
import { type DrainTarget, type MaintenanceWindow, WINDOW_LIMITS } from "../../model/maintenance/window.ts";
import type { Topology } from "../../ted/topology.ts";
import { overlayIdOf, overlayOn } from "../changes/drain-holders.ts";
import { withKnownTarget } from "../changes/overlay-change.ts";

type WindowTargets = Pick<MaintenanceWindow, "links" | "routers" | "srlgs" | "drains">;

function spelled(topology: Topology, target: DrainTarget): DrainTarget {
  const overlay = withKnownTarget({ topology, overlay: (id) => topology.overlays.get(id) }, overlayOn(target));
  return "router" in overlay ? { router: overlay.router } : { link: overlay.link };
}

function distinct(targets: DrainTarget[]): DrainTarget[] {
  return [...new Map(targets.map((target) => [overlayIdOf(target), target])).values()];
}

function isPresent(topology: Topology, target: DrainTarget): boolean {
  return "router" in target
    ? topology.routers.find(target.router).length === 1
    : linksMatching(topology, target.link).length > 0;
}

function byKind(targets: DrainTarget[]): Pick<WindowTargets, "links" | "routers"> {
  return {
    links: targets.flatMap((target) => ("link" in target ? [target.link] : [])),
    routers: targets.flatMap((target) => ("router" in target ? [target.router] : [])),
  };
}

function named({ links = [], routers = [] }: Targets): DrainTarget[] {
  return [...links.map((link) => ({ link })), ...routers.map((router) => ({ router }))];
}

function withinLimit(drains: DrainTarget[]): DrainTarget[] {
  if (drains.length <= WINDOW_LIMITS.drains) return drains;
  throw new UnprocessableError(
    `The window covers ${drains.length} links and routers, and the limit is ${WINDOW_LIMITS.drains}.`,
  );
}

/** Refuses what the topology lacks. With `force`, such a link or router is taken as it is spelled. */
export function resolveTargets(topology: Topology, given: Targets, force: boolean): WindowTargets {
  const srlgs = [...new Set(given.srlgs)];
  const own = distinct(
    named(given).map((target) => (force && !isPresent(topology, target) ? target : spelled(topology, target))),
  );
  if (own.length + srlgs.length === 0) throw new UserError("Give the window a link, a router or an SRLG.");
  const shared = selectorsInSrlgs(topology, srlgs).map((link) => spelled(topology, { link }));
  return { ...byKind(own), srlgs, drains: withinLimit(distinct([...own, ...shared])) };
}

/** With the SRLGs' links of today. One that is down stays, or it would draw traffic if it came up during the work. */
export function currentDrains(topology: Topology, window: WindowTargets): DrainTarget[] {
  const shared = window.srlgs.flatMap((srlg) => {
    try {
      return selectorsInSrlgs(topology, [srlg]).map((link) => spelled(topology, { link }));
    } catch (error) {
      if (error instanceof UnprocessableError) return [];
      throw error;
    }
  });
  const absent = window.drains.filter((target) => !isPresent(topology, target));
  return withinLimit(distinct([...named(window), ...shared, ...absent]));
}

/** Those that the topology has, as a scenario takes them. */
export function presentTargets(topology: Topology, drains: DrainTarget[]): Pick<WindowTargets, "links" | "routers"> {
  return byKind(drains.filter((target) => isPresent(topology, target)));
}
