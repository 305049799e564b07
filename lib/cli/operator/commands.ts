import type { Command } from "commander";
import { addApplyCommands } from "../change/apply.ts";
import { addDoctorCommand } from "../doctor.ts";
import { addAlgorithmsCommand } from "./algorithms.ts";
import { addBandwidthCommand } from "./bandwidth.ts";
import { addLspsCommand } from "./lsps.ts";
import { addMaintenanceCommand } from "./maintenance.ts";
import { addOverlayCommand } from "./overlay.ts";
import { addPathCommand } from "./path.ts";
import { addPolicyCommand } from "./policy.ts";
import { addResilienceCommand } from "./resilience.ts";
import { addRevisionsCommand } from "./revisions.ts";
import { addSessionsCommand } from "./sessions.ts";
import { addModeCommands, addStatusCommand } from "./status.ts";
import { addTopologyCommand } from "./topology.ts";
import { addWatchCommand } from "./watch.ts";
import { addWhatIfCommand } from "./what-if.ts";

/** The commands that speak to the API, in the order of the help. */
export function addOperatorCommands(program: Command): void {
  program.commandsGroup("Look:");
  for (const add of [addStatusCommand, addLspsCommand, addSessionsCommand, addBandwidthCommand, addWatchCommand])
    add(program);
  program.commandsGroup("Ask, of a server or of a file (--topology FILE):");
  for (const add of [
    addPathCommand,
    addWhatIfCommand,
    addResilienceCommand,
    addTopologyCommand,
    addAlgorithmsCommand,
    addDoctorCommand,
  ])
    add(program);
  program.commandsGroup("Change:");
  for (const add of [
    addApplyCommands,
    addRevisionsCommand,
    addPolicyCommand,
    addOverlayCommand,
    addMaintenanceCommand,
    addModeCommands,
  ])
    add(program);
}
