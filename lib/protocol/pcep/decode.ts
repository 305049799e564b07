import { Reader } from "../wire/reader.ts";
import { type Fault, MalformedError, PcepError } from "./error.ts";
import { HEADER_BYTES, messageLength } from "./framer.ts";
import { ErrorCode, MessageType, ObjectClass } from "./iana.ts";
import { Item, readInitiation, readReply, readReport, readRequest, readUpdate, runsOf } from "./item.ts";
import type { CodecOptions, ErrorGroup, Message, NotificationGroup, Svec } from "./message.ts";
import { readHex } from "./objects/fields.ts";
import { readLsp, readRp, readSrp, readSvec } from "./objects/identity.ts";
import { objectName, objectsOf, type PcepObject } from "./objects/object.ts";
import { readOpen } from "./objects/open.ts";
import { readCloseReason, readError, readNotification } from "./objects/status.ts";

export interface Decoded {
  /** Without its faulty requests, reports or updates. Absent when an Open, Close, PCErr or PCNtf is faulty. */
  message?: Message;
  faults: Fault[];
}

/** Decodes one whole message. Throws a MalformedError if it does not divide into objects. */
export function decodeMessage(bytes: Uint8Array, options: CodecOptions = {}): Decoded {
  if (bytes.length < HEADER_BYTES) throw new MalformedError(`${bytes.length} bytes are less than a PCEP header`);
  const length = messageLength(bytes);
  if (length !== bytes.length)
    throw new MalformedError(`the header says ${length} bytes, but there are ${bytes.length}`);
  const faults: Fault[] = [];
  try {
    return { message: readMessage(bytes, options, faults), faults };
  } catch (error) {
    if (!(error instanceof PcepError)) throw error;
    return { faults: [error.about({})] };
  }
}

function readMessage(bytes: Uint8Array, options: CodecOptions, faults: Fault[]): Message {
  const type = new Reader(bytes, 1).u8();
  const objects = (): PcepObject[] => [...objectsOf(bytes)];
  const stateful = <Value>(read: (item: Item) => Value): Value[] =>
    readItems(runsOf(objects(), startsStateful), options.relax === true, options, faults, read);
  switch (type) {
    case MessageType.open:
      return { kind: "open", open: readOpen(first(objects(), ObjectClass.open)) };
    case MessageType.keepalive:
    case MessageType.startTls:
      if (bytes.length > HEADER_BYTES) throw new MalformedError("a Keepalive or StartTLS message has a body");
      return { kind: type === MessageType.keepalive ? "keepalive" : "start-tls" };
    case MessageType.request:
      return readRequests(objects(), options, faults);
    case MessageType.reply:
      return { kind: "reply", replies: readItems(runsOf(objects(), startsRequest), false, options, faults, readReply) };
    case MessageType.notification:
      return { kind: "notification", groups: groupsOf(objects(), ObjectClass.notification).map(readNotifications) };
    case MessageType.error:
      return readErrors(objects());
    case MessageType.close:
      return { kind: "close", reason: readCloseReason(first(objects(), ObjectClass.close)) };
    case MessageType.report:
      return { kind: "report", reports: stateful(readReport) };
    case MessageType.update:
      return { kind: "update", updates: stateful(readUpdate) };
    case MessageType.initiate:
      return { kind: "initiate", initiations: stateful(readInitiation) };
    default:
      return { kind: "unknown", type, hex: readHex(new Reader(bytes, HEADER_BYTES)) };
  }
}

function ofClass(objects: PcepObject[], objectClass: number): PcepObject[] {
  return objects.filter((object) => object.objectClass === objectClass);
}

/** A second CLOSE object is ignored (RFC 5440 §6.8), but a second OPEN object is not. */
function first(objects: PcepObject[], objectClass: number): PcepObject {
  const found = ofClass(objects, objectClass);
  if (found[0] && (found.length === 1 || objectClass === ObjectClass.close)) return found[0];
  throw new MalformedError(`the message needs one ${objectName(objectClass)}, and has ${found.length}`);
}

function startsRequest(objectClass: number): boolean {
  return objectClass === ObjectClass.rp;
}

function startsStateful(objectClass: number, soFar: ReadonlySet<number>): boolean {
  return objectClass === ObjectClass.srp || (objectClass === ObjectClass.lsp && soFar.has(ObjectClass.lsp));
}

/** A faulty item is left out and added to `faults`. The other items of the message are kept. */
function readItems<Value>(
  runs: PcepObject[][],
  pFlagApplies: boolean,
  options: CodecOptions,
  faults: Fault[],
  read: (item: Item) => Value,
): Value[] {
  return runs.flatMap((run) => {
    const item = new Item(run, pFlagApplies, options);
    try {
      const value = read(item);
      faults.push(...item.tolerated.map((error) => error.about(item.offending)));
      return [value];
    } catch (error) {
      if (!(error instanceof PcepError)) throw error;
      faults.push(error.about(item.offending));
      return [];
    }
  });
}

function readRequests(objects: PcepObject[], options: CodecOptions, faults: Fault[]): Message {
  // What comes before the first request is the SVEC list. END-POINTS begin a request that has lost its RP.
  const start = objects.findIndex(
    ({ objectClass }) => startsRequest(objectClass) || objectClass === ObjectClass.endPoints,
  );
  const svecs: Svec[] = [];
  // A faulty SVEC object fails the requests that it names. Any other fault in the SVEC list fails all requests.
  const svecErrors = new Map<number | "all", PcepError>();
  for (const run of runsOf(objects.slice(0, Math.max(start, 0)), (objectClass) => objectClass === ObjectClass.svec)) {
    const item = new Item(run, true, options);
    const object = item.take(ObjectClass.svec);
    let affected: (number | "all")[] = ["all"];
    try {
      const svec = object && readSvec(object);
      affected = svec?.requestIds ?? affected;
      const attributes = item.attributes();
      if (svec) svecs.push({ ...svec, attributes });
    } catch (error) {
      if (!(error instanceof PcepError)) throw error;
      for (const victim of affected) svecErrors.set(victim, error);
    }
  }
  if (start < 0) {
    const reason = "the RP and END-POINTS objects are missing";
    faults.push({ code: ErrorCode.rpMissing, furtherCode: ErrorCode.endPointsMissing, reason });
  }
  const runs = start < 0 ? [] : runsOf(objects.slice(start), startsRequest);
  const requests = readItems(runs, true, options, faults, (item) => {
    const request = readRequest(item);
    const error = svecErrors.get(request.rp.id) ?? svecErrors.get("all");
    if (error) throw error;
    return request;
  });
  return { kind: "request", svecs, requests };
}

/** Splits a PCErr or PCNtf into groups: some RP or SRP objects, then the objects of `objectClass` that are about them. */
function groupsOf(objects: PcepObject[], objectClass: number): PcepObject[][] {
  if (ofClass(objects, objectClass).length === 0) {
    throw new PcepError(ErrorCode.malformedObject, `the ${objectName(objectClass)} is missing`);
  }
  const namesRequestOrUpdate = (next: number): boolean => next === ObjectClass.rp || next === ObjectClass.srp;
  const runs = runsOf(objects, (next, soFar) => namesRequestOrUpdate(next) && soFar.has(objectClass));
  // FRR cancels a request with the RP after the NOTIFICATION, and some routers order a PCErr likewise.
  const last = runs.at(-1) ?? [];
  return ofClass(last, objectClass).length > 0 ? runs : [...runs.slice(0, -2), runs.slice(-2).flat()];
}

function readNotifications(run: PcepObject[]): NotificationGroup {
  return {
    rps: ofClass(run, ObjectClass.rp).map(readRp),
    notifications: ofClass(run, ObjectClass.notification).map(readNotification),
  };
}

function readErrors(objects: PcepObject[]): Message {
  const groups = groupsOf(objects, ObjectClass.error).map((run): ErrorGroup => {
    const [lsp] = ofClass(run, ObjectClass.lsp);
    return {
      rps: ofClass(run, ObjectClass.rp).map(readRp),
      srps: ofClass(run, ObjectClass.srp).map(readSrp),
      errors: ofClass(run, ObjectClass.error).map(readError),
      lsp: lsp && readLsp(lsp),
    };
  });
  const [open] = ofClass(objects, ObjectClass.open);
  return { kind: "error", groups, open: open && readOpen(open) };
}
