import type { Command } from "commander";
import type { LinkView, NodeView, TopologyView } from "../../api/schemas/topology.ts";
import { formatBandwidth, formatDelay, plural } from "../../base/format.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { describeColors } from "../../model/notation.ts";
import { type SourceOptions, withSourceOptions } from "../network-source.ts";
import { openSource } from "../open-source.ts";
import { examples, formatTime, print, printFields, printJson, printTable } from "../table.ts";
import { u8 } from "../typed-values.ts";

interface TopologyOptions extends SourceOptions {
  links?: boolean;
  algorithm?: number;
}

const srgbOf = ({ srgb }: NodeView): string => srgb.map(({ start, size }) => `${start}-${start + size - 1}`).join(",");

function notesOf({ drained, overlays }: NodeView | LinkView, ...others: (string | false)[]): string {
  return [...others, drained ? "drained" : overlays.length > 0 && "overlay"].filter(Boolean).join(", ");
}

function printRouters({ nodes, links }: TopologyView): void {
  const degrees = new Map<string, number>();
  for (const { from } of links) degrees.set(from, (degrees.get(from) ?? 0) + 1);
  printTable(
    ["ROUTER", "ROUTER ID", "AREAS", "LINKS", "ALGORITHMS", "PREFIX SID", "SRGB", "MSD", "SRV6 SID", "NOTES"],
    nodes.map((node) => [
      node.name,
      node.routerIds[0],
      node.areas.join(","),
      degrees.get(node.id) ?? 0,
      node.algorithms.join(","),
      node.prefixSids.find(({ algorithm }) => algorithm === 0)?.label,
      srgbOf(node),
      node.msd?.mpls,
      node.srv6Sids.find(({ algorithm = 0 }) => algorithm === 0)?.sid,
      notesOf(node, node.pseudonode && "LAN", node.overload && "overload"),
    ]),
  );
}

function printLinks(links: LinkView[], colors: ColorNames): void {
  const delay = (us: number | undefined): string | undefined => (us === undefined ? undefined : formatDelay(us));
  const scopes = new Set(links.map(({ protocol, topology }) => `${protocol}/${topology}`));
  const differing = <T>(flexAlgo: T | undefined, plain: T | undefined): T | undefined =>
    String(flexAlgo) === String(plain) ? undefined : flexAlgo;
  printTable(
    [
      "FROM",
      "TO",
      "ADDRESS",
      "AREA/MT",
      "IGP",
      "TE",
      "DELAY",
      "BANDWIDTH",
      "MTU",
      "COLORS",
      "SRLGS",
      "FLEX DELAY",
      "FLEX COLORS",
      "ADJ SID",
      "NOTES",
    ],
    links
      .toSorted((a, b) => a.fromName.localeCompare(b.fromName) || a.toName.localeCompare(b.toName))
      .map((link) => [
        link.fromName,
        link.toName,
        link.localAddress,
        scopes.size > 1 ? `${link.protocol}/${link.topology}` : undefined,
        link.igpMetric,
        link.teMetric,
        delay(link.delayUs ?? link.minDelayUs),
        link.maxBytesPerSecond && formatBandwidth(link.maxBytesPerSecond),
        link.mtu,
        describeColors(link.colors ?? [], colors),
        link.srlgs?.join(","),
        delay(differing(link.flexAlgo?.minDelayUs, link.delayUs ?? link.minDelayUs)),
        describeColors(differing(link.flexAlgo?.colors, link.colors) ?? [], colors),
        link.adjacencySids.map(({ label, index }) => label ?? `index ${index}`).join(",") || link.endXSids[0]?.sid,
        notesOf(link, link.waitsUntil !== undefined && `waits until ${formatTime(link.waitsUntil)}`),
      ]),
  );
}

function printRouter(node: NodeView): void {
  printFields([
    ["Router", `${node.name} (${node.id})`],
    ["Router IDs", node.routerIds.join(", ")],
    ["Areas", node.areas.join(", ")],
    ["Algorithms", node.algorithms.join(", ")],
    ["SRGB", srgbOf(node)],
    ["MSD in the IGP", node.msd?.mpls],
    ["Location", node.location && `${node.location.latitude}, ${node.location.longitude}`],
    ["Notes", notesOf(node, node.overload && "overload")],
  ]);
  const sids = [
    ...node.prefixSids.map(({ algorithm, label, index, prefix }) => [algorithm, label, index, prefix]),
    ...node.srv6Sids.map(({ algorithm, sid }) => [algorithm, sid]),
  ];
  if (sids.length === 0) return;
  print("");
  printTable(["ALGORITHM", "SID", "INDEX", "PREFIX"], sids);
}

export function addTopologyCommand(program: Command): void {
  const command = program
    .command("topology")
    .summary("list the routers or links, or show a router")
    .description("List the routers or the links, or show one router with its SIDs and links.")
    .argument("[router]", "a name or an address")
    .option("--links", "list the links, each direction on its own")
    .option("--algo, --algorithm <number>", "only the routers that advertise it", u8);
  withSourceOptions(command)
    .addHelpText("after", examples("topology", "topology ams1", "topology --links --topology dump.json"))
    .action(async (router: string | undefined, options: TopologyOptions) => {
      const source = await openSource(options);
      const filter = { router, algorithm: options.algorithm };
      let view = await source.topology(filter);
      while (view.next !== undefined) {
        const page = await source.topology({ ...filter, after: view.next });
        view = { ...page, nodes: view.nodes.concat(page.nodes), links: view.links.concat(page.links) };
      }
      const [first] = view.nodes;
      if (options.json) return printJson(view);
      if (first === undefined) {
        const why = options.algorithm
          ? `No router advertises algorithm ${options.algorithm}.`
          : "The topology is empty. Connect a BGP-LS feed, or use `flexpce import FILE`.";
        return print(why);
      }
      if (router !== undefined) printRouter(first);
      else if (!options.links) printRouters(view);
      if (router !== undefined && view.links.length > 0) print("");
      if ((router !== undefined || options.links) && view.links.length > 0)
        printLinks(view.links, await source.colors());
      if (router === undefined)
        print(
          "",
          `${plural(view.total.nodes, "node")} and ${plural(view.total.links, "link")}, counting each direction.`,
        );
    });
}
