import { decodeBgp, decodeLinkState } from "../../../../lib/protocol/bgp-ls/index.ts";
import { entryId } from "../../../../lib/ted/identity.ts";
import { Topology } from "../../../../lib/ted/topology.ts";
import { announce, bytes } from "../../../support/protocol/bgp-bytes.ts";

/** What one message announces, withdraws and skips. */
export function read(message: string | Buffer) {
  const skipped: string[] = [];
  const decoded = decodeBgp(typeof message === "string" ? bytes(message) : message);
  const update = decoded.type === "update" ? decoded : { type: "update" as const };
  return { ...decodeLinkState(update, (reason) => skipped.push(reason)), skipped };
}

export const objectOf = (nlri: string, ...tlvs: string[]) => read(announce(nlri, ...tlvs)).announced[0];

export function topologyOf(messages: (string | Buffer)[]) {
  const topology = new Topology();
  for (const { announced, withdrawn } of messages.map((message) => read(message))) {
    topology.apply(withdrawn.map((object) => ({ id: entryId(object) })));
    topology.apply(announced.map((value) => ({ id: entryId(value), value })));
  }
  return topology;
}
