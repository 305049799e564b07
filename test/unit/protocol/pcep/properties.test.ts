import fc from "fast-check";
import { expect, it } from "vitest";
import { formatIpv6 } from "../../../../lib/base/address.ts";
import { decodeMessage } from "../../../../lib/protocol/pcep/decode.ts";
import { encodeMessage } from "../../../../lib/protocol/pcep/encode.ts";
import { Framer } from "../../../../lib/protocol/pcep/framer.ts";
import { toHex } from "../../../support/protocol/pcep-bytes.ts";
import { vectors } from "../../../support/protocol/pcep-vectors.ts";

const SEEDED = { seed: 9933, numRuns: 300 };

const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const flag = maybe(fc.constant(true));
const bits = (count) => fc.integer({ min: 0, max: 2 ** count - 1 });
const few = (arbitrary, minLength = 0) => fc.array(arbitrary, { minLength, maxLength: 4 });
const of = (kind, fields) => fc.record({ kind: fc.constant(kind), ...fields });
const ipv6 = fc.uint8Array({ minLength: 16, maxLength: 16 }).map(formatIpv6);
const amount = fc.float({ min: 0, noNaN: true });

const nai = (address) =>
  fc.oneof(
    of("node", { address }),
    of("adjacency", { local: address, remote: address }),
    of("interfaces", { local: address, localInterface: bits(32), remote: address, remoteInterface: bits(32) }),
  );
const shared = { loose: flag, algorithm: maybe(bits(8)) };
const labelHop = of("sr", {
  ...shared,
  label: bits(20),
  entryBits: maybe(bits(12)),
  nai: maybe(fc.oneof(nai(fc.ipV4()), nai(ipv6))),
});
const srv6Hop = of("srv6", {
  ...shared,
  sid: ipv6,
  behavior: bits(16),
  nai: maybe(nai(ipv6)),
  structure: maybe(fc.record({ block: bits(5), node: bits(5), function: bits(5), argument: bits(5) })),
});

const header = { mustProcess: flag, ignored: flag };
const attribute = fc.oneof(
  of("metric", { ...header, type: bits(8), value: amount, bound: flag, computed: flag }),
  of("bandwidth", { ...header, bytesPerSecond: amount, existing: flag }),
  of("xro", { ...header, fail: flag, exclusions: few(of("srlg", { desired: flag, srlg: bits(32) })) }),
  of("lspa", {
    ...header,
    excludeAny: bits(32),
    includeAny: bits(32),
    includeAll: bits(32),
    setupPriority: bits(3),
    holdingPriority: bits(3),
    localProtection: flag,
    enforceProtection: flag,
    srAlgorithm: maybe(fc.record({ algorithm: bits(8), strict: fc.boolean() })),
  }),
);

const update = fc.record({
  srp: fc.record({ id: bits(32), setupType: bits(8) }),
  lsp: fc.record({
    plspId: bits(20),
    delegate: flag,
    create: flag,
    name: maybe(fc.string({ unit: "grapheme" })),
    color: maybe(bits(32)),
    bindings: maybe(few(fc.record({ type: fc.constant(0), sid: bits(20) }), 1)),
  }),
  associations: few(
    fc.record({
      type: fc.constant(2),
      id: bits(16),
      source: fc.oneof(fc.ipV4(), ipv6),
      disjointness: fc.record({ link: flag, strict: flag }),
    }),
  ),
  ero: fc.oneof(few(labelHop), few(srv6Hop)),
  attributes: few(attribute),
});

it("decodes any update to what was encoded, in any dialect", () => {
  const options = fc.record({ relax: flag, draftAlgorithmTlv: maybe(fc.constant(65510)) });
  const property = fc.property(of("update", { updates: few(update, 1) }), options, (message, options) => {
    expect(decodeMessage(encodeMessage(message, options), options)).toEqual({ message, faults: [] });
  });
  fc.assert(property, SEEDED);
});

it("frames the same messages wherever the stream is cut", () => {
  const stream = Buffer.concat(vectors.map(({ bytes }) => bytes));
  const property = fc.property(fc.array(fc.nat(stream.length), { size: "large" }), (cuts) => {
    const framer = new Framer();
    const frames = [];
    let start = 0;
    for (const end of [...cuts.sort((a, b) => a - b), stream.length]) {
      framer.push(stream.subarray(start, end));
      for (let frame = framer.next(); frame; frame = framer.next()) frames.push(toHex(frame));
      start = end;
    }
    expect(frames).toEqual(vectors.map(({ bytes }) => toHex(bytes)));
  });
  fc.assert(property, SEEDED);
});
