// The objects that say what a request, report or update is about: RP, SRP, LSP, END-POINTS and SVEC.
import { isIpv6 } from "../../../base/address.ts";
import type { Reader } from "../../wire/reader.ts";
import type { Writer } from "../../wire/writer.ts";
import { PcepError } from "../error.ts";
import {
  BindingFlag,
  BindingType,
  EndPointsType,
  ErrorCode,
  LSP_OPERATIONAL,
  LSP_P2MP,
  LspFlag,
  ObjectClass,
  RP_P2MP,
  RP_PRIORITY,
  RpFlag,
  SetupType,
  SrpFlag,
  SvecFlag,
  TlvType,
} from "../iana.ts";
import type { Binding, EndPoints, HeaderFlags, Lsp, LspIdentifiers, Rp, Srp, Svec } from "../message.ts";
import {
  familyOf,
  flagBits,
  joinWord,
  readAddress,
  readFlags,
  readSidStructure,
  readText,
  splitWord,
  writeSidStructure,
} from "./fields.ts";
import { type PcepObject, readBody, readSole, unknownType, writeObject } from "./object.ts";
import { nonEmpty, putOthers, putText, putTlv, putU32, Tlvs, u32 } from "./tlvs.ts";

const OPERATIONAL_SHIFT = 4;

function readSetupTlvs(body: Reader): Pick<Rp, "setupType" | "otherTlvs"> {
  const tlvs = new Tlvs(body);
  const setupType = tlvs.first(TlvType.setupType, (value) => value.u32() & 0xff) ?? SetupType.rsvpTe;
  return { setupType, otherTlvs: tlvs.others() };
}

function writeSetupTlvs(writer: Writer, { setupType, otherTlvs }: Rp | Srp): void {
  if (setupType !== SetupType.rsvpTe) putU32(writer, TlvType.setupType, setupType);
  putOthers(writer, otherTlvs);
}

export function readRp(object: PcepObject): Rp {
  return readSole(object, (body) => {
    const bits = body.u32();
    const priority = bits & RP_PRIORITY || undefined;
    return { id: body.u32(), priority, ...readFlags(RpFlag, bits), ...readSetupTlvs(body) };
  });
}

export function writeRp(writer: Writer, rp: Rp, flags: HeaderFlags): void {
  writeObject(writer, ObjectClass.rp, flags, () => {
    writeSetupTlvs(writer.u32(flagBits(RpFlag, rp) | ((rp.priority ?? 0) & RP_PRIORITY)).u32(rp.id), rp);
  });
}

export function readSrp(object: PcepObject): Srp {
  return readSole(object, (body) => {
    const flags = readFlags(SrpFlag, body.u32());
    return { id: body.u32(), ...flags, ...readSetupTlvs(body) };
  });
}

export function writeSrp(writer: Writer, srp: Srp, flags: HeaderFlags): void {
  writeObject(writer, ObjectClass.srp, flags, () =>
    writeSetupTlvs(writer.u32(flagBits(SrpFlag, srp)).u32(srp.id), srp),
  );
}

/** Whether an RP or LSP object has its N flag set (RFC 8306, RFC 8623). */
export function isP2mp(object: PcepObject): boolean {
  return (readSole(object, u32) & (object.objectClass === ObjectClass.rp ? RP_P2MP : LSP_P2MP)) !== 0;
}

export function readLsp(object: PcepObject): Lsp {
  return readSole(object, (body) => {
    const { high: plspId, low: bits } = splitWord(body.u32());
    const tlvs = new Tlvs(body);
    const ipv4Identifiers = tlvs.first(TlvType.ipv4LspIdentifiers, (value) => readIdentifiers(value, false));
    const ipv6Identifiers = tlvs.first(TlvType.ipv6LspIdentifiers, (value) => readIdentifiers(value, true));
    const bindings = [...tlvs.all(TlvType.pathBinding, readBinding), ...tlvs.all(TlvType.legacyBinding, readLegacy)];
    return {
      plspId,
      ...readFlags(LspFlag, bits),
      operational: (bits & LSP_OPERATIONAL) >> OPERATIONAL_SHIFT || undefined,
      identifiers: ipv4Identifiers ?? ipv6Identifiers,
      name: tlvs.first(TlvType.symbolicName, readText),
      errorCode: tlvs.first(TlvType.lspErrorCode, u32),
      bindings: nonEmpty(bindings.filter((binding) => binding !== undefined)),
      color: tlvs.first(TlvType.color, u32),
      otherTlvs: tlvs.others(),
    };
  });
}

export function writeLsp(writer: Writer, lsp: Lsp, flags: HeaderFlags): void {
  writeObject(writer, ObjectClass.lsp, flags, () => {
    const operational = ((lsp.operational ?? 0) << OPERATIONAL_SHIFT) & LSP_OPERATIONAL;
    writer.u32(joinWord(lsp.plspId, flagBits(LspFlag, lsp) | operational));
    const ipv6 = isIpv6(lsp.identifiers?.sender ?? "");
    putTlv(writer, ipv6 ? TlvType.ipv6LspIdentifiers : TlvType.ipv4LspIdentifiers, lsp.identifiers, writeIdentifiers);
    putText(writer, TlvType.symbolicName, lsp.name);
    putU32(writer, TlvType.lspErrorCode, lsp.errorCode);
    for (const binding of lsp.bindings ?? []) {
      if (binding.legacy) putTlv(writer, TlvType.legacyBinding, binding, writeLegacy);
      else putTlv(writer, TlvType.pathBinding, binding, writeBinding);
    }
    putU32(writer, TlvType.color, lsp.color);
    putOthers(writer, lsp.otherTlvs);
  });
}

function readIdentifiers(value: Reader, ipv6: boolean): LspIdentifiers {
  return {
    sender: readAddress(value, ipv6),
    lspId: value.u16(),
    tunnelId: value.u16(),
    extendedTunnelId: readAddress(value, ipv6),
    endpoint: readAddress(value, ipv6),
  };
}

function writeIdentifiers(writer: Writer, ids: LspIdentifiers): void {
  familyOf(ids.sender, ids.extendedTunnelId, ids.endpoint);
  writer.address(ids.sender).u16(ids.lspId).u16(ids.tunnelId).address(ids.extendedTunnelId).address(ids.endpoint);
}

/** A binding of an unknown type is passed over. */
function readBinding(value: Reader): Binding | undefined {
  const binding: Binding = { type: value.u8(), ...readFlags(BindingFlag, value.u24() >> 16) };
  if (value.remaining === 0) return binding;
  switch (binding.type) {
    case BindingType.label:
      return { ...binding, sid: value.u24() >> 4 };
    case BindingType.labelStackEntry: {
      const { high, low } = splitWord(value.u32());
      return { ...binding, sid: high, entryBits: low };
    }
    case BindingType.srv6:
      return { ...binding, sid: value.ipv6() };
    case BindingType.srv6WithStructure:
      return { ...binding, sid: value.ipv6(), behavior: value.u32() & 0xffff, structure: readSidStructure(value) };
    default:
      return undefined;
  }
}

function writeBinding(writer: Writer, binding: Binding): void {
  const { type, sid } = binding;
  writer.u8(type).u8(flagBits(BindingFlag, binding)).zeros(2);
  if (sid === undefined) return;
  if (typeof sid === "string") writer.address(sid);
  else if (type === BindingType.label) writer.u24(sid * 16);
  else writer.u32(joinWord(sid, binding.entryBits));
  if (type === BindingType.srv6WithStructure) {
    writer.zeros(2).u16(binding.behavior ?? 0);
    writeSidStructure(writer, binding.structure ?? { block: 0, node: 0, function: 0, argument: 0 });
  }
}

/** Two bytes of type, then a label stack entry. The type is experimental, so another shape is passed over. */
function readLegacy(value: Reader): Binding | undefined {
  if (value.remaining < 2) return undefined;
  const binding: Binding = { type: value.u16(), legacy: true };
  if (value.remaining === 0) return binding;
  if (value.remaining === 16) return { ...binding, sid: value.ipv6() };
  return value.remaining === 4 || value.remaining === 6 ? { ...binding, sid: splitWord(value.u32()).high } : undefined;
}

function writeLegacy(writer: Writer, { type, sid }: Binding): void {
  writer.u16(type);
  if (typeof sid === "string") writer.address(sid);
  else if (sid !== undefined) writer.u32(joinWord(sid));
}

export function readEndPoints(object: PcepObject): EndPoints {
  switch (object.objectType) {
    case EndPointsType.ipv4:
      return readBody(object, (body) => ({ source: body.ipv4(), destination: body.ipv4() }));
    case EndPointsType.ipv6:
      return readBody(object, (body) => ({ source: body.ipv6(), destination: body.ipv6() }));
    case EndPointsType.p2mpIpv4:
    case EndPointsType.p2mpIpv6:
      throw new PcepError(ErrorCode.p2mpNotSupported, "point-to-multipoint paths are not supported");
    case EndPointsType.generalized:
      throw new PcepError(ErrorCode.unsupportedObjectType, "generalized endpoints are not supported");
    default:
      throw unknownType(object);
  }
}

export function writeEndPoints(writer: Writer, { source, destination }: EndPoints, flags: HeaderFlags): void {
  const type = familyOf(source, destination);
  writeObject(writer, ObjectClass.endPoints, flags, () => writer.address(source).address(destination), type);
}

/** The SVEC object alone: the caller reads the attributes that follow it. */
export function readSvec(object: PcepObject): Omit<Svec, "attributes"> {
  return readSole(object, (body) => ({
    ...object.flags,
    ...readFlags(SvecFlag, body.u32()),
    requestIds: Array.from({ length: body.remaining / 4 }, () => body.u32()),
  }));
}

export function writeSvec(writer: Writer, svec: Svec): void {
  writeObject(writer, ObjectClass.svec, svec, () => {
    writer.u32(flagBits(SvecFlag, svec));
    for (const id of svec.requestIds) writer.u32(id);
  });
}
