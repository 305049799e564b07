import { linksMatching } from "../analysis/lookup.ts";
import type { MaintenanceWindow, WindowBrief, WindowView } from "../model/maintenance/window.ts";
import { describeTargets, summarize } from "../model/maintenance/wording.ts";
import { formatZonedTime } from "../model/maintenance/zoned-time.ts";
import type { Topology } from "../ted/topology.ts";

export function briefOfWindow(window: MaintenanceWindow): WindowBrief {
  const { name, state, start, end, timeZone: zone } = window;
  return {
    name,
    state,
    start,
    end,
    startText: formatZonedTime({ at: start, zone }),
    endText: formatZonedTime({ at: end, zone }),
    targetsText: describeTargets(window),
    summary: summarize(window),
  };
}

export function viewWindow(topology: Topology, window: MaintenanceWindow): WindowView {
  const links = window.drains.flatMap((target) => ("link" in target ? linksMatching(topology, target.link) : []));
  const routers = window.routers.flatMap((text) => topology.routers.find(text));
  return {
    ...window,
    ...briefOfWindow(window),
    linkIds: links.map(({ id }) => id),
    routerIds: routers.map(({ id }) => id),
  };
}
