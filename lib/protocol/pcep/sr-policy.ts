// An SR Policy's colour, preference and binding SID, in each of the forms that routers use.
import { isIpv6 } from "../../base/address.ts";
import { Reader, TruncatedError } from "../wire/reader.ts";
import { readTlvs } from "../wire/tlv.ts";
import { Writer } from "../wire/writer.ts";
import {
  AssociationType,
  BindingType,
  CISCO_ENTERPRISE,
  CiscoTlvType,
  ProtocolOrigin,
  SR_POLICY_ASSOCIATION_ID,
} from "./iana.ts";
import type { Association, Attribute, CandidatePathId, Capabilities, Lsp } from "./message.ts";
import { putU32 } from "./objects/tlvs.ts";

/** RFC 9862, RFC 9863, Cisco's VENDOR-INFORMATION object (FRR reads it too), and older Junos's association. */
export type PolicyForm = "association" | "color-tlv" | "cisco" | "junos";

export interface PolicyCarriers {
  lsp?: Partial<Lsp>;
  associations: Association[];
  attributes: Attribute[];
}

export interface PolicyFacts {
  color?: number;
  preference?: number;
  endpoint?: string;
  bindingSid?: number | string;
  /** Where the colour was found. */
  form?: PolicyForm;
}

export interface PolicyToWrite {
  head: string;
  endpoint: string;
  color: number;
  preference: number;
  bindingSid?: number | string;
  name?: string;
  candidatePath?: CandidatePathId;
}

/** RFC 9256 §2.7. */
const DEFAULT_PREFERENCE = 100;

/** An association wins over the colour TLV (RFC 9863 §2), and that over Cisco's object. */
export function readPolicy({ lsp, associations, attributes }: PolicyCarriers): PolicyFacts {
  const bindingSid = lsp?.bindings?.find((binding) => binding.sid !== undefined && !binding.remove)?.sid;
  for (const form of ["association", "junos"] as const) {
    const type = form === "junos" ? AssociationType.junos : AssociationType.srPolicy;
    const policy = associations.find((one) => one.type === type && !one.remove)?.policy;
    if (!policy) continue;
    const { color, endpoint, preference = DEFAULT_PREFERENCE } = policy;
    return { color, preference, endpoint, bindingSid, form };
  }
  const cisco = readCisco(attributes);
  if (lsp?.color !== undefined) return { ...cisco, color: lsp.color, bindingSid, form: "color-tlv" };
  return { ...cisco, bindingSid, form: cisco.color === undefined ? undefined : "cisco" };
}

function readCisco(attributes: Attribute[]): PolicyFacts {
  const facts: PolicyFacts = {};
  for (const attribute of attributes) {
    if (attribute.kind !== "vendor" || attribute.enterprise !== CISCO_ENTERPRISE) continue;
    try {
      for (const { type, value } of readTlvs(new Reader(Buffer.from(attribute.hex, "hex")), 4)) {
        if (type === CiscoTlvType.color) facts.color ??= value.u32();
        if (type === CiscoTlvType.preference) facts.preference ??= value.u32();
      }
    } catch (error) {
      // The vendor defines the object's content, so it need not be TLVs.
      if (!(error instanceof TruncatedError)) throw error;
    }
  }
  return facts;
}

/**
 * The form that the two Opens allow. A peer that shows none gets Cisco's object: FRR reads it without saying so, and
 * any other router may ignore it, since its P flag is clear.
 */
export function policyForm(peer: Capabilities, override?: PolicyForm, own: Capabilities = peer): PolicyForm {
  if (override) return override;
  const lists = (type: number): boolean => peer.associationTypes?.includes(type) === true;
  const association = lists(AssociationType.srPolicy) && own.associationTypes?.includes(AssociationType.srPolicy);
  if (association && peer.srPolicy) return "association";
  if (lists(AssociationType.cisco)) return "cisco";
  if (lists(AssociationType.junos)) return "junos";
  if (association) return "association";
  return peer.stateful?.color && own.stateful?.color ? "color-tlv" : "cisco";
}

/** What to add to a PCInitiate, PCUpd or PCRpt. The colour TLV has no room for a preference. */
export function writePolicy(policy: PolicyToWrite, form: PolicyForm): Required<PolicyCarriers> {
  const { bindingSid: sid, color } = policy;
  const carriers: Required<PolicyCarriers> = { lsp: {}, associations: [], attributes: [] };
  if (typeof sid === "string") carriers.lsp.bindings = [{ type: BindingType.srv6, sid }];
  if (typeof sid === "number") {
    const legacy = form === "cisco" || form === "junos";
    carriers.lsp.bindings = [{ type: BindingType.label, sid, ...(legacy && { legacy }) }];
  }
  if (form === "color-tlv") carriers.lsp.color = color;
  else if (form === "cisco") carriers.attributes.push(ciscoObject(policy));
  else carriers.associations.push(policyAssociation(policy, form));
  return carriers;
}

function ciscoObject({ color, preference }: PolicyToWrite): Attribute {
  const writer = new Writer();
  putU32(writer, CiscoTlvType.color, color);
  putU32(writer, CiscoTlvType.preference, preference);
  return { kind: "vendor", enterprise: CISCO_ENTERPRISE, hex: writer.finish().toString("hex") };
}

function policyAssociation(policy: PolicyToWrite, form: "association" | "junos"): Association {
  const { head: source, endpoint, color, preference, name } = policy;
  // The preference is the default discriminator, since the candidate paths of one policy differ in it.
  const candidatePath = policy.candidatePath ?? {
    protocolOrigin: ProtocolOrigin.pcep,
    originatorAsn: 0,
    originatorAddress: "0.0.0.0",
    discriminator: preference,
  };
  const shared = { color, endpoint, candidatePath, preference };
  if (form === "association") {
    const named = { ...shared, candidatePathName: name };
    return { type: AssociationType.srPolicy, id: SR_POLICY_ASSOCIATION_ID, source, policy: named };
  }
  if (isIpv6(source) || isIpv6(endpoint)) throw new RangeError("the Junos form of an SR Policy is for IPv4 only");
  return { type: AssociationType.junos, id: 0, source, policy: shared };
}
