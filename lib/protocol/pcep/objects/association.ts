// The ASSOCIATION object (RFC 8697), with the TLVs of disjoint groups (RFC 8800) and SR Policies (RFC 9862).
import { isIpv6 } from "../../../base/address.ts";
import { Reader } from "../../wire/reader.ts";
import type { Writer } from "../../wire/writer.ts";
import { PcepError } from "../error.ts";
import {
  AssociationFlag,
  AssociationType,
  DisjointFlag,
  ErrorCode,
  FamilyType,
  ObjectClass,
  ObjectiveFunction,
  SR_POLICY_ASSOCIATION_ID,
  TlvType,
} from "../iana.ts";
import type { Association, CandidatePathId, DisjointFlags, SrPolicy } from "../message.ts";
import {
  familyOf,
  flagBits,
  readAddress,
  readFlags,
  readHex,
  readText,
  readU16s,
  writeHex,
  writeU16s,
} from "./fields.ts";
import { type PcepObject, readBody, writeObject } from "./object.ts";
import { putOthers, putText, putTlv, putU32, Tlvs, u32 } from "./tlvs.ts";

interface PolicyTlvTypes {
  id: number;
  candidatePath: number;
  preference: number;
}

const POLICY_TLVS: Partial<Record<number, PolicyTlvTypes>> = {
  [AssociationType.srPolicy]: {
    id: TlvType.extendedAssociationId,
    candidatePath: TlvType.candidatePathId,
    preference: TlvType.candidatePathPreference,
  },
  [AssociationType.junos]: {
    id: TlvType.junosExtendedAssociationId,
    candidatePath: TlvType.junosCandidatePathId,
    preference: TlvType.junosPreference,
  },
};

const DISJOINT_FUNCTIONS: number[] = [
  ObjectiveFunction.fewestSharedLinks,
  ObjectiveFunction.fewestSharedSrlgs,
  ObjectiveFunction.fewestSharedNodes,
];

/** RFC 9256 §2.4 puts an IPv4 originator in the lowest 32 of 128 bits. */
const IPV4_ORIGINATOR_PADDING = 12;

export function isAssociation({ objectClass, objectType }: PcepObject): boolean {
  return objectClass === ObjectClass.association && (objectType === FamilyType.ipv4 || objectType === FamilyType.ipv6);
}

export function readAssociation(object: PcepObject): Association {
  const association = readBody(object, (body): Association => {
    const flags = readFlags(AssociationFlag, body.u32());
    const type = body.u16();
    const id = body.u16();
    const source = readAddress(body, object.objectType === FamilyType.ipv6);
    const tlvs = new Tlvs(body);
    const policyTlvs = POLICY_TLVS[type];
    return {
      type,
      id,
      source,
      ...flags,
      ...object.flags,
      policy: policyTlvs && readPolicyTlvs(tlvs, policyTlvs),
      globalSource: tlvs.first(TlvType.globalAssociationSource, u32),
      extendedId: tlvs.first(TlvType.extendedAssociationId, readHex),
      disjointness: tlvs.first(TlvType.disjointnessConfiguration, readDisjointFlags),
      disjointnessStatus: tlvs.first(TlvType.disjointnessStatus, readDisjointFlags),
      objectiveFunctions: tlvs.first(TlvType.objectiveFunctionList, readU16s),
      otherTlvs: tlvs.others(),
    };
  });
  if (association.type === AssociationType.disjoint && !association.remove) checkDisjoint(association);
  if (association.type === AssociationType.srPolicy) checkSrPolicy(association);
  return association;
}

function checkDisjoint({ id, disjointness, objectiveFunctions: [code] = [] }: Association): void {
  if (!disjointness) {
    throw new PcepError(ErrorCode.disjointnessConfigurationMissing, `disjoint group ${id} has no configuration TLV`);
  }
  if (code !== undefined && !DISJOINT_FUNCTIONS.includes(code)) {
    throw new PcepError(ErrorCode.incompatibleObjectiveFunction, `objective function ${code} is not for disjointness`);
  }
}

function checkSrPolicy({ id, policy, remove }: Association): void {
  if (!policy || !(policy.candidatePath || remove)) {
    const missing = policy ? "candidate path identifier" : "colour and endpoint";
    throw new PcepError(ErrorCode.srPolicyTlvMissing, `the SR Policy association has no ${missing}`);
  }
  if (id !== SR_POLICY_ASSOCIATION_ID || policy.color === 0) {
    const reason = `the SR Policy association has ID ${id} and colour ${policy.color}; it needs ID 1 and a colour above 0`;
    throw new PcepError(ErrorCode.srPolicyIdMismatch, reason);
  }
}

function readDisjointFlags(value: Reader): DisjointFlags {
  return readFlags(DisjointFlag, value.u32());
}

function readPolicyTlvs(tlvs: Tlvs, types: PolicyTlvTypes): SrPolicy | undefined {
  const id = tlvs.first(types.id, readPolicyId);
  if (!id) return undefined;
  return {
    ...id,
    candidatePath: tlvs.first(types.candidatePath, readCandidatePath),
    preference: tlvs.first(types.preference, u32),
    policyName: tlvs.first(TlvType.policyName, readText),
    candidatePathName: tlvs.first(TlvType.candidatePathName, readText),
  };
}

function readPolicyId(value: Reader): SrPolicy {
  const length = value.remaining;
  if (length !== 8 && length !== 20) {
    throw new PcepError(ErrorCode.srPolicyIdMismatch, `an SR Policy's colour and endpoint take ${length} bytes`);
  }
  return { color: value.u32(), endpoint: readAddress(value, length === 20) };
}

function readCandidatePath(value: Reader): CandidatePathId {
  const protocolOrigin = value.u32() >>> 24;
  const originatorAsn = value.u32();
  const address = value.bytes(16);
  const ipv6 = address.subarray(0, IPV4_ORIGINATOR_PADDING).some((byte) => byte !== 0);
  const originatorAddress = readAddress(new Reader(address, ipv6 ? 0 : IPV4_ORIGINATOR_PADDING), ipv6);
  return { protocolOrigin, originatorAsn, originatorAddress, discriminator: value.u32() };
}

function writeCandidatePath(writer: Writer, id: CandidatePathId): void {
  writer.u8(id.protocolOrigin).zeros(3).u32(id.originatorAsn);
  writer.zeros(isIpv6(id.originatorAddress) ? 0 : IPV4_ORIGINATOR_PADDING);
  writer.address(id.originatorAddress).u32(id.discriminator);
}

export function writeAssociations(writer: Writer, associations: Association[]): void {
  for (const association of associations) {
    const body = (): void => writeAssociation(writer, association);
    writeObject(writer, ObjectClass.association, association, body, familyOf(association.source));
  }
}

function writeAssociation(writer: Writer, association: Association): void {
  const { type, policy, disjointness, disjointnessStatus: status } = association;
  writer.u32(flagBits(AssociationFlag, association)).u16(type).u16(association.id).address(association.source);
  putU32(writer, TlvType.globalAssociationSource, association.globalSource);
  putTlv(writer, TlvType.extendedAssociationId, association.extendedId, writeHex);
  const types = POLICY_TLVS[type];
  if (policy && types) {
    putTlv(writer, types.id, policy, () => writer.u32(policy.color).address(policy.endpoint));
    putText(writer, TlvType.policyName, policy.policyName);
    putTlv(writer, types.candidatePath, policy.candidatePath, writeCandidatePath);
    putText(writer, TlvType.candidatePathName, policy.candidatePathName);
    putU32(writer, types.preference, policy.preference);
  }
  putU32(writer, TlvType.disjointnessConfiguration, disjointness && flagBits(DisjointFlag, disjointness));
  putU32(writer, TlvType.disjointnessStatus, status && flagBits(DisjointFlag, status));
  putTlv(writer, TlvType.objectiveFunctionList, association.objectiveFunctions, writeU16s);
  putOthers(writer, association.otherTlvs);
}
