import type { Command } from "commander";
import type { CapabilitiesView, SessionView } from "../../model/views.ts";
import { ApiClient, type ServerOptions, withServerOptions } from "../client.ts";
import { ExitCode } from "../exit-codes.ts";
import {
  type Cell,
  examples,
  formatDuration,
  formatTime,
  print,
  printFields,
  printJson,
  printTable,
} from "../table.ts";

const FEATURES = [
  ["stateful", "stateful"],
  ["update", "update"],
  ["initiate", "initiate"],
  ["srMpls", "sr-mpls"],
  ["srAlgorithm", "sr-algorithm"],
  ["srv6", "srv6"],
  ["srv6Algorithm", "srv6-algorithm"],
] as const;

function printList(sessions: SessionView[]): void {
  const now = Date.now();
  const severalTasks = new Set(sessions.map(({ task }) => task)).size > 1;
  printTable(
    ["ROUTER", "ADDRESS", "TASK", "STATE", "FOR", "MSD", "LSPS", "DELEGATED", "UPDATES", "ERRORS", "BOTH SIDES CAN"],
    sessions.map(({ router, address, task, state, since, local, remote, tls, lsps, delegated, counters }) => [
      router,
      address,
      severalTasks ? task : undefined,
      state,
      formatDuration(now - since),
      remote.msd,
      lsps,
      delegated,
      counters.updates,
      counters.errorsSent + counters.errorsReceived,
      [
        ...FEATURES.filter(([key]) => key !== "stateful" && local[key] && remote[key]).map(([, name]) => name),
        ...(tls ? ["tls"] : []),
      ].join(","),
    ]),
  );
}

function printDetail(session: SessionView): void {
  const { local, remote, dialect, counters } = session;
  printFields([
    ["Session", `${session.router ?? "an unknown router"} at ${session.peer}, with task ${session.task}`],
    ["State", `${session.state} since ${formatTime(session.since)}${session.tls ? ", over TLS" : ""}`],
    ["LSPs", `${session.lsps}, of which ${session.delegated} delegated`],
    ["Dialect", `capability ${dialect.capability}, algorithm ${dialect.algorithm}, color ${dialect.color}`],
    ["Received", `reports ${counters.reports}, requests ${counters.requests}, errors ${counters.errorsReceived}`],
    ["Sent", `updates ${counters.updates}, initiates ${counters.initiates}, errors ${counters.errorsSent}`],
    ["Last error", session.lastError],
  ]);
  const row = (name: string, read: (side: CapabilitiesView) => Cell): Cell[] => [name, read(remote), read(local)];
  print("");
  printTable(
    ["CAPABILITY", "ROUTER", "FLEXPCE"],
    [
      ...FEATURES.map(([key, name]) => row(name, (side) => (side[key] ? "yes" : "no"))),
      row("MSD", (side) => side.msd),
      row("SRv6 MSD", (side) => side.srv6Msd),
      row("association types", (side) => side.associationTypes.join(",")),
      row("keepalive/dead", (side) => `${side.keepaliveSeconds}s/${side.deadSeconds}s`),
    ],
  );
}

export function addSessionsCommand(program: Command): void {
  const command = program
    .command("sessions")
    .summary("list the PCEP sessions, or show a router's")
    .description("List the PCEP sessions, or show a router's in full. Exits with 2 if that router has none.")
    .argument("[router]", "a router's name, or a session's address");
  withServerOptions(command)
    .addHelpText("after", examples("sessions", "sessions ams1"))
    .action(async (router: string | undefined, options: ServerOptions) => {
      const sessions = await new ApiClient(options).list<SessionView>("/v1/sessions", { router });
      if (router !== undefined && sessions.length === 0) process.exitCode = ExitCode.badNews;
      if (options.json) return printJson(sessions);
      if (sessions.length === 0)
        return print(router === undefined ? "No router has a PCEP session." : `${router} has no PCEP session.`);
      if (router === undefined) return printList(sessions);
      for (const [index, session] of sessions.entries()) {
        if (index > 0) print("");
        printDetail(session);
      }
    });
}
