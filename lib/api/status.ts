import { plural } from "../base/format.ts";
import { BROKEN_ALARM_MS } from "../control/lspdb/broken-lsps.ts";
import { isFinished } from "../model/maintenance/wording.ts";
import type { Topology } from "../ted/topology.ts";
import { endsOfWaitingLink } from "../ted/waiting-links.ts";
import type { Backend, NetworkQueries } from "./backend.ts";
import { Deployment } from "./deployment.ts";
import type { Status, WaitingLinkView } from "./schemas/status.ts";
import { briefOfWindow } from "./window-view.ts";

const UNTIL_MENDED = "Until that is mended, changes are refused and paths do not follow the network";

function viewWaitingLinks(topology: Topology): WaitingLinkView[] {
  return topology.waiting.map((link) => {
    const { id, flaps, since, until } = link;
    const [fromName, toName] = endsOfWaitingLink(topology, link);
    return { id, fromName, toName, up: topology.links.has(id), flaps, since, until };
  });
}

export async function viewStatus(backend: Backend, network: NetworkQueries): Promise<Status> {
  const deployment = new Deployment(network);
  const lspStates = await deployment.lspStates();
  const { name, version, mode, topology, status } = network;
  const stall = backend.producer.stall(name);
  const broken = network.brokenLsps();
  const onBrokenLists = `${plural(broken, "LSP")} on this task may have been on a broken list for over ${BROKEN_ALARM_MS / 1000} s`;
  return {
    network: name,
    version,
    mode,
    alarms: [
      ...(backend.storageFault ? [{ kind: "storage", message: `${backend.storageFault}. ${UNTIL_MENDED}` }] : []),
      ...status.alarms,
      ...(stall ? [{ kind: "stalled", message: stall }] : []),
      ...(broken > 0 ? [{ kind: "broken-lsps", message: onBrokenLists }] : []),
      ...network.maintenance.alarms().map((message) => ({ kind: "maintenance", message })),
      // A storage fault is the cause of these, and says more.
      ...(backend.storageFault ? [] : network.views.faults).map((message) => ({ kind: "views", message })),
    ],
    hold: status.hold,
    waitingLinks: topology.waiting.length > 0 ? viewWaitingLinks(topology) : undefined,
    feeds: status.sources,
    peers: deployment.peers(backend.task),
    setAside: status.setAside,
    tasks: deployment.tasks(backend.task),
    counts: {
      routers: topology.routers.all.filter((router) => !router.pseudonode).length,
      links: topology.links.size,
      sessions: deployment.sessions().length,
      lsps: Object.values(lspStates).reduce((sum, count) => sum + count, 0),
      policies: network.policies().length,
      overlays: topology.overlays.size,
    },
    lspStates,
    windows: network.maintenance
      .list()
      .filter((window) => !isFinished(window))
      .map(briefOfWindow),
    demo: backend.demo && name === backend.defaultNetwork ? { failedLinks: backend.demo.failedLinks() } : undefined,
  };
}
