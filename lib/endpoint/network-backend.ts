// Connects the API's queries and commands to the parts of one network.
import type { NetworkBackend, NetworkCommands } from "../api/backend.ts";
import { invokeInspection } from "../services/compute/inspection.ts";
import type { NetworkWiring, TaskDependencies } from "./network-wiring.ts";

function commandsOf(network: NetworkWiring, { producer }: TaskDependencies): NetworkCommands {
  const { name, controller, lsps } = network;
  return {
    setMode: (mode, check) => controller.setMode(mode, check),
    returnDelegation: (id) => lsps.returnDelegation(id),
    releaseHold: async () => controller.readTed(await producer.releaseHold(name)),
    createWindow: (request, options) => network.maintenance.create(request, options),
    editWindow: (window, edit, dryRun) => network.maintenance.edit(window, edit, dryRun),
    finishWindow: (window, event, by) => network.maintenance.finish(window, event, by),
  };
}

export function backendOf(network: NetworkWiring, task: TaskDependencies): NetworkBackend {
  const { name, ted, controller, lsps, policies, pcep, views } = network;
  const { config, resources } = task;
  return {
    name,
    topology: ted.topology,
    get version() {
      return ted.version;
    },
    get status() {
      return controller.status;
    },
    get mode() {
      return controller.mode;
    },
    get maintenance() {
      return network.maintenance;
    },
    views,
    feeds: () => network.feeds(),
    sessions: () => pcep.views(),
    lsps: () => lsps.views(),
    lsp: (id) => lsps.view(id),
    lspStates: () => lsps.countStates(),
    brokenLsps: () => lsps.countBroken(),
    policies: () => policies.list(),
    reservations: controller.reservations.table,
    smallGainPercent: controller.damping?.settings.smallGainPercent,
    placement: config.placement,
    pathSettings: config.paths,
    queryConcurrency: controller.scheduler.queryConcurrency,
    compute: (workload) => controller.scheduler.query(workload, ted.version),
    inspect: (inspect) =>
      invokeInspection(resources, { format: 1, network: name, version: ted.version, settings: config.paths, inspect }),
    subscribe: (listener) => controller.events.subscribe(listener),
    changes: network.changes,
    commands: commandsOf(network, task),
  };
}
