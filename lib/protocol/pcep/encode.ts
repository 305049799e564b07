import { Writer } from "../wire/writer.ts";
import { HEADER_BYTES, VERSION_SHIFT } from "./framer.ts";
import { MessageType, ObjectClass, PCEP_VERSION } from "./iana.ts";
import type {
  Attribute,
  CodecOptions,
  ErrorGroup,
  HeaderFlags,
  Initiation,
  Message,
  Reply,
  Report,
  Request,
  Update,
} from "./message.ts";
import { writeAssociations } from "./objects/association.ts";
import { writeAttributes } from "./objects/attribute.ts";
import { writeHex } from "./objects/fields.ts";
import { writeEndPoints, writeLsp, writeRp, writeSrp, writeSvec } from "./objects/identity.ts";
import { writeOpen } from "./objects/open.ts";
import { writeRoute } from "./objects/route.ts";
import { writeCloseReason, writeError, writeNoPath, writeNotification } from "./objects/status.ts";

const MANDATORY: HeaderFlags = { mustProcess: true };

/** Throws a RangeError if a value does not fit its field, or the message exceeds 65,535 bytes. */
export function encodeMessage(message: Message, options: CodecOptions = {}): Uint8Array {
  const writer = new Writer().u8(PCEP_VERSION << VERSION_SHIFT).u8(typeOf(message));
  return writer.sized(2, () => writeBody(writer, message, options), HEADER_BYTES).finish();
}

export function typeOf(message: Message): number {
  if (message.kind === "unknown") return message.type;
  return MessageType[message.kind === "start-tls" ? "startTls" : message.kind];
}

function writeBody(writer: Writer, message: Message, options: CodecOptions): void {
  switch (message.kind) {
    case "open":
      writeOpen(writer, message.open);
      break;
    case "keepalive":
    case "start-tls":
      break;
    case "request":
      for (const svec of message.svecs) {
        writeSvec(writer, svec);
        writeAttributes(writer, svec.attributes, options);
      }
      for (const request of message.requests) writeRequest(writer, request, options);
      break;
    case "reply":
      for (const reply of message.replies) writeReply(writer, reply, options);
      break;
    case "notification":
      for (const { rps, notifications } of message.groups) {
        for (const rp of rps) writeRp(writer, rp, {});
        for (const notification of notifications) writeNotification(writer, notification);
      }
      break;
    case "error":
      for (const group of message.groups) writeErrors(writer, group);
      if (message.open) writeOpen(writer, message.open);
      break;
    case "close":
      writeCloseReason(writer, message.reason);
      break;
    case "report":
      for (const report of message.reports) writeReport(writer, report, options);
      break;
    case "update":
      for (const update of message.updates) writeUpdate(writer, update, options);
      break;
    case "initiate":
      for (const initiation of message.initiations) writeInitiation(writer, initiation, options);
      break;
    case "unknown":
      writeHex(writer, message.hex);
  }
}

function precedesRro(attribute: Attribute): boolean {
  if (attribute.kind === "bandwidth") return !attribute.existing;
  return attribute.kind === "lspa" || attribute.kind === "metric" || attribute.kind === "objective-function";
}

/** The order of RFC 8697 §6.3.2. */
function writeRequest(writer: Writer, request: Request, options: CodecOptions): void {
  const { attributes } = request;
  const split = attributes.findLastIndex(precedesRro) + 1;
  writeRp(writer, request.rp, MANDATORY);
  writeEndPoints(writer, request.endPoints, MANDATORY);
  if (request.lsp) writeLsp(writer, request.lsp, {});
  writeAttributes(writer, attributes.slice(0, split), options);
  writeAssociations(writer, request.associations);
  writeRoute(writer, ObjectClass.rro, {}, request.rro, options);
  writeAttributes(writer, attributes.slice(split), options);
}

function writeReply(writer: Writer, reply: Reply, options: CodecOptions): void {
  writeRp(writer, reply.rp, MANDATORY);
  if (reply.lsp) writeLsp(writer, reply.lsp, {});
  if (reply.noPath) writeNoPath(writer, reply.noPath);
  writeAssociations(writer, reply.associations);
  writeAttributes(writer, reply.attributes, options);
  for (const { ero, attributes } of reply.paths) {
    writeRoute(writer, ObjectClass.ero, {}, ero, options);
    writeAttributes(writer, attributes, options);
  }
}

function writeErrors(writer: Writer, { rps, srps, errors, lsp }: ErrorGroup): void {
  for (const rp of rps) writeRp(writer, rp, {});
  for (const srp of srps) writeSrp(writer, srp, {});
  for (const error of errors) writeError(writer, error);
  if (lsp) writeLsp(writer, lsp, {});
}

/** RFC 8231 §7 has the P flag clear on its objects, and RFC 9753 §3.2 has it set when both Opens have RELAX. */
function statefulFlags({ relax }: CodecOptions): HeaderFlags {
  return { mustProcess: relax };
}

function writeUpdate(
  writer: Writer,
  update: Omit<Update, "srp"> & Pick<Report, "srp" | "endPoints">,
  options: CodecOptions,
): void {
  const flags = statefulFlags(options);
  if (update.srp) writeSrp(writer, update.srp, flags);
  writeLsp(writer, update.lsp, flags);
  if (update.endPoints) writeEndPoints(writer, update.endPoints, MANDATORY);
  writeAssociations(writer, update.associations);
  writeRoute(writer, ObjectClass.ero, flags, update.ero, options);
  writeAttributes(writer, update.attributes, options);
}

/** Up to its RRO, a report has the shape of an update. */
function writeReport(writer: Writer, report: Report, options: CodecOptions): void {
  writeUpdate(writer, { ...report, attributes: report.actual }, options);
  writeRoute(writer, ObjectClass.rro, {}, report.rro, options);
  writeAttributes(writer, report.intended, options);
}

function writeInitiation(writer: Writer, initiation: Initiation, options: CodecOptions): void {
  const flags = statefulFlags(options);
  writeSrp(writer, initiation.srp, flags);
  writeLsp(writer, initiation.lsp, flags);
  if (initiation.endPoints) writeEndPoints(writer, initiation.endPoints, MANDATORY);
  writeRoute(writer, ObjectClass.ero, flags, initiation.ero, options);
  writeAssociations(writer, initiation.associations);
  writeAttributes(writer, initiation.attributes, options);
}
