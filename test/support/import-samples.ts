// One small input of each format, and ways to read them.
import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { exportLines } from "../../lib/feeds/import/events/format.ts";
import { readTopology } from "../../lib/feeds/import/index.ts";
import { encodeAnnouncement, encodeEndOfRib } from "../../lib/protocol/bgp-ls/encode.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { sketchObjects } from "../../lib/ted/sketch.ts";

export function inputOf(content: string | Buffer, pieceBytes = 65536) {
  const bytes = Buffer.from(content);
  const pieces = Array.from({ length: Math.ceil(bytes.length / pieceBytes) }, (_, n) =>
    bytes.subarray(n * pieceBytes, (n + 1) * pieceBytes),
  );
  return { name: "in", size: bytes.length, open: () => Readable.from(pieces) };
}

export const read = (content: string | Buffer, options = {}) => readTopology([inputOf(content)], options);
export const byId = (entries) => Object.fromEntries(entries.map((entry) => [entryId(entry), entry]));
export const ofType = ({ entries }, type) => entries.filter((entry) => entry.type === type);
export const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");

export const sketch = {
  links: [
    { a: "Zürich", b: "Genève", delay: "2ms" },
    { a: "Genève", b: "Lyon", igp: 20 },
  ],
};
export const objects = sketchObjects(sketch);
export const updates = [...objects.map((object) => encodeAnnouncement(object)), encodeEndOfRib()];

export const exabgp = (fields, neighbor = {}) => ({
  exabgp: "4.0.1",
  ...fields,
  neighbor: { address: { peer: "192.0.2.1" }, ...neighbor },
});
export const exabgpUpdate = (bytes, neighbor = {}) =>
  exabgp(
    { type: "update", header: `0x${bytes.toString("hex", 0, 19)}`, body: `0x${bytes.toString("hex", 19)}` },
    neighbor,
  );

const gobmpCommon = {
  action: "add",
  router_ip: "192.0.2.9",
  peer_ip: "192.0.2.1",
  peer_asn: 64999,
  protocol_id: 2,
  igp_router_id: "0000.0000.0001",
};
export const gobmp = {
  node: { ...gobmpCommon, asn: 65001, name: "Zürich", router_id: "10.0.0.1" },
  link: {
    ...gobmpCommon,
    local_node_asn: 65001,
    remote_node_asn: 65001,
    remote_igp_router_id: "0000.0000.0002",
    igp_metric: 10,
    local_link_ip: "10.1.1.0",
    max_link_bw_kbps: 10_000_000,
  },
  prefix: {
    ...gobmpCommon,
    prefix: "10.0.0.1",
    prefix_len: 32,
    prefix_attr_tlvs: { ls_prefix_sid: [{ flags: { n_flag: true } }] },
  },
};

export const graphml = (body, keys = "") => `<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="n" for="node" attr.name="label"/><key id="d" for="edge" attr.name="delay"/>${keys}
<graph edgedefault="undirected">
${body}
</graph>
</graphml>
`;

export const samples = {
  "typed.yaml":
    "# Two links\nlinks:\n  - { a: Zürich, b: Genève, delay: 2ms }\n  - a: Genève\n    b: Lyon\n    igp: 20\n",
  "typed.json": JSON.stringify(sketch, null, "\t"),
  "europe.yaml": readFileSync(new URL("../../events/networks/europe.yaml", import.meta.url), "utf8"),
  "graph.graphml": graphml(
    '<node id="0"><data key="n">Zürich</data></node>\n<node id="1"><data key="n">Genève</data></node>\n<edge source="0" target="1"><data key="d">2ms</data></edge>',
  ),
  "repetita.graph":
    "NODES 2\nlabel x y\nZürich 8.54 47.38\nGenève 6.14 46.2\n\nEDGES 2\nlabel src dest weight bw delay\ne0 0 1 10 1000000 2000\ne1 1 0 30 1000000 2500\n",
  "bgp.hex": `# A session\n${updates.map((update) => `${update.toString("hex")}\n`).join("")}`,
  "exabgp.jsonl": jsonLines(updates.map((update) => exabgpUpdate(update))),
  "gobmp.json": JSON.stringify(Object.values(gobmp), null, 2),
  "gobmp.jsonl": jsonLines(Object.values(gobmp)),
  "export.jsonl": [...exportLines("lab", objects)].join(""),
};
