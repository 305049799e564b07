// The messages that move, create, adopt and delete an LSP. Each holds one LSP, since FRR crashes on two.

import type { PolicyEntry } from "../../model/policy.ts";
import type { Sid } from "../../model/request.ts";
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
import { withStatus } from "./disjoint-associations.ts";
import { eroOf } from "./ero.ts";
import type { Lsp } from "./lsp.ts";
import { isOldMetricType } from "./metric-types.ts";
import { attributesOf } from "./write-intent.ts";

interface Description {
  lsp: Partial<LspObject>;
  associations: Association[];
  attributes: Attribute[];
}

/** A number that follows from the name, so that every task gives a policy the same candidate path ID. */
function discriminatorOf(name: string): number {
  return [...name].reduce((hash, letter) => Math.imul(hash ^ letter.charCodeAt(0), 0x0100_0193) >>> 0, 0x811c_9dc5);
}

/**
 * RFC 9604 §5: to change a binding SID, the old one is withdrawn beside the new. The older TLV has no way to withdraw.
 * One that the router chose is kept.
 */
function bindingsOf(lsp: Lsp, wanted: Binding[] = []): Binding[] {
  const [asked] = wanted;
  const others = lsp.bindings.filter(({ sid }) => sid !== asked?.sid);
  const marked = others.map((old) => (typeof old.sid === typeof asked?.sid ? { ...old, remove: true } : old));
  return [...marked.filter(({ legacy, remove }) => !(legacy && remove)), ...wanted];
}

/** A router is told the constraints that it can hold. The policy in our store stays the LSP's intent. */
function describePolicy(lsp: Lsp, policy: PolicyEntry): Description {
  const { peer } = lsp.owner;
  const { name, color, preference, bindingSid } = policy;
  const candidatePath = lsp.associations.find((association) => association.policy)?.policy?.candidatePath ?? {
    protocolOrigin: ProtocolOrigin.pcep,
    originatorAsn: peer.localAsn ?? 0,
    originatorAddress: peer.localAddress,
    discriminator: discriminatorOf(name),
  };
  const { head, tail: endpoint } = lsp.intent;
  const written = writePolicy({ head, endpoint, color, preference, bindingSid, name, candidatePath }, peer.policyForm);
  const holdable = (attribute: Attribute): boolean =>
    attribute.kind === "metric"
      ? isOldMetricType(attribute.type) || knowsNewMetrics(peer, lsp.setupType)
      : attribute.kind === "lspa" || attribute.kind === "bandwidth";
  // RFC 9753 §3.2.2.
  const binding = <Item>(item: Item): Item => (peer.agreed.relax ? { ...item, mustProcess: true } : item);
  return {
    lsp: { ...written.lsp, bindings: bindingsOf(lsp, written.lsp.bindings) },
    associations: written.associations.map(binding),
    attributes: [...attributesOf(policy.constraints, policy).filter(holdable).map(binding), ...written.attributes],
  };
}

function describeReported(lsp: Lsp): Description {
  const { agreed } = lsp.owner.peer;
  return {
    lsp: { bindings: bindingsOf(lsp) },
    associations: withStatus(
      lsp.associations.filter(({ type }) => agreed.associationTypes.includes(type)),
      lsp.disjointness,
    ),
    attributes: lsp.attributes,
  };
}

/** A PCUpd, or the PCInitiate that creates the LSP. */
export function pathMessage(
  lsp: Lsp,
  sids: readonly Sid[],
  srpId: number,
): { message: Message; attributes: Attribute[] } {
  const described = lsp.policy ? describePolicy(lsp, lsp.policy) : describeReported(lsp);
  const path = lsp.path && sids.length > 0 ? lsp.path : undefined;
  const attributes = updateAttributes(described.attributes, path, lsp.owner.peer);
  const update = {
    srp: { id: srpId, setupType: lsp.setupType },
    lsp: { ...described.lsp, plspId: lsp.plspId, delegate: true, administrative: lsp.administrative, name: lsp.name },
    associations: described.associations,
    ero: eroOf(sids, path),
    attributes,
  };
  if (lsp.plspId !== 0) return { message: { kind: "update", updates: [update] }, attributes };
  return { message: { kind: "initiate", initiations: [{ ...update, endPoints: lsp.endPoints }] }, attributes };
}

/** RFC 8281 §6 needs only the SRP and LSP objects here, but FRR crashes without END-POINTS. */
export function adoptionMessage(lsp: Lsp, endPoints: EndPoints | undefined, srpId: number): Message {
  const initiation = {
    srp: { id: srpId, setupType: lsp.setupType },
    lsp: { plspId: lsp.plspId, delegate: true, administrative: lsp.administrative, name: lsp.name },
    endPoints,
    ero: eroOf(lsp.sids ?? [], lsp.path),
    associations: [],
    attributes: [],
  };
  return { kind: "initiate", initiations: [initiation] };
}

/** FRR refuses a deletion without the D flag. */
export function deletionMessage(lsp: Lsp, srpId: number): Message {
  const srp = { id: srpId, setupType: lsp.setupType, remove: true };
  return {
    kind: "initiate",
    initiations: [{ srp, lsp: { plspId: lsp.plspId, delegate: true }, associations: [], attributes: [] }],
  };
}

/** RFC 8231 §5.7.3. */
export function returnMessage(lsp: Lsp, srpId: number): Message {
  const object = { plspId: lsp.plspId, administrative: lsp.administrative };
  return {
    kind: "update",
    updates: [{ srp: { id: srpId, setupType: lsp.setupType }, lsp: object, associations: [], ero: [], attributes: [] }],
  };
}
