import { type Command, Option } from "commander";
import type { LspDetail } from "../../analysis/explain/lsp.ts";
import { plural } from "../../base/format.ts";
import { UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { describeConstraints, describeLink } from "../../model/constraints.ts";
import { describeMetric, metricLabel } from "../../model/metrics.ts";
import { plainNotation } from "../../model/notation.ts";
import { sameSids } from "../../model/segment-list.ts";
import { describeUnknownTlvs } from "../../model/unknown-tlvs.ts";
import { LspState, type LspView } from "../../model/views.ts";
import { describeBetterList, describeDisjointness } from "../../model/wording.ts";
import { ApiClient, type ServerOptions, withServerOptions } from "../client.ts";
import { examples, formatDuration, formatTime, print, printFields, printJson, printTable } from "../table.ts";
import { flagValue, parseLink, u8, u32 } from "../typed-values.ts";
import { describeCosts, printSegments } from "./print-path.ts";

interface LspOptions extends ServerOptions {
  head?: string;
  tail?: string;
  through?: string;
  link?: string;
  search?: string;
  state?: string;
  algorithm?: number;
  color?: number;
  delegated?: boolean;
  returnDelegation?: boolean;
}

const SETUP_TYPES = { "rsvp-te": "RSVP-TE", "sr-mpls": "SR-MPLS", srv6: "SRv6", other: "an unknown setup type" };

export function costOf({ path }: LspView): string | undefined {
  const value = path?.metrics[path.objective];
  return path && value !== undefined ? describeMetric(path.objective, value) : undefined;
}

function describeGroup({ disjointness }: LspView): string | undefined {
  if (disjointness === undefined) return undefined;
  const { achieved, met, partners, note } = disjointness;
  const apart = `${met || achieved === "none" ? "" : "only "}${describeDisjointness(achieved)} from ${partners.join(", ")}`;
  return [partners.length > 0 ? apart : "no other member", note].filter(Boolean).join("; ");
}

export const troubleOf = (lsp: LspView): string | undefined =>
  lsp.problem ??
  lsp.noPath?.reason ??
  (lsp.disjointness?.met === false ? describeGroup(lsp) : undefined) ??
  describeUnknownTlvs(lsp.unknownLspaTlvs) ??
  describeBetterList(lsp, formatTime);

/** The list that flexpce wants, where the router has another. */
export function wantedList({ delegated, path, sids }: LspView): string | undefined {
  return delegated && path !== undefined && !sameSids(path.sids, sids) ? path.sids.join(" ") : undefined;
}

function printList(lsps: LspView[]): void {
  const now = Date.now();
  const states = new Map<string, number>();
  for (const { state } of lsps) states.set(state, (states.get(state) ?? 0) + 1);
  const order = new Intl.Collator("en", { numeric: true }).compare;
  printTable(
    ["NAME", "HEAD", "TAIL", "COLOR", "ALGO", "STATE", "OPER", "SIDS", "WANTED", "COST", "CHANGED", "NOTE"],
    lsps
      .toSorted((a, b) => order(a.head, b.head) || order(a.name, b.name))
      .map((lsp) => {
        const last = lsp.history.at(-1);
        const note = troubleOf(lsp) ?? (lsp.setupType === "rsvp-te" ? "RSVP-TE" : undefined);
        const { name, head, tail, color, intent, state, operational, sids } = lsp;
        const changed = last && `${formatDuration(now - last.at)} ago`;
        return [
          name,
          head,
          tail,
          color,
          intent.constraints.algorithm ?? 0,
          state,
          operational,
          sids.join(" "),
          wantedList(lsp),
          costOf(lsp),
          changed,
          note,
        ];
      }),
  );
  print("", `${plural(lsps.length, "LSP")}: ${[...states].map(([state, count]) => `${count} ${state}`).join(", ")}.`);
}

function printDetail(lsp: LspDetail, colors: ColorNames): void {
  const { path, installed, legend, history, intent } = lsp;
  const { algorithm, loose, objective, maximizeMtu } = intent.constraints;
  const asked = [
    `algorithm ${algorithm ?? 0}${loose ? " (loose)" : ""}`,
    maximizeMtu && "largest MTU",
    objective && `lowest ${metricLabel(objective)}`,
    ...describeConstraints(intent.constraints, plainNotation(colors)),
    intent.disjoint && `${intent.disjoint.type}-disjoint in group ${intent.disjoint.group}`,
  ];
  printFields([
    ["LSP", `${lsp.name} (${lsp.id})`],
    ["Route", `${lsp.head} to ${lsp.tail}, ${SETUP_TYPES[lsp.setupType]}`],
    [
      "State",
      `${lsp.state}; ${lsp.operational} on the router; ${lsp.delegated ? `delegated to task ${lsp.task}` : "not delegated"}`,
    ],
    ["Policy", lsp.policy],
    [
      "Color",
      lsp.color === undefined
        ? undefined
        : `${lsp.color}${lsp.preference === undefined ? "" : `, preference ${lsp.preference}`}`,
    ],
    ["Binding SID", lsp.bindingSid],
    ["Asked for", asked.filter(Boolean).join("; ")],
    ["Warning", describeUnknownTlvs(lsp.unknownLspaTlvs)],
    ["Group", describeGroup(lsp)],
    ["On the router", lsp.sids.join(" ") || "no list"],
    ["Wanted", wantedList(lsp)],
    ["Damping", describeBetterList(lsp, formatTime)],
    ["Worst branch", path && describeCosts(path)],
  ]);
  if (path !== undefined) {
    print("", wantedList(lsp) === undefined ? "Where it goes" : "Where the wanted list goes");
    printSegments(path, legend);
  }
  if (installed !== undefined) {
    print("", `Where the router's list goes (${describeCosts(installed)})`);
    printSegments(installed, legend);
  }
  if (lsp.why.length > 0) print("", "Why", ...lsp.why);
  print("", history.length === 0 ? "flexpce has not moved it in this session." : "What moved it, latest first");
  if (history.length === 0) return;
  printTable(
    ["WHEN", "FROM", "TO", "OUTCOME", "TOOK", "CAUSE"],
    history
      .toReversed()
      .map(({ at, from, to, outcome, tookMs, cause }) => [
        formatTime(at),
        from.join(" "),
        to.join(" "),
        outcome,
        `${Math.round(tookMs)}ms`,
        cause,
      ]),
  );
}

async function showOne(client: ApiClient, name: string, options: LspOptions): Promise<void> {
  const url = `/v1/lsps/${encodeURIComponent(name)}`;
  if (options.returnDelegation) {
    const answer: { id: string } = await client.send("DELETE", `${url}/delegation`);
    return options.json ? printJson(answer) : print(`Returned ${answer.id} to its router.`);
  }
  const detail: LspDetail = await client.get(url);
  return options.json ? printJson(detail) : printDetail(detail, await client.get("/v1/colors"));
}

export function addLspsCommand(program: Command): void {
  const command = program
    .command("lsps")
    .alias("lsp")
    .summary("list the LSPs, or explain one")
    .description("List the LSPs, or show where one goes, why, and what moved it.")
    .argument("[name]", "an LSP's name, HEAD:NAME, or ID")
    .option("--return-delegation", "hand the named LSP back to its router")
    .optionsGroup("Filters:")
    .option("--head <router>", "starting here")
    .option("--tail <router>", "ending here")
    .option("--through <router>", "with this router on any branch")
    .option(
      "--link <a,b[,address]>",
      "with this link on any branch",
      flagValue((text) => describeLink(parseLink(text))),
    )
    .option("--search <text>", "with this in the name, the head or the tail")
    .addOption(new Option("--state <state>", "in this state").choices(LspState.options))
    .option("--algo, --algorithm <number>", "asking for this algorithm", u8)
    .option("--color <number>", "of this SR Policy colour", u32)
    .option("--delegated", "delegated to flexpce")
    .option("--no-delegated", "not delegated");
  withServerOptions(command)
    .addHelpText("after", examples("lsps", "lsps --link ams1,fra1", "lsps --state no-path --json", "lsp voice-ams-sin"))
    .action(async (name: string | undefined, options: LspOptions) => {
      const client = new ApiClient(options);
      const { head, tail, through, link, search, state, algorithm, color, delegated } = options;
      const filters = { head, tail, through, link, search, state, algorithm, color, delegated };
      const filtered = Object.values(filters).some((value) => value !== undefined);
      if (name !== undefined && filtered)
        throw new UserError("Give an LSP's name or filters, not both. HEAD:NAME picks one of several.");
      if (name !== undefined) return showOne(client, name, options);
      if (options.returnDelegation) throw new UserError("--return-delegation needs an LSP's name.");
      const lsps = await client.list<LspView>("/v1/lsps", { ...filters, brief: !options.json });
      if (options.json) printJson(lsps);
      else if (lsps.length > 0) printList(lsps);
      else
        print(
          filtered ? "No LSP matches." : "There are no LSPs. `flexpce sessions` shows which routers are connected.",
        );
    });
}
