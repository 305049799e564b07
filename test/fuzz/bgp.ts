import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { BmpError, BmpFramer, decodeBmp } from "../../lib/protocol/bgp/bmp.ts";
import { decodeBgp } from "../../lib/protocol/bgp/decode.ts";
import { BgpError } from "../../lib/protocol/bgp/error.ts";
import { BgpSession } from "../../lib/protocol/bgp/session.ts";
import { decodeLinkState } from "../../lib/protocol/bgp-ls/decode.ts";
import { explainBgp } from "../../lib/protocol/bgp-ls/explain.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { TedObject } from "../../lib/ted/objects.ts";
import type { Random } from "../support/oracle/random.ts";
import * as wire from "../support/protocol/bgp-bytes.ts";
import { samples } from "../support/protocol/bgp-ls-samples.ts";
import { fitting, inChunks, mutate, mutateList } from "./mutate.ts";
import type { Target } from "./runner.ts";

const { bytes } = wire;
const OPEN = bytes(
  wire.open({ capabilities: [wire.LINK_STATE_FAMILY, wire.GRACEFUL_RESTART, "02 00", "46 00", "41 04 0000fde8"] }),
);
const bgpCorpus = [
  OPEN,
  ...[wire.KEEPALIVE, wire.END_OF_RIB, wire.message(3, "06 02 03 627965")].map((text) => bytes(text)),
  ...["00", "01", "02"].map((subtype) => bytes(wire.message(5, `4004 ${subtype} 47`))),
  ...samples.flatMap(({ nlri, tlvs }) => [bytes(wire.announce(nlri, ...tlvs)), bytes(wire.update(wire.unreach(nlri)))]),
];
const bmpCorpus = readFileSync(new URL("../fixtures/recorded/gobgp-3.10-bmp.hex", import.meta.url), "utf8")
  .split("\n")
  .map((line) => bytes(line))
  .filter(({ length }) => length > 0);
const tlvCorpus = samples.flatMap(({ tlvs }) => tlvs.map((text) => bytes(text)));
const nlriCorpus = samples.map(({ nlri }) => bytes(nlri));

function mutateBgp(random: Random, message: Buffer) {
  if (random.chance(0.05)) return mutate(random, message, bgpCorpus);
  const mutant = Buffer.concat([message.subarray(0, 19), mutate(random, message.subarray(19), bgpCorpus)]);
  mutant.writeUInt16BE(mutant.length, 16);
  return mutant;
}

function mutateTlv(random: Random, tlv: Buffer) {
  const mutant = Buffer.concat([tlv.subarray(0, 4), mutate(random, tlv.subarray(4), tlvCorpus).subarray(0, 20_000)]);
  if (random.chance(0.1)) mutant.writeUInt16BE(random.int(1024, 1260));
  mutant.writeUInt16BE(mutant.length - 4, 2);
  return mutant;
}

/** Each object must pass the schema of the stream's events, or ingest would set it aside. */
function checkUpdate(update) {
  const { announced, withdrawn } = decodeLinkState(update);
  for (const object of [...announced, ...withdrawn]) entryId(TedObject.parse(object));
  return announced.length + withdrawn.length > 0 ? "accepted" : "empty";
}

function checkMessage(message: Uint8Array) {
  try {
    const decoded = decodeBgp(message);
    return decoded.type === "update" ? checkUpdate(decoded) : "accepted";
  } catch (error) {
    if (!(error instanceof BgpError)) throw error;
    return "refused";
  }
}

/** One message alone, and then within a session, which must say why if it ends. */
export const bgp: Target = (random, show) => {
  const mutant = show(mutateBgp(random, random.pick(bgpCorpus)));
  explainBgp(mutant);
  const session = new BgpSession({ role: "collector", routerId: "192.0.2.9" });
  const before = [OPEN, bytes(wire.KEEPALIVE)].slice(0, random.pick([0, 1, 2, 2, 2]));
  const chunks = inChunks(random, Buffer.concat([...before, mutant, random.pick(bgpCorpus)]));
  const events = [session.start(0), ...chunks.map((chunk) => session.receive(chunk, 1)), session.tick(2)].flat();
  assert.equal(events.filter(({ type }) => type === "closed").length, session.state === "closed" ? 1 : 0);
  for (const event of events) {
    if (event.type === "send") decodeBgp(event.bytes);
    if (event.type === "update") checkUpdate(event.update);
  }
  return checkMessage(mutant);
};

/** A well-framed UPDATE whose NLRIs and link-state TLVs are wrong inside. */
export const bgpLs: Target = (random, show) => {
  const { nlri, tlvs } = random.pick(samples);
  const alter = (tlv: Buffer) => mutateTlv(random, tlv);
  const nlris = random.chance(0.4) ? mutateList(random, [bytes(nlri)], nlriCorpus, alter) : [bytes(nlri)];
  const attribute = mutateList(
    random,
    tlvs.map((text) => bytes(text)),
    tlvCorpus,
    alter,
  );
  const asHex = (items: Buffer[], room: number) => Buffer.concat(fitting(items, room)).toString("hex");
  const message = show(bytes(wire.announce(asHex(nlris, 5000), asHex(attribute, 55_000))));
  explainBgp(message);
  return checkMessage(message);
};

export const bmp: Target = (random, show) => {
  const original = random.pick(bmpCorpus);
  const mutant = Buffer.concat([original.subarray(0, 5), mutate(random, original.subarray(5), bmpCorpus)]);
  mutant.writeUInt32BE(mutant.length, 1);
  const stream = show(random.chance(0.05) ? mutate(random, original, bmpCorpus) : mutant);
  const framer = new BmpFramer();
  let outcome = "malformed";
  try {
    for (const frame of inChunks(random, stream).flatMap((chunk) => framer.push(chunk))) {
      const message = decodeBmp(frame);
      outcome = message.type === "route-monitoring" ? checkMessage(message.message) : "accepted";
    }
  } catch (error) {
    if (!(error instanceof BmpError)) throw error;
    return "refused";
  }
  return outcome;
};
