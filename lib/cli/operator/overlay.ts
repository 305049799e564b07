import type { Command } from "commander";
import type { WriteReport } from "../../api/schemas/changes.ts";
import type { OverlayView } from "../../api/schemas/topology.ts";
import { formatDelay } from "../../base/format.ts";
import { UserError } from "../../base/user-error.ts";
import { describeLink } from "../../model/constraints.ts";
import { localZone } from "../../model/maintenance/wording.ts";
import { formatZonedTime } from "../../model/maintenance/zoned-time.ts";
import type { Location } from "../../ted/fields.ts";
import type { LinkSelector } from "../../ted/overlay.ts";
import { parseDelayUs } from "../../ted/units.ts";
import { type OutageOptions, outageAllowed, warnOf, withOutageOption } from "../change/outage.ts";
import { ApiClient, type Query, withServerOptions } from "../client.ts";
import { examples, print, printJson, printTable } from "../table.ts";
import { flagValue, listed, parseLink, parseLocation, u16, u32 } from "../typed-values.ts";
import { addListCommand } from "./listing.ts";

interface OverlayOptions extends OutageOptions {
  mtu?: number;
  delay?: number;
  srlg?: number[];
  location?: Location;
  note?: string;
  force?: boolean;
  for?: string;
  until?: string;
  zone?: string;
}

const TARGET = "a router, or a link as A,B or A,B,ADDRESS";

function targetOf(text: string): { router: string } | { link: LinkSelector } {
  return text.includes(",") ? { link: parseLink(text) } : { router: text };
}

const nameOf = ({ overlay }: OverlayView): string =>
  "router" in overlay ? overlay.router : describeLink(overlay.link);

/** "until TIME", "for window NAME", both, or nothing. */
function describeLasting({ drainUntil: at, windows }: OverlayView, zone = localZone() ?? "UTC"): string {
  const until = at === undefined ? [] : [`until ${formatZonedTime({ at, zone })}`];
  return [...until, ...(windows ?? []).map((name) => `for window ${name}`)].join(" and ");
}

export function sortedOverlays(views: OverlayView[]): OverlayView[] {
  return views.toSorted((a, b) => nameOf(a).localeCompare(nameOf(b)));
}

function printOverlays(views: OverlayView[]): void {
  printTable(
    ["TARGET", "DRAINED", "MTU", "DELAY", "SRLGS", "LOCATION", "NOTE", "PROBLEM", "ID"],
    sortedOverlays(views).map((view) => {
      const { id, overlay, matches } = view;
      const link = "link" in overlay ? overlay : undefined;
      const location = "router" in overlay ? overlay.location : undefined;
      return [
        nameOf(view),
        overlay.drain ? describeLasting(view) || "yes" : undefined,
        link?.mtu,
        link?.delayUs === undefined ? undefined : formatDelay(link.delayUs),
        link?.srlgs?.join(","),
        location && `${location.latitude},${location.longitude}`,
        overlay.note,
        matches === 0 ? "not in the topology" : undefined,
        id,
      ];
    }),
  );
}

async function patch(target: string, fields: object, options: OverlayOptions): Promise<OverlayView> {
  const { note, force } = options;
  const client = new ApiClient(options);
  const send = (query: Query): Promise<OverlayView & WriteReport> =>
    client.send("PATCH", "/v1/overlays", { ...targetOf(target), ...fields, note }, { force, note, ...query });
  const allowOutage = await outageAllowed(options, async () => (await send({ dryRun: true })).plan);
  const { revision, lost, warnings, plan, ...view } = await send({ allowOutage });
  warnOf({ lost, warnings });
  return view;
}

async function set(target: string, options: OverlayOptions): Promise<void> {
  const { mtu, delay: delayUs, srlg: srlgs, location, note } = options;
  const ofLink = mtu ?? delayUs ?? srlgs;
  if ((ofLink ?? location ?? note) === undefined)
    throw new UserError("Give --mtu, --delay, --srlg, --location or --note.");
  if ("link" in targetOf(target) ? location !== undefined : ofLink !== undefined) {
    throw new UserError("--location is for a router. --mtu, --delay and --srlg are for a link, given as A,B.");
  }
  const view = await patch(target, { mtu, delayUs, srlgs, location }, options);
  return options.json ? printJson(view) : printOverlays([view]);
}

async function setDrain(target: string, drain: boolean, options: OverlayOptions): Promise<void> {
  const { for: drainFor, until: drainUntil, zone } = options;
  const timeZone = zone ?? (drainUntil && localZone());
  const view = await patch(target, { drain, drainFor, drainUntil, timeZone }, options);
  if (options.json) return printJson(view);
  const [name, lasting] = [nameOf(view), describeLasting(view, zone)];
  if (!drain) return print(view.overlay.drain ? `${name} stays drained ${lasting}.` : `${name} is not drained.`);
  const check = `flexpce lsps ${"link" in view.overlay ? "--link" : "--through"} ${name}`;
  print(`${name} is drained${view.drainUntil ? ` ${lasting}` : ""}. \`${check}\` shows what still uses it.`);
}

async function remove(target: string, options: OutageOptions): Promise<void> {
  const client = new ApiClient(options);
  const byId = (await client.list<OverlayView>("/v1/overlays")).find(({ id }) => id === target);
  const [view] = byId === undefined ? await client.list<OverlayView>("/v1/overlays", { target }) : [byId];
  if (view === undefined) throw new UserError(`${target} has no overlay. \`flexpce overlay list\` shows them.`);
  const send = (query: Query): Promise<WriteReport> =>
    client.send("DELETE", `/v1/overlays/${view.id}`, undefined, query);
  warnOf(await send({ allowOutage: await outageAllowed(options, async () => (await send({ dryRun: true })).plan) }));
  return options.json ? printJson(view) : print(`Removed the overlay on ${nameOf(view)}.`);
}

export function addOverlayCommand(program: Command): void {
  const overlay = program
    .command("overlay")
    .alias("overlays")
    .summary("drain, or add what routers do not advertise")
    .description(
      "An overlay constrains flexpce's choice of path, and survives feed updates. It never changes how the routers are believed to forward.",
    )
    .addHelpText(
      "after",
      examples(
        'overlay drain ams1,fra1 --note "fibre works"',
        "overlay drain ams1,fra1 --for 2h",
        "overlay undrain ams1,fra1",
        "overlay set ams1,lon1 --mtu 1500 --delay 4ms --srlg 7",
        "overlay set ams1 --location 52.37,4.90",
      ),
    );
  const changing = (name: string, description: string): Command =>
    withServerOptions(withOutageOption(overlay.command(name).description(description).argument("<target>", TARGET)))
      .addHelpText(
        "after",
        examples(`overlay ${name} ams1,fra1 ${name === "set" ? "--mtu 1500" : '--note "fibre works"'}`),
      )
      .option("--note <text>", "a reminder of why")
      .option("--force", "take a target that the topology lacks");

  addListCommand(overlay, "list the overlays", async (options) => {
    const views = await new ApiClient(options).list<OverlayView>("/v1/overlays");
    if (options.json) printJson(views);
    else if (views.length === 0) print("There are no overlays.");
    else printOverlays(views);
  });

  changing("set", "set the given values, and keep the overlay's others")
    .option("--mtu <bytes>", "a link's MTU", u16)
    .option("--delay <time>", "a link's delay, such as 4ms", flagValue(parseDelayUs))
    .option("--srlg <numbers>", "shared-risk groups, besides the advertised ones", listed(u32))
    .option("--location <lat,long>", "a router's place on the map", flagValue(parseLocation))
    .action(set);

  for (const drain of [true, false]) {
    const description = drain
      ? "move delegated LSPs off a link, or from crossing a router"
      : "end a drain, and keep the overlay's other values";
    const command = changing(drain ? "drain" : "undrain", description);
    if (drain) {
      command
        .option("--for <duration>", "end it by itself after this long, such as 2h")
        .option("--until <time>", 'or at this time, such as 06:00 or "2027-01-09 06:00 Asia/Tokyo"')
        .option("--zone <zone>", "for a time that names none (default: this machine's)");
    }
    command.action((target: string, options: OverlayOptions) => setDrain(target, drain, options));
  }

  withServerOptions(
    withOutageOption(overlay.command("remove"))
      .description("remove a whole overlay")
      .argument("<target>", `${TARGET}, or an overlay's ID`),
  ).action(remove);
}
