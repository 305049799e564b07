import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import type { StreamEvent } from "../../api/schemas/status.ts";
import { plural } from "../../base/format.ts";
import { printable } from "../../base/printable.ts";
import { readJsonEvents } from "../../base/server-sent-events.ts";
import { messageOf } from "../../base/user-error.ts";
import { isFinished } from "../../model/maintenance/wording.ts";
import type { LspView } from "../../model/views.ts";
import { ApiClient, ApiError, type ServerOptions, withServerOptions } from "../client.ts";
import { examples, formatTime, print, printJson } from "../table.ts";
import { costOf, troubleOf, wantedList } from "./lsps.ts";

const RETRY_MS = 1000;

function describeLsp(lsp: LspView): string {
  const last = lsp.history.at(-1);
  const wanted = wantedList(lsp);
  const list = `${lsp.sids.join(" ") || "no list"}${wanted === undefined ? "" : ` -> ${wanted}`}`;
  const details = [list, costOf(lsp), troubleOf(lsp), last && `last change: ${last.cause}`];
  return `${lsp.name} (${lsp.head} to ${lsp.tail}) ${lsp.state}: ${details.filter(Boolean).join("; ")}`;
}

/** The thing that an event is about, and what to say of it. */
function describe(event: StreamEvent): { subject?: string; text: string } {
  switch (event.type) {
    case "status": {
      const { network, mode, alarms, feeds } = event.status;
      const live = `${feeds.filter(({ state }) => state === "live").length} of ${plural(feeds.length, "feed")} live`;
      return {
        subject: "",
        text: [`${network} is ${mode}`, live, ...alarms.map(({ message }) => `ALARM ${message}`)].join("; "),
      };
    }
    case "topology":
      return { text: `${event.causes.join("; ")} (${plural(event.changes, "object")})` };
    case "lsp":
      return { subject: event.id, text: event.lsp === undefined ? `${event.id} is gone` : describeLsp(event.lsp) };
    case "session": {
      const states = event.sessions.map(
        ({ router, state, task }) => `${router === undefined ? "" : `(${router}) `}${state} with task ${task}`,
      );
      return { subject: event.peer, text: `${event.peer} ${states.join(", ") || "is down"}` };
    }
    case "policy":
      return { text: `${event.name} ${event.deleted ? "deleted" : "set"}` };
    case "window": {
      const { name, window } = event;
      if (window === undefined) return { subject: name, text: `${name} is forgotten` };
      const period = isFinished(window) ? "" : ` It runs from ${window.startText} to ${window.endText}.`;
      return { subject: name, text: `${name} is ${window.state}. ${window.summary}${period}` };
    }
    case "overflow":
      return { text: `${plural(event.dropped, "more change")} not shown. \`flexpce lsps\` has the present state.` };
  }
}

async function watch(options: ServerOptions): Promise<void> {
  const client = new ApiClient(options);
  const said = new Map<string, string>();
  const show = (event: StreamEvent): void => {
    const { subject, text } = describe(event);
    const key = `${event.type} ${subject}`;
    if (subject !== undefined && said.get(key) === text) return;
    said.set(key, text);
    print(`${formatTime(event.at)}  ${event.type.padEnd(8)}  ${text}`);
  };

  const open = (): Promise<Response> => client.fetch("/v1/events", { query: { include: "window" } });
  for (let response: Response | undefined = await open(); ; response = undefined) {
    while (response === undefined) {
      await sleep(RETRY_MS);
      response = await open().catch((error: unknown) => {
        if (error instanceof ApiError && error.status < 429) throw error;
        return undefined;
      });
    }
    let cause = "the server closed it";
    try {
      for await (const event of readJsonEvents<StreamEvent>(response)) {
        if (options.json) printJson(event, 0);
        else show(event);
      }
    } catch (error) {
      cause = messageOf(error);
    }
    said.clear();
    console.error(printable(`flexpce: the stream ended (${cause}). Reconnecting; changes until then are not shown.`));
  }
}

export function addWatchCommand(program: Command): void {
  withServerOptions(
    program
      .command("watch")
      .summary("print changes as they happen")
      .description("Print changes to the topology, sessions and LSPs as they happen. It reconnects by itself."),
  )
    .addHelpText("after", examples("watch", "watch --json | jq 'select(.type == \"lsp\")'"))
    .action(watch);
}
