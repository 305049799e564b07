// The objects that tell of an outcome: NO-PATH, PCEP-ERROR, NOTIFICATION and CLOSE.
import type { Reader } from "../../wire/reader.ts";
import type { Writer } from "../../wire/writer.ts";
import { NoPathFlag, NoPathVectorFlag, ObjectClass, TlvType } from "../iana.ts";
import type { Code, ErrorObject, NoPath, Notification } from "../message.ts";
import { flagBits, readFlags } from "./fields.ts";
import { type PcepObject, readSole, writeObject } from "./object.ts";
import { nonEmpty, putOthers, putU32, Tlvs, u32 } from "./tlvs.ts";

export function readNoPath(object: PcepObject): NoPath {
  return readSole(object, (body) => {
    const nature = body.u8() || undefined;
    const flags = readFlags(NoPathFlag, body.u24() >> 8);
    const tlvs = new Tlvs(body);
    const vector = tlvs.first(TlvType.noPathVector, (value) => readFlags(NoPathVectorFlag, value.u32()));
    return { nature, ...flags, vector, otherTlvs: tlvs.others() };
  });
}

export function writeNoPath(writer: Writer, noPath: NoPath): void {
  writeObject(writer, ObjectClass.noPath, {}, () => {
    writer.u8(noPath.nature ?? 0);
    writer.u16(flagBits(NoPathFlag, noPath)).zeros(1);
    putU32(writer, TlvType.noPathVector, noPath.vector && flagBits(NoPathVectorFlag, noPath.vector));
    putOthers(writer, noPath.otherTlvs);
  });
}

function readCode(body: Reader): Code {
  body.skip(2);
  return { type: body.u8(), value: body.u8() };
}

export function readError(object: PcepObject): ErrorObject {
  return readSole(object, (body) => {
    const code = readCode(body);
    const tlvs = new Tlvs(body);
    return { ...code, missingRequestIds: nonEmpty(tlvs.all(TlvType.requestMissing, u32)), otherTlvs: tlvs.others() };
  });
}

export function writeError(writer: Writer, error: ErrorObject): void {
  writeObject(writer, ObjectClass.error, {}, () => {
    writer.zeros(2).u8(error.type).u8(error.value);
    for (const id of error.missingRequestIds ?? []) putU32(writer, TlvType.requestMissing, id);
    putOthers(writer, error.otherTlvs);
  });
}

export function readNotification(object: PcepObject): Notification {
  return readSole(object, (body) => {
    const code = readCode(body);
    const tlvs = new Tlvs(body);
    return { ...code, overloadSeconds: tlvs.first(TlvType.overloadedDuration, u32), otherTlvs: tlvs.others() };
  });
}

export function writeNotification(writer: Writer, notification: Notification): void {
  writeObject(writer, ObjectClass.notification, {}, () => {
    writer.zeros(2).u8(notification.type).u8(notification.value);
    putU32(writer, TlvType.overloadedDuration, notification.overloadSeconds);
    putOthers(writer, notification.otherTlvs);
  });
}

export function readCloseReason(object: PcepObject): number {
  return readSole(object, u32) & 0xff;
}

export function writeCloseReason(writer: Writer, reason: number): void {
  writeObject(writer, ObjectClass.close, {}, () => writer.zeros(3).u8(reason));
}
