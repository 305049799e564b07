// The OPEN object and its capability TLVs.
import type { Reader } from "../../wire/reader.ts";
import type { Writer } from "../../wire/writer.ts";
import { PcepError } from "../error.ts";
import { VERSION_SHIFT } from "../framer.ts";
import {
  ErrorCode,
  ObjectClass,
  PCEP_VERSION,
  SetupType,
  SrCapabilityFlag,
  SrPolicyCapabilityFlag,
  Srv6CapabilityFlag,
  StatefulFlag,
  TlvType,
} from "../iana.ts";
import type { Capabilities, Open, SrCapability, Srv6Capability } from "../message.ts";
import { flagBits, malformed, readFlags, readU16s, writeU16s } from "./fields.ts";
import { type PcepObject, readSole, writeObject } from "./object.ts";
import { putOthers, putTlv, putU32, Tlvs } from "./tlvs.ts";

type SetupCapabilities = Pick<Capabilities, "setupTypes" | "assumesRsvpTe" | "sr" | "srv6">;

export function readOpen(object: PcepObject): Open {
  return readSole(object, (body) => {
    if (body.remaining === 0) throw new PcepError(ErrorCode.invalidOpen, "the OPEN object is empty");
    const version = body.u8() >> VERSION_SHIFT;
    if (version !== PCEP_VERSION) throw new PcepError(ErrorCode.unsupportedVersion, `the Open has version ${version}`);
    const fixed = { keepaliveSeconds: body.u8(), deadSeconds: body.u8(), sessionId: body.u8() };
    const tlvs = new Tlvs(body);
    // The ID need not be text. Latin-1 keeps different bytes apart, where UTF-8 would not.
    const speakerId = tlvs.first(TlvType.speakerEntityId, (value) => value.bytes().toString("latin1") || undefined);
    return { ...fixed, speakerId, capabilities: readCapabilities(tlvs) };
  });
}

function readCapabilities(tlvs: Tlvs): Capabilities {
  return {
    stateful: tlvs.first(TlvType.statefulCapability, (value) => readFlags(StatefulFlag, value.u32())),
    ...mergeLayouts(tlvs.first(TlvType.setupTypeCapability, readSetupTypes), tlvs.first(TlvType.srCapability, readSr)),
    associationTypes: tlvs.first(TlvType.associationTypeList, readU16s),
    srPolicy: tlvs.first(TlvType.srPolicyCapability, (value) => readFlags(SrPolicyCapabilityFlag, value.u32())),
    objectiveFunctions: tlvs.first(TlvType.objectiveFunctionList, readU16s),
    otherTlvs: tlvs.others(),
  };
}

/** RFC 8664 Appendix A: the draft's TLV alone stands for setup types 0 and 1, and gives way to TLV 34. */
function mergeLayouts(listed: SetupCapabilities | undefined, draft: SrCapability | undefined): SetupCapabilities {
  if (!draft) return listed ?? { setupTypes: [SetupType.rsvpTe], assumesRsvpTe: true };
  if (!listed) return { setupTypes: [SetupType.rsvpTe, SetupType.sr], sr: { ...draft, layout: "draft" } };
  if (!listed.setupTypes.includes(SetupType.sr)) return listed;
  return { ...listed, sr: { ...(listed.sr ?? draft), layout: "both" } };
}

function readSetupTypes(value: Reader): SetupCapabilities {
  value.skip(3);
  const count = value.u8();
  if (count === 0) throw malformed("the list of path setup types is empty");
  const setupTypes = [...new Set(value.bytes(count))];
  value.skip(Math.min(listPadding(count), value.remaining));
  const subTlvs = new Tlvs(value);
  return {
    setupTypes,
    sr: setupTypes.includes(SetupType.sr) ? subTlvs.first(TlvType.srCapability, readSr) : undefined,
    srv6: setupTypes.includes(SetupType.srv6) ? subTlvs.first(TlvType.srv6Capability, readSrv6) : undefined,
  };
}

function listPadding(count: number): number {
  return -count & 3;
}

function readSr(value: Reader): SrCapability {
  value.skip(2);
  const flags = readFlags(SrCapabilityFlag, value.u8());
  const msd = value.u8();
  return { msd: flags.unlimitedMsd ? 0 : msd, ...flags };
}

function readSrv6(value: Reader): Srv6Capability {
  const flags = readFlags(Srv6CapabilityFlag, value.u32());
  // A pair of zeros is padding that the sender counted in the length.
  const pairs = readU16s(value).filter((pair) => pair !== 0);
  return { msds: pairs.map((pair) => ({ type: pair >> 8, value: pair & 0xff })), ...flags };
}

export function writeOpen(writer: Writer, open: Open): void {
  const { stateful, sr, srPolicy, ...capabilities } = open.capabilities;
  writeObject(writer, ObjectClass.open, {}, () => {
    writer.u8(PCEP_VERSION << VERSION_SHIFT);
    writer.u8(open.keepaliveSeconds).u8(open.deadSeconds).u8(open.sessionId);
    putU32(writer, TlvType.statefulCapability, stateful && flagBits(StatefulFlag, stateful));
    if (sr?.layout === "draft" || sr?.layout === "both") putTlv(writer, TlvType.srCapability, sr, writeSr);
    if (sr?.layout !== "draft" && !capabilities.assumesRsvpTe) {
      putTlv(writer, TlvType.setupTypeCapability, open.capabilities, writeSetupTypes);
    }
    putTlv(writer, TlvType.associationTypeList, capabilities.associationTypes, writeU16s);
    putU32(writer, TlvType.srPolicyCapability, srPolicy && flagBits(SrPolicyCapabilityFlag, srPolicy));
    putTlv(writer, TlvType.objectiveFunctionList, capabilities.objectiveFunctions, writeU16s);
    putTlv(writer, TlvType.speakerEntityId, open.speakerId, (_, id) => writer.bytes(Buffer.from(id, "latin1")));
    putOthers(writer, capabilities.otherTlvs);
  });
}

function writeSetupTypes(writer: Writer, { setupTypes, sr, srv6 }: SetupCapabilities): void {
  writer.zeros(3).u8(setupTypes.length);
  for (const type of setupTypes) writer.u8(type);
  if (sr || srv6) writer.zeros(listPadding(setupTypes.length));
  putTlv(writer, TlvType.srCapability, sr, writeSr);
  if (!srv6) return;
  // RFC 8408 §3 keeps the last sub-TLV's padding out of TLV 34's length, so it is left to the enclosing TLV.
  writer.u16(TlvType.srv6Capability).sized(2, () => {
    writer.u32(flagBits(Srv6CapabilityFlag, srv6));
    for (const { type, value } of srv6.msds) writer.u8(type).u8(value);
  });
}

function writeSr(writer: Writer, sr: SrCapability): void {
  writer.zeros(2).u8(flagBits(SrCapabilityFlag, sr)).u8(sr.msd);
}
