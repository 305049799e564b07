// The messages that move, create, adopt and delete an LSP. Each holds one LSP, since FRR crashes on two.

import type { Sid } from "../../model/request.ts";
import { heaviestSids, NO_LISTS, pathOf } from "../../model/segment-list.ts";
import type { CandidatePath } from "../../model/sr-policy.ts";
import { ProtocolOrigin } from "../../protocol/pcep/iana.ts";
import type {
  Association,
  Attribute,
  Binding,
  EndPoints,
  Lsp as LspObject,
  Message,
} from "../../protocol/pcep/message.ts";
import { writePolicy } from "../../protocol/pcep/sr-policy.ts";
import { knowsNewMetrics, updateAttributes } from "./answer-attributes.ts";
import { attributesOf } from "./constraint-forms.ts";
import { withStatus } from "./disjoint-associations.ts";
import { eroOf } from "./ero.ts";
import { isOldMetricType } from "./metric-types.ts";
import type { PcepLsp } from "./pcep-lsp.ts";
import type { Peer } from "./peer.ts";

interface Description {
  lsp: Pick<LspObject, "color" | "bindings">;
  associations: Association[];
  attributes: readonly Attribute[];
}

/** A number that follows from the name, so that every task gives a policy the same candidate path ID. */
function discriminatorOf(name: string): number {
  return [...name].reduce((hash, letter) => Math.imul(hash ^ letter.charCodeAt(0), 0x0100_0193) >>> 0, 0x811c_9dc5);
}

/**
 * RFC 9604 §5: to change a binding SID, the old one is withdrawn beside the new. The older TLV has no way to withdraw.
 * One that the router chose is kept.
 */
function bindingsOf(pcepLsp: PcepLsp, wanted: Binding[] = []): Binding[] {
  const [asked] = wanted;
  const others = pcepLsp.bindings.filter(({ sid }) => sid !== asked?.sid);
  const marked = others.map((old) => (typeof old.sid === typeof asked?.sid ? { ...old, remove: true } : old));
  return [...marked.filter(({ legacy, remove }) => !(legacy && remove)), ...wanted];
}

/** A router is told only the constraints that it can store. The LSP is still computed from all of the candidate path's. */
function describeCandidatePath(
  pcepLsp: PcepLsp,
  { name, policy, preference, intent }: CandidatePath,
  peer: Peer,
): Description {
  const { color, bindingSid } = policy;
  const candidatePath = pcepLsp.associations.find((association) => association.policy)?.policy?.candidatePath ?? {
    protocolOrigin: ProtocolOrigin.pcep,
    originatorAsn: peer.localAsn ?? 0,
    originatorAddress: peer.localAddress,
    discriminator: discriminatorOf(name),
  };
  const { head, tail: endpoint } = pcepLsp.lsp.requirements.intent;
  const written = writePolicy({ head, endpoint, color, preference, bindingSid, name, candidatePath }, peer.policyForm);
  const storable = (attribute: Attribute): boolean =>
    attribute.kind === "metric"
      ? isOldMetricType(attribute.type) || knowsNewMetrics(peer, pcepLsp.setupType)
      : attribute.kind === "lspa" || attribute.kind === "bandwidth";
  // With the RELAX capability, an object without the P flag would be optional (RFC 9753 §3.2.2).
  const mandatory = <Item>(item: Item): Item => (peer.agreed.relax ? { ...item, mustProcess: true } : item);
  return {
    lsp: { ...written.lsp, bindings: bindingsOf(pcepLsp, written.lsp.bindings) },
    associations: written.associations.map(mandatory),
    attributes: [...attributesOf(intent.constraints, intent).filter(storable).map(mandatory), ...written.attributes],
  };
}

function describeReported(pcepLsp: PcepLsp, { agreed }: Peer): Description {
  return {
    lsp: { bindings: bindingsOf(pcepLsp) },
    associations: withStatus(
      pcepLsp.associations.filter(({ type }) => agreed.associationTypes.includes(type)),
      pcepLsp.lsp.computed.groupStatus,
    ),
    attributes: pcepLsp.attributes,
  };
}

/** A PCUpd, or the PCInitiate that creates the LSP. */
export function pathMessage(
  pcepLsp: PcepLsp,
  sids: readonly Sid[],
  srpId: number,
  peer: Peer,
): { message: Message; attributes: Attribute[] } {
  const { lsp } = pcepLsp;
  const { candidatePath } = lsp.intended;
  const described = candidatePath
    ? describeCandidatePath(pcepLsp, candidatePath, peer)
    : describeReported(pcepLsp, peer);
  const path = sids.length > 0 ? pathOf(lsp.computed.result) : undefined;
  const attributes = updateAttributes(described.attributes, path, peer);
  const update = {
    srp: { id: srpId, setupType: pcepLsp.setupType },
    lsp: {
      plspId: pcepLsp.plspId,
      delegate: true,
      administrative: pcepLsp.administrative,
      name: lsp.name,
      ...described.lsp,
    },
    associations: described.associations,
    ero: eroOf(sids, path),
    attributes,
  };
  if (pcepLsp.plspId !== 0) return { message: { kind: "update", updates: [update] }, attributes };
  return { message: { kind: "initiate", initiations: [{ ...update, endPoints: pcepLsp.endPoints }] }, attributes };
}

/** RFC 8281 §6 needs only the SRP and LSP objects here, but FRR crashes without END-POINTS. */
export function adoptionMessage(pcepLsp: PcepLsp, endPoints: EndPoints | undefined, srpId: number): Message {
  const { lsp } = pcepLsp;
  const initiation = {
    srp: { id: srpId, setupType: pcepLsp.setupType },
    lsp: { plspId: pcepLsp.plspId, delegate: true, administrative: pcepLsp.administrative, name: lsp.name },
    endPoints,
    ero: eroOf(heaviestSids(lsp.installedLists ?? NO_LISTS), pathOf(lsp.computed.result)),
    associations: [],
    attributes: [],
  };
  return { kind: "initiate", initiations: [initiation] };
}

/** FRR refuses a deletion without the D flag. */
export function deletionMessage(pcepLsp: PcepLsp, srpId: number): Message {
  const srp = { id: srpId, setupType: pcepLsp.setupType, remove: true };
  return {
    kind: "initiate",
    initiations: [{ srp, lsp: { plspId: pcepLsp.plspId, delegate: true }, associations: [], attributes: [] }],
  };
}

/** RFC 8231 §5.7.3. */
export function returnMessage(pcepLsp: PcepLsp, srpId: number): Message {
  const object = { plspId: pcepLsp.plspId, administrative: pcepLsp.administrative };
  return {
    kind: "update",
    updates: [
      { srp: { id: srpId, setupType: pcepLsp.setupType }, lsp: object, associations: [], ero: [], attributes: [] },
    ],
  };
}
