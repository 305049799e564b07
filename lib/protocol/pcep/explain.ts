// PCEP messages field by field, for people.
import { printable } from "../../base/printable.ts";
import { decodeMessage } from "./decode.ts";
import { describeError, type Fault, MalformedError, nameIn, PcepError, sameCode, words } from "./error.ts";
import { HEADER_BYTES, messageLength } from "./framer.ts";
import {
  AssociationType,
  BindingType,
  CloseReason,
  ErrorCode,
  LspErrorCode,
  MessageType,
  MetricType,
  NotificationCode,
  ObjectClass,
  ObjectiveFunction,
  OperationalState,
  ProtocolOrigin,
  SetupType,
  Srv6MsdType,
  XroAttribute,
} from "./iana.ts";
import type { Code, CodecOptions, Message } from "./message.ts";
import { isAssociation, readAssociation } from "./objects/association.ts";
import { readAttribute } from "./objects/attribute.ts";
import { msdFault, openFault } from "./objects/capabilities.ts";
import { readHex } from "./objects/fields.ts";
import { readEndPoints, readLsp, readRp, readSrp, readSvec } from "./objects/identity.ts";
import { objectName, objectsOf, type PcepObject, readBody } from "./objects/object.ts";
import { readOpen } from "./objects/open.ts";
import { readRoute } from "./objects/route.ts";
import { readCloseReason, readError, readNoPath, readNotification } from "./objects/status.ts";
import { readPolicy } from "./sr-policy.ts";

export interface PcepExplanation {
  lines: string[];
  /** What is wrong, and what a session does about it. Faults that depend on the two Opens are not found. */
  problems: string[];
  messages: Message[];
}

const MESSAGE_NAMES: Partial<Record<number, string>> = {
  [MessageType.open]: "Open",
  [MessageType.keepalive]: "Keepalive",
  [MessageType.request]: "PCReq",
  [MessageType.reply]: "PCRep",
  [MessageType.notification]: "PCNtf",
  [MessageType.error]: "PCErr",
  [MessageType.close]: "Close",
  [MessageType.report]: "PCRpt",
  [MessageType.update]: "PCUpd",
  [MessageType.initiate]: "PCInitiate",
  [MessageType.startTls]: "StartTLS",
};

/** The names of a field's values, by `field` or by `owner.field`. */
const VALUE_NAMES: Partial<Record<string, Readonly<Record<string, number>>>> = {
  setupType: SetupType,
  setupTypes: SetupType,
  associationTypes: AssociationType,
  objectiveFunctions: ObjectiveFunction,
  operational: OperationalState,
  errorCode: LspErrorCode,
  protocolOrigin: ProtocolOrigin,
  attribute: XroAttribute,
  reason: CloseReason,
  "association.type": AssociationType,
  "metric.type": MetricType,
  "objective function.code": ObjectiveFunction,
  "bindings.type": BindingType,
  "msds.type": Srv6MsdType,
};
const MASKS = ["excludeAny", "includeAny", "includeAll"];

/** Explains one message, or several in a row. */
export function explainPcep(bytes: Uint8Array, options: CodecOptions = {}): PcepExplanation {
  const out: PcepExplanation = { lines: [], problems: [], messages: [] };
  let rest = bytes;
  try {
    do {
      if (rest.length < HEADER_BYTES) throw new MalformedError(`${rest.length} bytes are less than a PCEP header`);
      const length = messageLength(rest);
      explainMessage(rest.subarray(0, length), options, out);
      rest = rest.subarray(length);
    } while (rest.length > 0);
  } catch (error) {
    if (!(error instanceof MalformedError)) throw error;
    out.problems.push(`at byte ${bytes.length - rest.length}, ${error.message}`);
  }
  return { ...out, lines: out.lines.map(printable), problems: out.problems.map(printable) };
}

function explainMessage(bytes: Uint8Array, options: CodecOptions, out: PcepExplanation): void {
  const [, type = 0] = bytes;
  const name = MESSAGE_NAMES[type] ?? `Message of type ${type}`;
  out.lines.push(`${name}, ${messageLength(bytes)} bytes`);
  try {
    for (const object of objectsOf(bytes)) explainObject(object, options, out.lines);
  } catch (error) {
    // The decoder meets the same fault below, and names it.
    if (!(error instanceof MalformedError)) throw error;
  }
  try {
    const { message, faults } = decodeMessage(bytes, options);
    if (message) out.messages.push(message);
    const whole = message && messageFault(message);
    for (const fault of whole ? [whole] : faults) out.problems.push(`${name}: ${describeFault(fault)}`);
  } catch (error) {
    if (!(error instanceof MalformedError)) throw error;
    out.problems.push(`${name}: ${error.message}: the session ends`);
  }
}

function messageFault(message: Message): Fault | undefined {
  if (message.kind === "unknown")
    return { code: ErrorCode.capabilityNotSupported, reason: "the type is not supported" };
  if (message.kind !== "open") return undefined;
  const { capabilities } = message.open;
  const fromPcc = msdFault(capabilities);
  return openFault(capabilities) ?? (fromPcc && { ...fromPcc, reason: `${fromPcc.reason}, which a PCE refuses` });
}

function describeFault({ code, reason, rp, srp, lsp }: Fault): string {
  const names = [rp && `request ${rp.id}`, srp && `SRP-ID ${srp.id}`, lsp && `PLSP-ID ${lsp.plspId}`].filter(Boolean);
  return `${names.length > 0 ? `${names.join(", ")}: ` : ""}${reason}: error ${describeError(code)}`;
}

function explainObject(object: PcepObject, options: CodecOptions, lines: string[]): void {
  const { objectClass, objectType, flags, length, offset } = object;
  const marks = `${flags.mustProcess ? ", P" : ""}${flags.ignored ? ", I" : ""}`;
  lines.push(`  ${objectName(objectClass)}, type ${objectType}${marks}, ${length} bytes at ${offset}`);
  try {
    const fields = { ...fieldsOf(object, options), kind: undefined, mustProcess: undefined, ignored: undefined };
    addFields(fields, nameIn(ObjectClass, objectClass), "    ", lines);
  } catch (error) {
    if (!(error instanceof PcepError)) throw error;
    lines.push(`    hex: ${readBody(object, readHex)}`, `    wrong: ${error.message}`);
  }
}

function fieldsOf(object: PcepObject, options: CodecOptions): object {
  switch (object.objectClass) {
    case ObjectClass.open:
      return readOpen(object);
    case ObjectClass.rp:
      return readRp(object);
    case ObjectClass.srp:
      return readSrp(object);
    case ObjectClass.lsp:
      return readLsp(object);
    case ObjectClass.endPoints:
      return readEndPoints(object);
    case ObjectClass.svec:
      return readSvec(object);
    case ObjectClass.noPath:
      return readNoPath(object);
    case ObjectClass.ero:
    case ObjectClass.rro:
      return { hops: readRoute(object, options) };
    case ObjectClass.close:
      return { reason: readCloseReason(object) };
    case ObjectClass.error: {
      const { type, value, ...rest } = readError(object);
      return { error: describeError({ type, value }), ...rest };
    }
    case ObjectClass.notification: {
      const { type, value, ...rest } = readNotification(object);
      return { notification: describeNotification({ type, value }), ...rest };
    }
    default: {
      if (isAssociation(object)) return readAssociation(object);
      const attribute = readAttribute(object, false, options);
      if (attribute.kind === "unknown") return { hex: attribute.hex };
      const { color, preference } = readPolicy({ associations: [], attributes: [attribute] });
      return { ...attribute, color, preference };
    }
  }
}

function describeNotification(code: Code): string {
  const known = Object.entries(NotificationCode).find(([, candidate]) => sameCode(candidate, code));
  return `${code.type}/${code.value}${known ? ` (${words(known[0])})` : ""}`;
}

function isRecord(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

function addFields(fields: object, owner: string, indent: string, lines: string[]): void {
  for (const [key, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    const items: unknown[] = Array.isArray(value) ? value : [value];
    if (!items.some(isRecord)) {
      lines.push(`${indent}${words(key)}: ${items.map((item) => show(item, owner, key)).join(", ") || "none"}`);
    }
    for (const [index, item] of items.filter(isRecord).entries()) {
      lines.push(`${indent}${words(key)}${Array.isArray(value) ? ` #${index + 1}` : ""}`);
      addFields(item, key, `${indent}  `, lines);
    }
  }
}

function show(value: unknown, owner: string, key: string): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number") return String(value);
  if (MASKS.includes(key)) return `0x${value.toString(16).padStart(8, "0")}`;
  if (owner === "metric" && key === "type" && value >= MetricType.firstUserDefined) return `${value} (user-defined)`;
  const names = VALUE_NAMES[`${owner}.${key}`] ?? VALUE_NAMES[key];
  return names && Object.values(names).includes(value) ? `${value} (${nameIn(names, value)})` : String(value);
}
