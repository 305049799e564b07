// Reads isisd's database. FRR 8.4's JSON form repeats keys, so this reads the text.
import type { Guest } from "../guest/guest.ts";
import { type Plan, RED, type Router } from "../routers/plan.ts";
import { type Database, field, type LsLink, type LsNode, type LsPrefix, numberField, sections } from "./lsdb.ts";

const withoutZeroPseudonode = (id: string) => id.replace(/\.00$/, "");

function readLink(tlv: string): LsLink {
  const sids = tlv.matchAll(/Adjacency-SID: (\d+), Weight: \d+, Flags: (.*)(?:\s+Neighbor-ID: (\S+))?/g);
  return {
    to: withoutZeroPseudonode(field(tlv, /Reachability: (\S+)/)),
    metric: numberField(tlv, /\(Metric: (\d+)/),
    adjacencySids: Array.from(sids, ([, label, flags, lanNeighbor]) => ({
      label: Number(label),
      // F, B, V, L, S and P are printed in the order of their bits (RFC 8667 §2.2.1).
      flags: Number.parseInt(`${flags.replace(/\D/g, "")}00`, 2),
      lanNeighbor,
    })),
  };
}

/** RFC 8667 §2.1. */
const PREFIX_SID_FLAGS = { READVERTISED: 0x80, NODE: 0x40, "NO-PHP": 0x20, "EXPLICIT-NULL": 0x10 };

function readPrefix(tlv: string, router: Router): LsPrefix {
  const [, index, shown] = tlv.match(/Prefix-SID Index: (\d+), Algorithm: 0, Flags: (.*)/) ?? [];
  // A loopback for one level is redistributed (see frr-config.ts), so isisd does not flag its SID as the router's own.
  const words = tlv.includes(` ${router.loopback}/32 `) ? shown?.replace("READVERTISED", "NODE") : shown;
  const flags = words?.split(" ").reduce((bits, word) => bits | (PREFIX_SID_FLAGS[word] ?? 0), 0);
  return {
    prefix: field(tlv, /Reachability: (\S+)/),
    metric: numberField(tlv, /\(Metric: (\d+)/),
    sid: index === undefined ? undefined : { index: Number(index), flags },
  };
}

function readLsp(lsp: string, level: string, router: Router): LsNode {
  const tlvs = sections(lsp, /^ {2}\S/);
  const start = numberField(lsp, /Global Block Base: (\d+)/);
  return {
    protocol: level === "level-1" ? "isis-l1" : "isis-l2",
    id: withoutZeroPseudonode(`${router.systemId}.${field(lsp, /\.(\w\w)-00 /)}`),
    name: field(lsp, /Hostname: (\S+)/),
    routerId: field(lsp, /Router Capability: (\S+)/),
    isisArea: field(lsp, /Area Address: (\S+)/),
    attached: field(lsp, / (\d)\/\d\/\d/) === "1",
    srgb: start && { start, size: numberField(lsp, /Global Block Base: \d+ Range: (\d+)/) },
    msd: numberField(lsp, /Node Maximum SID Depth: (\d+)/),
    links: tlvs.filter((tlv) => tlv.startsWith("  Extended Reachability")).map(readLink),
    prefixes: tlvs
      .filter((tlv) => /^ {2}(Extended IP|IPv6) Reachability/.test(tlv))
      .map((tlv) => readPrefix(tlv, router)),
  };
}

/** isisd runs without TE (see frr-config.ts), so the plan gives those sub-TLVs. An adjacency SID tells the interface. */
function withTeAttributes(link: LsLink, neighbors: string[], plan: Plan, router: Router): LsLink {
  const neighbor = neighbors.find((text) => text.includes(`Adjacency-SID: ${link.adjacencySids[0]?.label}\n`));
  const local = plan.interfacesOf(router).find((one) => one.link.name === field(neighbor ?? "", /Interface: (\S+),/));
  if (!local) return link;
  return {
    ...link,
    localAddress: local.ipv4,
    remoteAddress: local.link.lan ? undefined : field(neighbor, /IPv4 Address\(es\):\s+(\S+)/),
    teMetric: local.link.te ?? local.link.metric,
    adminGroup: local.link.red ? 1 << RED : undefined,
  };
}

export async function readIsis(guest: Guest, plan: Plan, router: Router): Promise<Database> {
  const [text, spf, adjacencies] = await guest.vty(
    router.name,
    "isisd",
    "show isis database detail",
    "show isis spf-delay-ietf",
    "show isis neighbor detail",
  );
  const database: Database = { own: [], held: {}, spfPending: spf.includes("Pending") };
  for (const part of sections(text, /^IS-IS Level-/)) {
    const level = `level-${field(part, /Level-(\d)/)}`;
    // A purged LSP has its remaining time in brackets.
    const lsps = sections(part, /^\S+\.\w\w-\w\w /).filter((lsp) => !/^.* \(\s*\d+\)/.test(lsp));
    database.held[level] = lsps.map((lsp) => `${field(lsp, /^(\S+)/)} ${field(lsp, / (0x\w{8}) /)}`).sort();
    const own = lsps.filter((lsp) => /^\S+ +\*/.test(lsp));
    if (own.some((lsp) => !/^\S+-00 /.test(lsp))) throw new Error(`${router.name}'s LSP has several fragments`);
    database.own.push(...own.map((lsp) => readLsp(lsp, level, router)));
  }
  const neighbors = sections(adjacencies, /Interface: /);
  for (const node of database.own)
    node.links = node.links.map((link) => withTeAttributes(link, neighbors, plan, router));
  return database;
}
