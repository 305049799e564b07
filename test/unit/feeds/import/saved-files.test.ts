import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { UserError } from "../../../../lib/base/user-error.ts";
import { readTopology, readTopologyFiles } from "../../../../lib/feeds/import/index.ts";
import {
  byId,
  gobmp,
  graphml,
  inputOf,
  jsonLines,
  objects,
  read,
  samples,
  updates,
} from "../../../support/import-samples.ts";

const savings = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "CR alone": (text) => text.replaceAll("\n", "\r"),
  "blank lines around": (text) => `\n\n${text}\n \n\t\n`,
  "no last line end": (text) => text.trimEnd(),
  "Ctrl-Z": (text) => `${text}\x1a`,
  gzip: (text) => gzipSync(text),
};

describe.each(Object.entries(samples))("%s", (_name, text) => {
  it("gives the same TED however it was saved, and in whatever pieces it arrives", async () => {
    const clean = (await read(text)).entries;
    expect(clean.length).toBeGreaterThan(2);
    for (const [how, save] of Object.entries(savings)) {
      expect((await read(save(text))).entries, how).toEqual(clean);
    }
    expect((await readTopology([inputOf(savings["UTF-16"](savings.CRLF(text)), 7)])).entries).toEqual(clean);
    expect((await readTopology([inputOf(text, 3)])).entries).toEqual(clean);
  });

  it("answers damage with a message that names the input, never with a crash", async () => {
    const damage = fc.tuple(
      fc.nat(text.length),
      fc.nat(12),
      fc.constantFrom("", "0", "null", "-1", '"', "{", "]", "<", "\n", "ff", "1e999", "\0"),
    );
    await fc.assert(
      fc.asyncProperty(damage, async ([at, length, filler]) => {
        const error = await read(text.slice(0, at) + filler + text.slice(at + length)).then(
          () => undefined,
          (thrown) => thrown,
        );
        if (error !== undefined && !(error instanceof UserError && error.message.startsWith("in"))) throw error;
      }),
      { seed: 4, numRuns: Number(process.env.FLEXPCE_FUZZ_RUNS ?? 60) },
    );
  });
});

it.each(Object.keys(samples).filter((name) => !name.endsWith("graphml")))(
  "%s may be pasted with a fence and a comment",
  async (name) => {
    expect((await read(`\`\`\`text\n// From the lab\n${samples[name]}\n\`\`\`\n`)).entries).toEqual(
      (await read(samples[name])).entries,
    );
  },
);

describe("hex", () => {
  const bytes = Buffer.concat(updates);
  const rows = Array.from({ length: Math.ceil(bytes.length / 16) }, (_, n) => bytes.subarray(n * 16, n * 16 + 16));
  const spaced = (row, separator = " ") => row.toString("hex").match(/../g)?.join(separator) ?? "";
  const offset = (n, width) => (n * 16).toString(16).padStart(width, "0");
  it.each(
    Object.entries({
      "in upper case": samples["bgp.hex"].toUpperCase(),
      spaced: updates.map((update) => spaced(update)).join("\n"),
      "with colons": updates.map((update) => spaced(update, ":")).join("\n"),
      "as a C array": updates.map((update) => `0x${spaced(update, ", 0x")},`).join("\n"),
      wrapped: bytes.toString("hex").replace(/.{60}/g, "$&\n"),
      "from xxd": rows
        .map((row, n) => `${offset(n, 8)}: ${spaced(row, "").replace(/..../g, "$& ").padEnd(41)}abcdef`)
        .join("\n"),
      "from hexdump -C": `${rows.map((row, n) => `${offset(n, 8)}  ${spaced(row.subarray(0, 8))}  ${spaced(row.subarray(8))}  |ab|`).join("\n")}\n${bytes.length.toString(16).padStart(8, "0")}`,
      "from Wireshark": rows.map((row, n) => `${offset(n, 4)}   ${spaced(row).padEnd(50)}fade`).join("\n"),
      "not hex at all, but the bytes": bytes,
    }),
  )("%s gives the objects that were encoded", async (_how, content) => {
    expect(byId((await read(content)).entries)).toEqual(byId(objects));
  });
});

describe("names with accents", () => {
  it("are the same whether composed or not", async () => {
    for (const name of ["typed.yaml", "graph.graphml", "repetita.graph"]) {
      expect((await read(samples[name].normalize("NFD"))).entries).toEqual((await read(samples[name])).entries);
    }
  });

  it("are not guessed at in a code page, unless it is declared or given", async () => {
    const legacy = Buffer.from(samples["typed.yaml"], "latin1");
    await expect(read(legacy)).rejects.toThrow(/^in, line 3: this is not UTF-8 text.*--encoding/);
    expect((await read(legacy, { encoding: "windows-1252" })).entries).toEqual(objects);
    const declared = Buffer.from(samples["graph.graphml"].replace("UTF-8", "ISO-8859-1"), "latin1");
    expect((await read(declared)).entries[0].name).toBe("Zürich");
  });
});

describe("a broken file", () => {
  const hexLines = samples["bgp.hex"].split("\n");
  it.each([
    ["", /^in: it is empty/],
    ["Dear colleague,\n", /^in: this is in no format/],
    ["links:\n  - a: x\n    b: y\n    dealy: 1ms\n", /^in, line 4: links\[0\]\.dealy: unknown key/],
    ['{"type":"tick"}\n{"type":"end-of', /^in, line 2: the JSON breaks off/],
    ['{"type":"tick"}\n{"type":"end-of\n{"type":"tick"}\n', /^in, line 2: not JSON: the line ends inside a value/],
    [`{"type":"tick"}\n${'{"a":'.repeat(33)}1${"}".repeat(33)}\n`, /^in, line 2: nested deeper/],
    ["routers:\n  x:\n  x:\nlinks: []\n", /^in, line 3: duplicated/],
    ['{"links": [\n{"a": "x", "b": "y"},\n{"a": "x", "b": "z", "igp": -1}]}', /^in, line 3: links\[1\]\.igp/],
    [samples["repetita.graph"].replace("2500", "2,5"), /^in, line 9: delay is "2,5"/],
    [samples["repetita.graph"].replace(/e1.*/, ""), /line 8: the heading says EDGES 2, but the table has 1/],
    [samples["repetita.graph"].replace("e1 1 0", "e1 1 7"), /line 9: the edge names "7", which is no node/],
    [samples["graph.graphml"].replace("2ms", "2"), /line 7: the delay 2 has no unit/],
    [samples["graph.graphml"].slice(0, -12), /breaks off/],
    [samples["graph.graphml"].replace("</node>", "</nod>"), /line 5: not well-formed XML/],
    [hexLines.with(2, `${hexLines[2]}g0`).join("\n"), /^in, line 3: "g" is not a hex digit/],
    [hexLines.with(2, hexLines[2].slice(0, -8)).join("\n"), /line 4: .*line 3/],
    [samples["bgp.hex"].slice(0, -5), /line 12: the last message breaks off/],
    [samples["gobmp.jsonl"].replace('"igp_metric":10', '"igp_metric":"10"'), /^in, line 2: igp_metric/],
    [samples["gobmp.jsonl"].replace('"igp_metric":10', '"igp_metric"10'), /^in, line 2: not JSON/],
    [samples["gobmp.json"].slice(0, -2), /breaks off/],
    [samples["export.jsonl"].replace(/.*\n$/, ""), /the export breaks off/],
    [samples["export.jsonl"].replace('"format":1', '"format":2'), /line 1: this is format 2, from a newer flexpce/],
    [gzipSync(samples["bgp.hex"]).subarray(0, -20), /^in: broken gzip/],
  ])("is refused with its place and cause (%#)", async (content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });
});

describe("limits", () => {
  /** An input without end, which counts the pieces that were taken from it. */
  function endless(start, piece, size?) {
    const input = {
      name: "in",
      size,
      pieces: 0,
      async *open() {
        yield Buffer.from(start);
        for (; ; input.pieces++) yield Buffer.from(piece.repeat(65536 / piece.length));
      },
    };
    return input;
  }

  it.each([
    ["a file by its size", endless("", "x", 2 ** 32 + 1), /limit of 4096 MiB/, 0],
    ["a typed network by its size", endless("links:\n", "#\n", 2 ** 27 + 1), /limited to 128 MiB/, 0],
    ["deep JSON", endless("[", "["), /deeper than the limit of 32/, 1],
    ["deep XML", endless("<graphml>\n", "<aa>"), /deeper than the limit of 32/, 1],
    ["an endless JSON string", endless('[\n{"name":"', "x"), /limit of 8 MiB/, 129],
    ["an endless line of hex", endless("ffff", "f"), /limit of 8 MiB/, 129],
    ["an endless XML comment", endless("<graphml>\n<!--", "x"), /limit of 8 MiB/, 129],
  ])("refuse %s without reading on", async (_what, input, message, mostPieces) => {
    await expect(readTopology([input])).rejects.toThrow(message);
    expect(input.pieces).toBeLessThanOrEqual(mostPieces);
  });

  it("refuse YAML that nests too deep, or that aliases blow up", async () => {
    await expect(read(`links: ${"[".repeat(100)}`)).rejects.toThrow(/line 1: .*32/);
    const levels = Array.from({ length: 12 }, (_, n) => `k${n + 1}: &k${n + 1} [${Array(9).fill(`*k${n}`)}]`);
    await expect(read(`links: &k0 []\n${levels.join("\n")}`)).rejects.toThrow(/aliases stand for over the limit/);
    await expect(read("links: &self [*self]")).rejects.toThrow(/alias/);
  });

  it("expand no XML entity", async () => {
    const text = graphml('<node id="&e;"/>').replace("<graphml", '<!DOCTYPE graphml [<!ENTITY e "x">]><graphml');
    await expect(read(text)).rejects.toThrow(/undefined entity/);
  });
});

it("reads a folder as one topology, and says which of its files it passed over", async () => {
  const folder = await mkdtemp(join(tmpdir(), "flexpce-import-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  await writeFile(join(folder, "a.json"), jsonLines([gobmp.prefix]));
  await writeFile(join(folder, "b.json"), jsonLines([gobmp.node]));
  await writeFile(join(folder, "README"), "Taken on Monday.\n");
  const { entries, skipped } = await readTopologyFiles([folder]);
  expect(entries.map(({ type, node }) => [type, node.asn])).toEqual([
    ["node", 65001],
    ["prefix", 65001],
  ]);
  expect(skipped).toEqual([{ reason: expect.stringContaining("README"), count: 1 }]);
  await expect(readTopologyFiles([join(folder, "c.json")])).rejects.toThrow(/c\.json: there is no such file/);
});
