import assert from "node:assert/strict";
import { decodeMessage } from "../../lib/protocol/pcep/decode.ts";
import { encodeMessage } from "../../lib/protocol/pcep/encode.ts";
import { MalformedError } from "../../lib/protocol/pcep/error.ts";
import { explainPcep } from "../../lib/protocol/pcep/explain.ts";
import { objectsOf } from "../../lib/protocol/pcep/objects/object.ts";
import type { Random } from "../support/oracle/random.ts";
import { frrRecording } from "../support/protocol/pcep-bytes.ts";
import { vectors } from "../support/protocol/pcep-vectors.ts";
import { mutate, mutateList } from "./mutate.ts";
import type { Target } from "./runner.ts";

export const pcepCorpus = [...vectors, ...frrRecording].map(({ bytes }) => bytes);

const objectsIn = (bytes: Uint8Array) =>
  Array.from(objectsOf(bytes), ({ offset, length }) => Buffer.from(bytes.subarray(offset, offset + length)));
const donors = pcepCorpus.flatMap(objectsIn);

function withLength(...parts: Uint8Array[]) {
  const bytes = Buffer.concat(parts);
  bytes.writeUInt16BE(bytes.length, 2);
  return bytes;
}

/** Most mutants keep true lengths on the message and its objects, or they would never get past the framing. */
export function mutatePcep(random: Random, message: Uint8Array) {
  if (random.chance(0.04)) return mutate(random, message, pcepCorpus);
  const objects = mutateList(random, objectsIn(message), donors, (object) => {
    const header = Buffer.from(object.subarray(0, 4));
    if (random.chance(0.15)) header[1] ^= random.pick([1, 2, 2, 0x10, 0x30]);
    if (random.chance(0.03)) header[0] = random.int(0, 45);
    return withLength(header, mutate(random, object.subarray(4), donors, 4));
  });
  return withLength(Buffer.of(0x20, random.chance(0.03) ? random.int(0, 14) : message[1], 0, 0), ...objects);
}

/** The decoder throws nothing but its own error, and what it accepts can be sent on and reads the same again. */
export const pcep: Target = (random, show) => {
  const bytes = show(mutatePcep(random, random.pick(pcepCorpus)));
  const options = {
    relax: random.chance(0.2),
    draftSr: random.chance(0.2),
    draftAlgorithmTlv: random.maybe(0.2, 65_510),
  };
  const { problems } = explainPcep(bytes, options);
  let decoded;
  try {
    decoded = decodeMessage(bytes, options);
  } catch (error) {
    if (!(error instanceof MalformedError)) throw error;
    return "malformed";
  }
  if (decoded.faults.length > 0) {
    assert.notEqual(problems.length, 0, "`flexpce decode` names no problem");
    return "refused";
  }
  const size = JSON.stringify(decoded).length;
  assert.ok(size < 1000 + bytes.length * 50, `${bytes.length} bytes decode to ${size} characters`);
  // The encoder adds what the sender may leave out, which can take a message past 64 KiB.
  if (bytes.length > 30_000) return "accepted";
  const once = encodeMessage(decoded.message, options);
  const again = decodeMessage(once, options);
  if (again.faults.length === 0) assert.deepEqual(encodeMessage(again.message, options), once);
  return "accepted";
};
