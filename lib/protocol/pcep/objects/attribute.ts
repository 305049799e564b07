// The objects that constrain or describe a path.
import type { Reader } from "../../wire/reader.ts";
import type { Writer } from "../../wire/writer.ts";
import { PcepError } from "../error.ts";
import {
  BandwidthType,
  CISCO_ENTERPRISE,
  ErrorCode,
  LspaFlag,
  MetricFlag,
  ObjectClass,
  SOLE_OBJECT_TYPE,
  SR_ALGORITHM_FLAG,
  TlvType,
  XroFlag,
} from "../iana.ts";
import type { Attribute, CodecOptions, Dialect, Lspa } from "../message.ts";
import { flagBits, malformed, readFlags, readHex, writeHex } from "./fields.ts";
import { isKnownClass, objectName, type PcepObject, readBody, unknownType, writeObject } from "./object.ts";
import { readExclusions, readHops, writeExclusions, writeHops } from "./route.ts";
import { putOthers, putTlv, Tlvs } from "./tlvs.ts";

const CLASS_OF = {
  lspa: ObjectClass.lspa,
  metric: ObjectClass.metric,
  bandwidth: ObjectClass.bandwidth,
  "objective-function": ObjectClass.objectiveFunction,
  iro: ObjectClass.iro,
  xro: ObjectClass.xro,
  vendor: ObjectClass.vendorInformation,
} as const;

/** Where the P flag applies, an object that has it and that we cannot honour is an error (RFC 5440 §7.2). */
export function readAttribute(object: PcepObject, pFlagApplies: boolean, options: CodecOptions): Attribute {
  const { objectClass, objectType, flags } = object;
  const mandatory = pFlagApplies && flags.mustProcess;
  const attribute = readBody(object, (body) => readKnown(object, body, options));
  if (mandatory && attribute?.kind === "vendor" && attribute.enterprise !== CISCO_ENTERPRISE) {
    const reason = `vendor information of enterprise ${attribute.enterprise} is not supported`;
    throw new PcepError(ErrorCode.unsupportedObjectType, reason);
  }
  const senseless = attribute && senselessValue(attribute);
  if (senseless && mandatory) throw malformed(senseless);
  if (attribute && !senseless) return Object.assign(attribute, flags);
  const tolerated = objectClass === ObjectClass.bandwidth && objectType === BandwidthType.cisco;
  if (mandatory && !tolerated) throw refusal(object);
  return { kind: "unknown", objectClass, objectType, hex: readBody(object, readHex), ...flags };
}

const isAmount = (value: number): boolean => value >= 0;

/** Older IOS XR asks for a bandwidth of -1, with the P flag clear. Such an object is passed over like an unknown one. */
function senselessValue(attribute: Attribute): string | undefined {
  const value =
    attribute.kind === "bandwidth" ? attribute.bytesPerSecond : attribute.kind === "metric" ? attribute.value : 0;
  return isAmount(value) ? undefined : `a ${attribute.kind} has the value ${value}`;
}

function refusal(object: PcepObject): PcepError {
  const { objectClass, objectType } = object;
  const generalized = objectType === BandwidthType.generalized || objectType === BandwidthType.generalizedExisting;
  if (objectClass === ObjectClass.bandwidth && generalized) {
    return new PcepError(ErrorCode.unsupportedGeneralizedBandwidth, "generalized bandwidth is not supported");
  }
  if (Object.values<number>(CLASS_OF).includes(objectClass) || objectClass === ObjectClass.association) {
    return unknownType(object);
  }
  const code = isKnownClass(objectClass) ? ErrorCode.unsupportedObjectClass : ErrorCode.unknownObjectClass;
  return new PcepError(code, `the ${objectName(objectClass)} has its P flag set, and is not supported here`);
}

function readKnown(object: PcepObject, body: Reader, options: CodecOptions): Attribute | undefined {
  if (object.objectClass === ObjectClass.bandwidth && object.objectType === BandwidthType.existing) {
    return { kind: "bandwidth", bytesPerSecond: body.f32(), existing: true };
  }
  if (object.objectType !== SOLE_OBJECT_TYPE) return undefined;
  switch (object.objectClass) {
    case ObjectClass.lspa:
      return readLspa(body, options);
    case ObjectClass.metric: {
      const flags = readFlags(MetricFlag, body.u24());
      const [type, value] = [body.u8(), body.f32()];
      // Without the B flag it names the objective, whatever its value.
      return { kind: "metric", type, value: flags.bound || isAmount(value) ? value : 0, ...flags };
    }
    case ObjectClass.bandwidth:
      return { kind: "bandwidth", bytesPerSecond: body.f32() };
    case ObjectClass.objectiveFunction:
      return { kind: "objective-function", code: body.u32() >>> 16, otherTlvs: new Tlvs(body).others() };
    case ObjectClass.iro:
      return { kind: "iro", hops: readHops(body, "IRO", options) };
    case ObjectClass.xro:
      return { kind: "xro", ...readFlags(XroFlag, body.u32()), exclusions: readExclusions(body) };
    case ObjectClass.vendorInformation:
      return { kind: "vendor", enterprise: body.u32(), hex: readHex(body) };
    default:
      return undefined;
  }
}

function readLspa(body: Reader, { draftAlgorithmTlv }: Dialect): Lspa {
  const fixed = {
    excludeAny: body.u32(),
    includeAny: body.u32(),
    includeAll: body.u32(),
    setupPriority: body.u8(),
    holdingPriority: body.u8(),
    ...readFlags(LspaFlag, body.u16() >> 8),
  };
  const tlvs = new Tlvs(body);
  const srAlgorithm = tlvs.first(draftAlgorithmTlv ?? TlvType.srAlgorithm, (value) => {
    const flag = (value.u24() & SR_ALGORITHM_FLAG) !== 0;
    return { algorithm: value.u8(), strict: draftAlgorithmTlv === undefined ? flag : !flag };
  });
  return { kind: "lspa", ...fixed, srAlgorithm, otherTlvs: tlvs.others() };
}

function writeLspa(writer: Writer, lspa: Lspa, { draftAlgorithmTlv }: Dialect): void {
  writer.u32(lspa.excludeAny).u32(lspa.includeAny).u32(lspa.includeAll);
  writer.u8(lspa.setupPriority).u8(lspa.holdingPriority).u8(flagBits(LspaFlag, lspa)).zeros(1);
  putTlv(writer, draftAlgorithmTlv ?? TlvType.srAlgorithm, lspa.srAlgorithm, (_, { algorithm, strict }) => {
    const flag = draftAlgorithmTlv === undefined ? strict : !strict;
    writer.u24(flag ? SR_ALGORITHM_FLAG : 0).u8(algorithm);
  });
  putOthers(writer, lspa.otherTlvs);
}

export function writeAttributes(writer: Writer, attributes: Attribute[], options: CodecOptions): void {
  for (const attribute of attributes) {
    const objectClass = attribute.kind === "unknown" ? attribute.objectClass : CLASS_OF[attribute.kind];
    writeObject(writer, objectClass, attribute, () => writeBody(writer, attribute, options), objectTypeOf(attribute));
  }
}

function objectTypeOf(attribute: Attribute): number {
  if (attribute.kind === "unknown") return attribute.objectType;
  return attribute.kind === "bandwidth" && attribute.existing ? BandwidthType.existing : SOLE_OBJECT_TYPE;
}

function writeBody(writer: Writer, attribute: Attribute, options: CodecOptions): void {
  switch (attribute.kind) {
    case "lspa":
      writeLspa(writer, attribute, options);
      break;
    case "metric":
      writer.u24(flagBits(MetricFlag, attribute)).u8(attribute.type).f32(attribute.value);
      break;
    case "bandwidth":
      writer.f32(attribute.bytesPerSecond);
      break;
    case "objective-function":
      putOthers(writer.u16(attribute.code).zeros(2), attribute.otherTlvs);
      break;
    case "iro":
      writeHops(writer, attribute.hops, options);
      break;
    case "xro":
      writeExclusions(writer.u32(flagBits(XroFlag, attribute)), attribute.exclusions);
      break;
    case "vendor":
      writeHex(writer.u32(attribute.enterprise), attribute.hex);
      break;
    case "unknown":
      writeHex(writer, attribute.hex);
  }
}
