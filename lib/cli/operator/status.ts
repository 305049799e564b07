import type { Command } from "commander";
import type { NetworkList, PeerView, Status } from "../../api/schemas/status.ts";
import { plural } from "../../base/format.ts";
import type { Mode } from "../../model/views.ts";
import { describeWaitingLinks } from "../../model/wording.ts";
import { ApiClient, type ServerOptions, withServerOptions } from "../client.ts";
import { ExitCode } from "../exit-codes.ts";
import { examples, formatDuration, formatTime, print, printFields, printJson, printTable } from "../table.ts";

const MODES: Record<Mode, string> = {
  active: "active: updates are sent",
  paused: "paused: updates are held, and requests are answered",
  "watch-only": "watch-only: paths are computed and shown, and none is sent",
};

function printPeers(peers: PeerView[], severalTasks: boolean): void {
  const now = Date.now();
  print("");
  printTable(
    ["PEER", "KIND", "AS", "TASK", "STATE", "FOR", "UPDATES", "SKIPPED", "LAST ERROR"],
    peers.map(({ address, kind, asn, task, state, since, updates, skipped, lastError }) => [
      address,
      kind.toUpperCase(),
      asn,
      severalTasks ? task : undefined,
      state,
      formatDuration(now - since),
      updates,
      skipped.reduce((sum, { count }) => sum + count, 0) || undefined,
      lastError && `${formatDuration(now - lastError.at)} ago: ${lastError.message}`,
    ]),
  );
}

function printStatus(
  { network, mode, alarms, hold, waitingLinks = [], feeds, peers, tasks, counts, lspStates, windows = [] }: Status,
  networks: string[],
): void {
  const states = Object.entries(lspStates).map(([state, count]) => `${count} ${state}`);
  const others = networks.filter((name) => name !== network);
  printFields([
    ["Network", others.length === 0 ? network : `${network} (--network picks another: ${others.join(", ")})`],
    ["Mode", MODES[mode]],
    [
      "Topology",
      `${plural(counts.routers, "router")}, ${plural(counts.links, "link")} counting each direction, ${plural(counts.overlays, "overlay")}`,
    ],
    ["Sessions", counts.sessions],
    ["LSPs", states.length === 0 ? 0 : `${counts.lsps}: ${states.join(", ")}`],
    ["Policies", counts.policies],
    ["Hold", hold && `since ${formatTime(hold.since)}. If the loss is real, \`flexpce release\` lets paths move.`],
    ...describeWaitingLinks(waitingLinks, formatTime).map((line): [string, string] => ["Damping", line]),
    ...alarms.map(({ message }): [string, string] => ["ALARM", message]),
  ]);
  print("");
  if (feeds.length === 0)
    print("No feed has given a topology. Connect a BGP-LS speaker, or use `flexpce import FILE`.");
  else {
    const rows = feeds.map(({ name, state, since, objects, staleObjects }) => [
      name,
      state,
      formatDuration(Date.now() - since),
      objects,
      staleObjects,
    ]);
    printTable(["FEED", "STATE", "FOR", "OBJECTS", "STALE"], rows);
  }
  if (windows.length > 0) {
    print("");
    const rows = windows.map((each) => [each.name, each.state, each.startText, each.endText, each.targetsText]);
    printTable(["WINDOW", "STATE", "START", "END", "COVERS"], rows);
  }
  if (peers.length > 0) printPeers(peers, tasks.length > 1);
  print("");
  printTable(
    ["TASK", "SESSIONS", "LSPS", "NOTE"],
    tasks.map(({ name, sessions, lsps, complete }) => [
      name,
      sessions,
      lsps,
      complete ? undefined : "still being copied",
    ]),
  );
}

function addModeCommand(program: Command, name: string, mode: Mode, description: string): void {
  withServerOptions(program.command(name).description(description))
    .addHelpText("after", examples(name, "lsps --state held"))
    .action(async (options: ServerOptions) => {
      const answer: { mode: Mode } = await new ApiClient(options).send("PUT", "/v1/mode", { mode });
      if (options.json) printJson(answer);
      else print(`The network is ${MODES[answer.mode]}.`);
    });
}

export function addStatusCommand(program: Command): void {
  withServerOptions(program.command("status").summary("show the mode, alarms, feeds and tasks"))
    .description("Show the mode, alarms, feeds and tasks. Exits with 2 while an alarm is up.")
    .addHelpText("after", examples("status", "status --server https://pce.example.net --json"))
    .action(async (options: ServerOptions) => {
      const client = new ApiClient(options);
      const [status, networks] = await Promise.all([
        client.get<Status>("/v1/status"),
        client.get<NetworkList>("/v1/networks"),
      ]);
      if (options.json) printJson(status);
      else
        printStatus(
          status,
          networks.items.map(({ name }) => name),
        );
      if (status.alarms.length > 0) process.exitCode = ExitCode.badNews;
    });
}

export function addModeCommands(program: Command): void {
  addModeCommand(program, "pause", "paused", "hold updates, and still answer requests");
  addModeCommand(program, "watch-only", "watch-only", "show what would be sent, and send nothing");
  addModeCommand(program, "resume", "active", "go back to sending, with what was held");

  withServerOptions(program.command("refresh").description("ask the BGP peers for their tables again"))
    .addHelpText("after", examples("refresh", "refresh --network lab"))
    .action(async (options: ServerOptions) => {
      const answer: { sources: string[] } = await new ApiClient(options).send("POST", "/v1/feeds/refresh");
      if (options.json) printJson(answer);
      else print(...answer.sources.map((source) => `Asked ${source} for its table.`));
    });

  withServerOptions(program.command("release").description("let paths move after a mass withdrawal"))
    .addHelpText("after", examples("lsps --state held", "release"))
    .action(async (options: ServerOptions) => {
      const status: Status = await new ApiClient(options).send("DELETE", "/v1/hold");
      if (options.json) printJson(status);
      else
        print(
          `Released. Paths now follow a topology of ${plural(status.counts.routers, "router")} and ${plural(status.counts.links, "link")}.`,
        );
    });
}
