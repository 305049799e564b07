// Import time and memory at two sizes. Linear growth shows as a ratio of about 10, or less while start-up costs count.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { exportLines } from "../../lib/feeds/import/events/format.ts";
import { encodeAnnouncement } from "../../lib/protocol/bgp-ls/encode.ts";
import { sketchObjects } from "../../lib/ted/sketch.ts";

const READER = fileURLToPath(new URL("import-reader.ts", import.meta.url));

/** A ring with chords, so that each router has four links. */
function network(count) {
  const nodes = Array.from({ length: count }, (_, n) => n);
  const edges = nodes.flatMap((n) => [1, 7].map((step) => [n, (n + step) % count, 500 + ((n * step) % 9000)]));
  const objects = sketchObjects({ links: edges.map(([a, b, us]) => ({ a: `r${a}`, b: `r${b}`, delay: `${us}us` })) });
  return { nodes, edges, objects };
}

function gobmpRecord(object) {
  const common = { action: "add", protocol_id: 2, igp_router_id: (object.node ?? object.local).id };
  if (object.type === "node") return { ...common, asn: 65000, name: object.name, router_id: object.routerIds[0] };
  if (object.type === "prefix") {
    return {
      ...common,
      prefix: object.prefix.slice(0, -3),
      prefix_len: 32,
      prefix_attr_tlvs: { ls_prefix_sid: [{ prefix_sid: object.sids[0].index }] },
    };
  }
  const ends = {
    remote_igp_router_id: object.remote.id,
    local_link_ip: object.localIpv4,
    remote_link_ip: object.remoteIpv4,
  };
  return {
    ...common,
    ...ends,
    local_node_asn: 65000,
    remote_node_asn: 65000,
    igp_metric: 10,
    unidir_link_delay: object.delayUs,
  };
}

const FORMATS = {
  "Typed YAML": ({ edges }) => ["links:", ...edges.map(([a, b, us]) => `  - { a: r${a}, b: r${b}, delay: ${us}us }`)],
  GraphML: ({ nodes, edges }) => [
    '<graphml><key id="d" for="edge" attr.name="delay_us"/><graph edgedefault="undirected">',
    ...nodes.map((n) => `<node id="r${n}"/>`),
    ...edges.map(([a, b, us]) => `<edge source="r${a}" target="r${b}"><data key="d">${us}</data></edge>`),
    "</graph></graphml>",
  ],
  REPETITA: ({ nodes, edges }) => [
    `NODES ${nodes.length}`,
    ...nodes.map((n) => `r${n} 0 0`),
    `EDGES ${2 * edges.length}`,
    ...edges.flatMap(([a, b, us]) => [`e ${a} ${b} 10 1000000 ${us}`, `e ${b} ${a} 10 1000000 ${us}`]),
  ],
  "gobmp JSON": ({ objects }) => [JSON.stringify(objects.map(gobmpRecord))],
  "BGP in hex": ({ objects }) => objects.map((object) => encodeAnnouncement(object).toString("hex")),
  Export: ({ objects }) => [[...exportLines("bench", objects)].join("")],
};

function measure() {
  const folder = mkdtempSync(join(tmpdir(), "flexpce-bench-"));
  const [tiny, ...networks] = [20, 1000, 10_000].map(network);
  const save = (lines, name) => {
    writeFileSync(join(folder, name), lines.join("\n"));
    return join(folder, name);
  };
  try {
    return Object.entries(FORMATS).map(([format, lines]) => {
      const [small, large] = networks.map((each) => {
        const args = ["--import", "tsx", READER, save(lines(tiny), "warm-up"), save(lines(each), "network")];
        const result = JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
        if (result.loaded.links !== 2 * each.edges.length) throw new Error(`${format} lost links`);
        return result;
      });
      return {
        Format: format,
        "CPU ms, 1,000 nodes": Math.round(small.cpuMs),
        "CPU ms, 10,000": Math.round(large.cpuMs),
        "Time ratio": (large.cpuMs / small.cpuMs).toFixed(1),
        "Peak MB, 1,000": Math.round(small.megabytes),
        "Peak MB, 10,000": Math.round(large.megabytes),
        "Memory ratio": (large.megabytes / small.megabytes).toFixed(1),
      };
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

console.table(measure());
