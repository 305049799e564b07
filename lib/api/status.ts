import type { Backend, NetworkBackend } from "./backend.ts";
import { Deployment } from "./deployment.ts";
import type { Status } from "./schemas/status.ts";

export function viewStatus(backend: Backend, network: NetworkBackend): Status {
  const { name, version, mode, topology, status } = network;
  const deployment = new Deployment(network);
  const lspStates: Status["lspStates"] = {};
  let lsps = 0;
  for (const { state } of deployment.lsps()) {
    lspStates[state] = (lspStates[state] ?? 0) + 1;
    lsps++;
  }
  return {
    network: name,
    version,
    mode,
    alarms: [...status.alarms, ...network.views.faults.map((message) => ({ kind: "views", message }))],
    hold: status.hold,
    feeds: status.sources,
    setAside: status.setAside,
    tasks: deployment.tasks(backend.task),
    counts: {
      routers: topology.routers.all.filter((router) => !router.pseudonode).length,
      links: topology.links.size,
      sessions: deployment.sessions().length,
      lsps,
      policies: network.policies().length,
      overlays: topology.overlays.size,
    },
    lspStates,
    demo: backend.demo && name === backend.defaultNetwork ? { failedLinks: backend.demo.failedLinks() } : undefined,
  };
}
