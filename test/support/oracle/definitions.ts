// Flex-Algo definitions: RFC 9350 §5.3 and §13, RFC 9843, RFC 9917.
import type { Fad } from "../../../lib/ted/objects.ts";
import type { Router } from "../../../lib/ted/routers.ts";
import { type Area, flexAttribute, genericMetric, type Link, sum } from "./network.ts";

const numeric = (id: string) =>
  /^\d+\.\d+\.\d+\.\d+$/.test(id)
    ? id.split(".").reduce((value, byte) => value * 256 + Number(byte), 0)
    : Number.parseInt(id.replaceAll(".", ""), 16);

export function winningFad(area: Area, algorithm: number): Fad | undefined {
  const offers = [...area.members.values()].flatMap((node) =>
    (node?.fads ?? [])
      .filter((fad) => fad.algorithm === algorithm && !(fad.referenceBandwidth && fad.bandwidthThresholds))
      .map((fad) => ({ fad, id: numeric(node!.node.id) })),
  );
  return offers.sort((a, b) => b.fad.priority - a.fad.priority || b.id - a.id)[0]?.fad;
}

export const isUnderstood = (fad: Fad) =>
  fad.calculationType === 0 &&
  (fad.metricType <= 3 || fad.metricType >= 128) &&
  !fad.unsupported?.length &&
  (fad.flags ?? []).every((bit) => bit === 0);

export const fadMetric = (fad: Fad) =>
  ["igp", "minDelay", "te", "bandwidth"][fad.metricType] ?? `user${fad.metricType}`;

/** Equal for two definitions with the same metric and rules. */
export function rulesOf({ priority, flags, ...rules }: Fad) {
  const stated = Object.entries(rules).filter(([, value]) => value !== undefined && `${value}` !== "");
  return JSON.stringify(stated.map(([key, value]) => [key, Array.isArray(value) ? value.toSorted() : value]).sort());
}

export const passesColors = (colors: number[], excludeAny?: number[], includeAny?: number[], includeAll?: number[]) =>
  !excludeAny?.some((color) => colors.includes(color)) &&
  (!includeAny?.length || includeAny.some((color) => colors.includes(color))) &&
  (includeAll ?? []).every((color) => colors.includes(color));

/** Whether each address or identifier that both directions give is the same in both. */
const agreements = ({ ted: a }: Link, { ted: b }: Link) =>
  ["Ipv4", "Ipv6", "Id"]
    .flatMap((kind) => [
      [a[`local${kind}`], b[`remote${kind}`]],
      [a[`remote${kind}`], b[`local${kind}`]],
    ])
    .filter((pair) => !pair.includes(undefined))
    .map(([one, other]) => one === other);

/** The link's other direction: the one that agrees with it, else the only one that is not ruled out or another's. */
function twinOf(link: Link, links: Link[]): Link | undefined {
  const between = (a: Router, b: Router) => links.filter(({ from, to }) => from === a && to === b);
  const agree = (a: Link, b: Link) => agreements(a, b).includes(true);
  const back = between(link.to, link.from);
  const open = back.filter(
    (one) => agreements(link, one).length === 0 && !between(link.from, link.to).some((other) => agree(other, one)),
  );
  return back.find((one) => agree(link, one)) ?? (open.length === 1 ? open[0] : undefined);
}

function bandwidthMetric(fad: Fad, link: Link, links: Link[]) {
  const advertised = (one: Link) => flexAttribute(one, genericMetric(3));
  const method = fad.referenceBandwidth ?? fad.bandwidthThresholds;
  const group = method?.group ? links.filter(({ from, to }) => from === link.from && to === link.to) : [link];
  if (!method || group.every((one) => advertised(one) !== undefined)) return advertised(link);
  if (link.ted.maxBytesPerSecond === undefined) return undefined;
  const ospf = link.ted.protocol.startsWith("ospf");
  const total = sum(group.map(({ ted }) => ted.maxBytesPerSecond ?? 0));
  if ("steps" in method)
    return (
      method.steps.findLast((step) => total >= step.bytesPerSecond)?.metric ?? (ospf ? 0xffff_ffff : 4_261_412_864)
    );
  const grain = method.granularityBytesPerSecond;
  const rounded = grain > 0 && grain <= total ? total - (total % grain) : total;
  return Math.min(Math.max(Math.floor(method.bytesPerSecond / rounded), 1), ospf ? 0xffff_ffff : 0xff_ffff);
}

function metricOf(fad: Fad, link: Link, links: Link[]) {
  if (fad.metricType === 0) return link.ted.igpMetric;
  if (fad.metricType === 1) return flexAttribute(link, (a) => a.minDelayUs);
  if (fad.metricType === 2) return flexAttribute(link, (a) => a.teMetric);
  if (fad.metricType === 3) return bandwidthMetric(fad, link, links);
  return flexAttribute(link, genericMetric(fad.metricType));
}

/** The link's weight, or the number of the first of IANA's ten rules that prunes it. `links` are the area's. */
export function applyFad(fad: Fad, link: Link, links: Link[]): { weight?: number; prunedBy?: number } {
  const colorsOf = (one?: Link) => (one && flexAttribute(one, (a) => a.colors)) ?? [];
  const colors = colorsOf(link);
  const reverse = colorsOf(twinOf(link, links));
  const srlgs = flexAttribute(link, (a) => a.srlgs) ?? [];
  const weight = metricOf(fad, link, links);
  // A pseudonode advertises no colours, so a link into a LAN has no reverse to judge.
  const lan = link.to.pseudonode;
  const passed = [
    passesColors(colors, fad.excludeAny),
    !fad.excludeSrlgs?.some((srlg) => srlgs.includes(srlg)),
    passesColors(colors, [], fad.includeAny),
    passesColors(colors, [], [], fad.includeAll),
    weight !== undefined,
    (link.ted.maxBytesPerSecond ?? Infinity) >= (fad.minBandwidthBytesPerSecond ?? 0),
    (flexAttribute(link, (a) => a.minDelayUs) ?? 0) <= (fad.maxDelayUs ?? Infinity),
    lan || passesColors(reverse, fad.excludeAnyReverse),
    lan || passesColors(reverse, [], fad.includeAnyReverse),
    lan || passesColors(reverse, [], [], fad.includeAllReverse),
  ];
  return passed.includes(false) ? { prunedBy: passed.indexOf(false) + 1 } : { weight };
}
