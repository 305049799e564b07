// Reads ospfd's database.
import type { Guest } from "../guest/guest.ts";
import type { Plan, Router } from "../routers/plan.ts";
import { type Database, field, type LsLink, type LsNode, type LsPrefix, numberField, sections } from "./lsdb.ts";

const MAX_AGE = 3600;
/** V and L: the SID is a label of local meaning (RFC 8665 §6.1). */
const ADJACENCY_LABEL_FLAGS = 0x60;

const areaParts = (text: string) =>
  sections(text, /^ +\S.* \(Area [\d.]+\)$/m).map((part) => ({ area: field(part, /\(Area ([\d.]+)\)/), part }));
const lengthOfMask = (mask: string) =>
  mask.split(".").reduce((bits, byte) => bits + Number(byte).toString(2).replaceAll("0", "").length, 0);

function readLink(entry: string, lsas: string[], srLinks: { prefix: string; sid: number }[]): LsLink {
  const localAddress = field(entry, /Router Interface address: (\S+)/);
  const te = lsas.find((lsa) => field(lsa, /Local Interface IP Address.*\s+#0: (\S+)/) === localAddress) ?? "";
  const extended = lsas.some((lsa) => field(lsa, /Link data: (\S+)/) === localAddress);
  return {
    to: field(entry, /Neighboring Router ID: (\S+)/),
    metric: numberField(entry, /TOS 0 Metric: (\d+)/),
    localAddress,
    remoteAddress: field(te, /Remote Interface IP Address.*\s+#0: (\S+)/),
    teMetric: numberField(te, /Traffic Engineering Metric: (\d+)/),
    adminGroup: numberField(te, /Resource class\/color: (\S+)/),
    // FRR 8.4 cannot print the SIDs of an Extended Link LSA. Its SR database has them, without their flags.
    adjacencySids: srLinks
      .filter(({ prefix }) => extended && prefix === `${localAddress}/32`)
      .map(({ sid }) => ({ label: sid, flags: ADJACENCY_LABEL_FLAGS })),
  };
}

function readStub(entry: string, lsas: string[]): LsPrefix {
  const prefix = `${field(entry, /Net: (\S+)/)}/${lengthOfMask(field(entry, /Network Mask: (\S+)/))}`;
  const extended = lsas.find((lsa) => lsa.includes(`\tAddress: ${prefix}\n`));
  const [tlv, sid] = extended?.split("Prefix SID Sub-TLV") ?? [];
  return {
    prefix,
    metric: numberField(entry, /TOS 0 Metric: (\d+)/),
    flags: tlv && numberField(tlv, /\tFlags: (\S+)/),
    sid: sid && { index: numberField(sid, /Index: (\d+)/), flags: numberField(sid, /Flags: (\S+)/) },
  };
}

const readSummary = (lsa: string): LsPrefix => ({
  prefix: field(lsa, /Link State ID: (\S+)/) + field(lsa, /Network Mask: (\S+)/),
  metric: numberField(lsa, /Metric: (\d+)/),
  interArea: true,
});

function readArea(ospfArea: string, lsas: string[], srLinks): LsNode {
  const routerLsa = lsas.find((lsa) => lsa.includes("LS Type: router-LSA")) ?? "";
  const entries = sections(routerLsa, /Link connected to/);
  const information = lsas.find((lsa) => lsa.includes("Router Information LSA")) ?? "";
  const [, size, start] = information.match(/Global Range TLV:\s+Range Size = (\d+)\s+SID Label = (\d+)/) ?? [];
  return {
    protocol: "ospfv2",
    ospfArea,
    id: field(routerLsa, /Advertising Router: (\S+)/),
    routerId: field(lsas.join(), /Router-Address: (\S+)/),
    areaBorder: /Flags: .* ABR/.test(routerLsa),
    srgb: start && { start: Number(start), size: Number(size) },
    msd: numberField(information, /Maximum Stack Depth = (\d+)/),
    links: entries.filter((entry) => entry.includes("point-to-point")).map((entry) => readLink(entry, lsas, srLinks)),
    prefixes: [
      ...entries.filter((entry) => entry.includes("Stub Network")).map((entry) => readStub(entry, lsas)),
      ...lsas.filter((lsa) => lsa.includes("LS Type: summary-LSA")).map(readSummary),
    ],
  };
}

export async function readOspf(guest: Guest, _plan: Plan, router: Router): Promise<Database> {
  const [status, headers, sr, ...texts] = await guest.vty(
    router.name,
    "ospfd",
    "show ip ospf",
    "show ip ospf database",
    "show ip ospf database segment-routing self-originate json",
    ...["router", "summary", "opaque-area"].map((type) => `show ip ospf database ${type} self-originate`),
  );
  const held: Database["held"] = {};
  for (const { area, part } of areaParts(headers)) {
    const rows = [...part.matchAll(/^([\d.]+) +([\d.]+) +(\d+) (0x\w+)/gm)].filter((row) => Number(row[3]) < MAX_AGE);
    held[area] = [...(held[area] ?? []), ...rows.map(([, id, from, , sequence]) => `${id} ${from} ${sequence}`)].sort();
  }
  const own = Object.keys(held).map((area) => {
    const lsas = texts
      .flatMap(areaParts)
      .flatMap((one) => (one.area === area ? sections(one.part, /LS age:/) : []))
      .filter((lsa) => numberField(lsa, /LS age: (\d+)/) < MAX_AGE);
    // FRR does not advertise its host name in OSPF.
    return { ...readArea(area, lsas, JSON.parse(sr).srNodes[0].extendedLink ?? []), name: router.name };
  });
  return { own, held, spfPending: !status.includes("SPF timer is inactive") };
}
