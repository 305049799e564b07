import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import type { CheckedWindowView } from "../../api/schemas/windows.ts";
import { plural } from "../../base/format.ts";
import { UserError } from "../../base/user-error.ts";
import type { WindowEdit, WindowRequest, WindowView } from "../../model/maintenance/window.ts";
import { describeDrain, isActive, isFinished, localZone } from "../../model/maintenance/wording.ts";
import { formatZonedTime, parseDurationMs } from "../../model/maintenance/zoned-time.ts";
import type { LinkSelector } from "../../ted/overlay.ts";
import { printEffects } from "../change/print-effects.ts";
import { ApiClient, ApiError, type ServerOptions, withServerOptions } from "../client.ts";
import { ExitCode } from "../exit-codes.ts";
import { examples, formatDuration, print, printFields, printJson, printTable } from "../table.ts";
import { flagValue, listed, parseLink, repeated, u32 } from "../typed-values.ts";
import { addListCommand } from "./listing.ts";

interface WindowOptions extends ServerOptions {
  link?: LinkSelector[];
  router?: string[];
  srlg?: number[];
  start?: string;
  end?: string;
  for?: string;
  by?: string;
  zone?: string;
  note?: string;
  allowOutage?: boolean;
  dryRun?: boolean;
  force?: boolean;
}

const WAIT_POLL_MS = 500;
const TIME = 'such as "2027-01-09 02:00", 02:00, "02:00 Asia/Tokyo", +30m or now';

const pathOf = (name: string): string => `/v1/windows/${encodeURIComponent(name)}`;

function printWindow(window: WindowView): void {
  const { start, end, timeZone: zone, check, remaining } = window;
  const shown = (at: number | undefined): string | undefined =>
    at === undefined ? undefined : formatZonedTime({ at: at - (at % 1000), zone });
  const wait = start - Date.now();
  printFields([
    ["Window", window.name],
    ["State", `${window.state}. ${window.summary}`],
    ["Covers", window.targetsText],
    ["Drains", window.srlgs.length > 0 ? window.drains.map(describeDrain).join("  ") : undefined],
    ["Start", `${window.startText}${window.state === "scheduled" && wait > 0 ? `, in ${formatDuration(wait)}` : ""}`],
    ["End", `${window.endText}, after ${formatDuration(end - start)}`],
    ["Outage", window.allowOutage ? "allowed" : undefined],
    ["Note", window.note],
    ["Made by", window.author],
    ["Checked", `${shown(check.at)}, on ${plural(check.examined, "LSP")}`],
    ["Started", shown(window.startedAt)],
    ["All left", shown(window.drainedAt)],
    ["Finished", shown(window.finishedAt)],
  ]);
  if (check.lost.length > 0) {
    print("");
    const rows = check.lost.map((lsp) => [lsp.name, lsp.head, lsp.with.join(", "), lsp.reason]);
    printTable(["LOSES ITS PATH", "HEAD", "TOGETHER WITH", "WHY"], rows);
  }
  if (remaining?.lsps.length) {
    print("");
    const rows = remaining.lsps.map(({ name, head, sids, reason }) => [name, head, sids.join(" "), reason]);
    printTable([isActive(window) ? "STILL THERE" : "NEVER LEFT", "HEAD", "LIST", "WHY"], rows);
  }
}

async function list(options: ServerOptions): Promise<void> {
  const windows = await new ApiClient(options).list<WindowView>("/v1/windows");
  if (options.json) return printJson(windows);
  if (windows.length === 0) return print("There are no maintenance windows.");
  printTable(
    ["NAME", "STATE", "START", "END", "COVERS", "NOTE"],
    windows.map((each) => [each.name, each.state, each.startText, each.endText, each.targetsText, each.note]),
  );
}

function editOf(options: WindowOptions): WindowEdit {
  const { start, end, for: duration, by: extendBy, note, allowOutage } = options;
  return { start, end, duration, extendBy, timeZone: options.zone ?? localZone(), note, allowOutage };
}

async function submit(method: "POST" | "PATCH", path: string, body: object, options: WindowOptions): Promise<void> {
  const { dryRun, force } = options;
  const answer = await new ApiClient(options).send<CheckedWindowView>(method, path, body, { dryRun, force });
  if (answer.refusal !== undefined) process.exitCode = ExitCode.badNews;
  if (options.json) return printJson(answer);
  printWindow(answer.window);
  if (answer.effects !== undefined) {
    print("");
    printEffects(answer.effects);
  }
  if (dryRun) print("", answer.refusal ?? "It would be accepted.", "Nothing was stored.");
}

function create(name: string | undefined, options: WindowOptions & { start: string }): Promise<void> {
  const { link: links, router: routers, srlg: srlgs, start } = options;
  if ((links ?? routers ?? srlgs) === undefined) throw new UserError("Give --link, --router or --srlg.");
  if ((options.end === undefined) === (options.for === undefined)) throw new UserError("Give either --end or --for.");
  const request: WindowRequest = { ...editOf(options), name, links, routers, srlgs, start };
  return submit("POST", "/v1/windows", request, options);
}

/** Goes on through a restart of the server, once that has answered. */
async function wait(name: string, options: ServerOptions & { timeout?: number }): Promise<void> {
  const client = new ApiClient(options);
  const deadline = Date.now() + (options.timeout ?? Infinity);
  let window = await client.get<WindowView>(pathOf(name));
  for (let said = ""; ; ) {
    const line = `${name} is ${window.state}. ${window.summary}`;
    if (line !== said && !options.json) print(line);
    said = line;
    if (window.state === "drained" || window.state === "refused" || isFinished(window) || Date.now() >= deadline) break;
    await sleep(WAIT_POLL_MS);
    window = await client.get<WindowView>(pathOf(name)).catch((error: unknown) => {
      if (error instanceof ApiError && error.status < 429) throw error;
      return window;
    });
  }
  if (options.json) printJson(window);
  if (window.state !== "drained") process.exitCode = ExitCode.badNews;
}

function withCheckOptions(command: Command): Command {
  return command
    .option("--zone <zone>", "for times that name none, such as Europe/Amsterdam (default: this machine's)")
    .option("--allow-outage", "go ahead though LSPs would lose their path")
    .option("--note <text>", "a reminder of why")
    .option("--dry-run", "check it, and store nothing");
}

export function addMaintenanceCommand(program: Command): void {
  const maintenance = program
    .command("maintenance")
    .summary("drain links, routers or SRLGs from a start to an end")
    .description(
      "A window is checked when it is made and again at its start. It drains, says when the last LSP has left, and lifts its drains at its end.",
    )
    .addHelpText(
      "after",
      examples(
        'maintenance create fibre-works --link ams1,fra1 --start "2027-01-09 02:00" --for 2h',
        "maintenance wait fibre-works",
        "maintenance extend fibre-works --by 30m",
        "maintenance end fibre-works",
      ),
    );
  const command = (usage: string, description: string, ...uses: string[]): Command =>
    withServerOptions(maintenance.command(usage).description(description)).addHelpText(
      "after",
      examples(...uses.map((use) => `maintenance ${usage.split(" ")[0]} ${use}`)),
    );
  const edit = (name: string, options: WindowOptions): Promise<void> =>
    submit("PATCH", pathOf(name), editOf(options), options);

  addListCommand(maintenance, "list the windows", list);

  const creating = command(
    "create [name]",
    "check a window, and schedule it",
    'fibre-works --link ams1,fra1 --start "2027-01-09 02:00" --end 04:00',
    "--srlg 7 --start 23:00 --zone Asia/Tokyo --for 90m --dry-run",
    "--router lon1 --start now --for 1h --allow-outage",
  )
    .option("--link <a,b>", "a link, as A,B or A,B,ADDRESS; may be repeated", repeated(parseLink))
    .option("--router <names>", "routers", listed(String))
    .option("--srlg <numbers>", "every link in these shared-risk groups", listed(u32))
    .requiredOption("--start <time>", TIME)
    .option("--end <time>", "likewise; without a date, the first such time after the start")
    .option("--for <duration>", "in place of an end, such as 2h");
  withCheckOptions(creating).option("--force", "take a link or a router that the topology lacks").action(create);

  command("show <name>", "show a window, and the LSPs that have yet to leave it", "fibre-works").action(
    async (name: string, options: ServerOptions) => {
      const window = await new ApiClient(options).get<WindowView>(pathOf(name));
      return options.json ? printJson(window) : printWindow(window);
    },
  );

  command("wait <name>", "wait until the last LSP has left; exit with 2 if it will not", "fibre-works --timeout 10m")
    .option("--timeout <duration>", "give up after this long", flagValue(parseDurationMs))
    .action(wait);

  const extending = command("extend <name>", "move a window's end", "fibre-works --by 30m", "fibre-works --end 05:00")
    .option("--by <duration>", "such as 30m")
    .option("--end <time>", TIME);
  withCheckOptions(extending).action((name: string, options: WindowOptions) => {
    if ((options.by === undefined) === (options.end === undefined)) throw new UserError("Give either --by or --end.");
    return edit(name, options);
  });

  const rescheduling = command(
    "reschedule <name>",
    "move a window, or check a refused one again",
    'fibre-works --start "2027-01-16 02:00"',
    "fibre-works --allow-outage",
  )
    .option("--start <time>", TIME)
    .option("--end <time>", "without it or --for, the window keeps its length")
    .option("--for <duration>", "such as 2h");
  withCheckOptions(rescheduling).action(edit);

  const finishing = { end: "end an active window now, and lift its drains", cancel: "call a window off" };
  for (const [event, description] of Object.entries(finishing)) {
    command(`${event} <name>`, description, "fibre-works").action(async (name: string, options: ServerOptions) => {
      const window = await new ApiClient(options).send<WindowView>("POST", `${pathOf(name)}/${event}`);
      return options.json ? printJson(window) : print(`${name} is ${window.state}. ${window.summary}`);
    });
  }
}
