// One request, reply, report, update or initiation, from its run: the consecutive objects that make it up.

import { type OffendingObjects, PcepError } from "./error.ts";
import { AssociationType, EndPointsType, ErrorCode, ObjectClass } from "./iana.ts";
import type {
  Association,
  Attribute,
  Code,
  CodecOptions,
  Initiation,
  Lsp,
  Reply,
  Report,
  Request,
  Rp,
  Srp,
  Update,
} from "./message.ts";
import { isAssociation, readAssociation } from "./objects/association.ts";
import { readAttribute } from "./objects/attribute.ts";
import { isP2mp, readEndPoints, readLsp, readRp, readSrp } from "./objects/identity.ts";
import { objectName, type PcepObject } from "./objects/object.ts";
import { mixtureError, readMixedRoute, readRoute } from "./objects/route.ts";
import { readNoPath } from "./objects/status.ts";

/** A run of objects, taken out one by one in any order. `offending` gathers what an error would have to name. */
export class Item {
  readonly offending: OffendingObjects = {};
  /** Mistakes that are answered with a PCErr, though the item is still accepted. */
  readonly tolerated: PcepError[] = [];
  readonly options: CodecOptions;
  readonly #pFlagApplies: boolean;
  #left: PcepObject[];
  #bytes = 0;

  constructor(objects: PcepObject[], pFlagApplies: boolean, options: CodecOptions) {
    this.#left = objects;
    this.#pFlagApplies = pFlagApplies;
    this.options = options;
    for (const { objectClass, length } of objects) {
      if (objectClass !== ObjectClass.ero && objectClass !== ObjectClass.rro) this.#bytes += length;
    }
  }

  /** The first of a class. Later ones are ignored. */
  take(objectClass: number): PcepObject | undefined {
    return this.takeAll((object) => object.objectClass === objectClass)[0];
  }

  takeAll(wanted: (object: PcepObject) => boolean): PcepObject[] {
    const taken = this.#left.filter(wanted);
    if (taken.length > 0) this.#left = this.#left.filter((object) => !wanted(object));
    return taken;
  }

  need(objectClass: number, code: Code): PcepObject {
    const object = this.take(objectClass);
    if (!object) throw new PcepError(code, `the ${objectName(objectClass)} is missing`);
    return object;
  }

  /** A mandatory object must have its P flag set, where the flag applies: in stateful messages, only with RELAX (RFC 9753). */
  checkFlag(...objects: (PcepObject | undefined)[]): void {
    const lax = this.#pFlagApplies && objects.find((object) => object && !object.flags.mustProcess);
    if (lax) throw new PcepError(ErrorCode.processingFlagNotSet, `the ${objectName(lax.objectClass)} lacks its P flag`);
  }

  /** Limits an item's size, since a PCE stores its attributes and repeats them in every update. */
  checkSize(code: Code): void {
    const { maxItemBytes = Infinity } = this.options;
    if (this.#bytes > maxItemBytes) {
      throw new PcepError(code, `it has ${this.#bytes} bytes beside its ERO and RRO, and the limit is ${maxItemBytes}`);
    }
  }

  associations(): Association[] {
    const associations = this.takeAll(isAssociation).map(readAssociation);
    if (associations.filter(({ type, remove }) => type === AssociationType.srPolicy && !remove).length > 1) {
      throw new PcepError(ErrorCode.cannotJoinGroup, "an LSP can belong to only one SR Policy");
    }
    return associations;
  }

  /** Reads objects as attributes: by default, all that have not been taken. */
  attributes(objects: PcepObject[] = this.#left): Attribute[] {
    return objects.map((object) => readAttribute(object, this.#pFlagApplies, this.options));
  }
}

/** Cuts a list into runs. `starts` sees each object, and the classes in the run so far. */
export function runsOf(
  objects: PcepObject[],
  starts: (objectClass: number, soFar: ReadonlySet<number>) => boolean,
): PcepObject[][] {
  let run: PcepObject[] = [];
  const runs = [run];
  const soFar = new Set<number>();
  for (const object of objects) {
    if (run.length > 0 && starts(object.objectClass, soFar)) {
      run = [];
      runs.push(run);
      soFar.clear();
    }
    run.push(object);
    soFar.add(object.objectClass);
  }
  return runs;
}

function takeRp(item: Item): { rp: Rp; object: PcepObject } {
  const object = item.need(ObjectClass.rp, ErrorCode.rpMissing);
  item.offending.rp = readRp(object);
  return { rp: item.offending.rp, object };
}

export function readRequest(item: Item): Request {
  const { rp, object: rpObject } = takeRp(item);
  if (rp.id === 0) throw new PcepError(ErrorCode.unknownRequest, "request ID 0 is not valid");
  if (isP2mp(rpObject)) throw new PcepError(ErrorCode.p2mpNotSupported, "point-to-multipoint paths are not supported");
  const endPointsObject = item.need(ObjectClass.endPoints, ErrorCode.endPointsMissing);
  const endPoints = readEndPoints(endPointsObject);
  item.checkFlag(rpObject, endPointsObject);
  item.checkSize(ErrorCode.unsupportedParameter);
  const lspObject = item.take(ObjectClass.lsp);
  const rroObject = item.take(ObjectClass.rro);
  const request: Request = {
    rp,
    endPoints,
    lsp: lspObject && readLsp(lspObject),
    associations: item.associations(),
    attributes: item.attributes(),
    rro: rroObject && readRoute(rroObject, item.options),
  };
  // RFC 5440 §7.4.2 wants an RRO here. An LSP object will do, since a stateful PCE knows that LSP's path.
  const hasBandwidth = request.attributes.some((one) => one.kind === "bandwidth" && one.bytesPerSecond > 0);
  if (rp.reoptimize && hasBandwidth && !rroObject && !lspObject) {
    throw new PcepError(ErrorCode.rroMissing, "a request to reoptimise an LSP with bandwidth has no RRO");
  }
  return request;
}

export function readReply(item: Item): Reply {
  const { rp } = takeRp(item);
  const lsp = item.take(ObjectClass.lsp);
  const noPath = item.take(ObjectClass.noPath);
  const reply: Reply = {
    rp,
    lsp: lsp && readLsp(lsp),
    noPath: noPath && readNoPath(noPath),
    associations: item.associations(),
    attributes: [],
    paths: [],
  };
  const rest = item.takeAll(() => true);
  for (const run of runsOf(rest, (objectClass) => objectClass === ObjectClass.ero)) {
    const [ero, ...others] = run;
    if (ero?.objectClass !== ObjectClass.ero) reply.attributes = item.attributes(run);
    else reply.paths.push({ ero: readRoute(ero, item.options), attributes: item.attributes(others) });
  }
  return reply;
}

function takeSrpAndLsp(item: Item): { srp?: Srp; lsp: Lsp; srpObject?: PcepObject } {
  const srpObject = item.take(ObjectClass.srp);
  item.offending.srp = srpObject && readSrp(srpObject);
  const lspObject = item.need(ObjectClass.lsp, ErrorCode.lspMissing);
  item.offending.lsp = readLsp(lspObject);
  item.checkFlag(lspObject);
  if (isP2mp(lspObject)) {
    throw new PcepError(ErrorCode.p2mpReportWithoutCapability, "point-to-multipoint LSPs are not supported");
  }
  return { srp: item.offending.srp, lsp: item.offending.lsp, srpObject };
}

function isMeasure({ objectClass }: PcepObject): boolean {
  return objectClass === ObjectClass.bandwidth || objectClass === ObjectClass.metric;
}

export function readReport(item: Item): Report {
  const { srp, lsp } = takeSrpAndLsp(item);
  // A removal or the end of synchronisation needs no ERO. To refuse one would leave a stale LSP or a stalled session.
  const pathless = lsp.remove || lsp.plspId === 0;
  if (!pathless) item.checkSize(ErrorCode.cannotProcessReport);
  const ero = pathless ? item.take(ObjectClass.ero) : item.need(ObjectClass.ero, ErrorCode.eroMissing);
  item.checkFlag(ero);
  const endPoints = item.take(ObjectClass.endPoints);
  const isPointToPoint = endPoints?.objectType === EndPointsType.ipv4 || endPoints?.objectType === EndPointsType.ipv6;
  const rro = item.take(ObjectClass.rro);
  // Only a PCC refuses a mixed ERO: a Junos static list begins with an address. A mixed RRO is for a PCE to refuse.
  const recorded = rro && readMixedRoute(rro, item.options);
  const mixedRro = recorded && mixtureError(recorded, "RRO");
  if (mixedRro) item.tolerated.push(mixedRro);
  const associations = item.associations();
  const rest = item.takeAll(() => true);
  const before = (object: PcepObject): boolean => rro !== undefined && object.offset < rro.offset;
  // Drafts of RFC 8231 had the intended attributes, LSPA and all, before a final RRO.
  const draftOrder = rest.every(before) && rest.some(({ objectClass }) => objectClass === ObjectClass.lspa);
  const isActual = (object: PcepObject): boolean => !draftOrder && before(object) && isMeasure(object);
  return {
    srp,
    lsp,
    endPoints: endPoints && isPointToPoint ? readEndPoints(endPoints) : undefined,
    associations,
    ero: ero ? readMixedRoute(ero, item.options) : [],
    actual: item.attributes(rest.filter(isActual)),
    rro: mixedRro ? undefined : recorded,
    intended: item.attributes(rest.filter((object) => !isActual(object))),
  };
}

function takeCommand(item: Item): { srp: Srp; lsp: Lsp } {
  const { srp, lsp, srpObject } = takeSrpAndLsp(item);
  if (!srp) throw new PcepError(ErrorCode.srpMissing, "the SRP object is missing");
  item.checkFlag(srpObject);
  return { srp, lsp };
}

export function readUpdate(item: Item): Update {
  const command = takeCommand(item);
  const ero = item.need(ObjectClass.ero, ErrorCode.eroMissing);
  item.checkFlag(ero);
  return {
    ...command,
    ero: readRoute(ero, item.options),
    associations: item.associations(),
    attributes: item.attributes(),
  };
}

export function readInitiation(item: Item): Initiation {
  const command = takeCommand(item);
  const creates = !command.srp.remove && command.lsp.plspId === 0;
  const ero = creates ? item.need(ObjectClass.ero, ErrorCode.eroMissing) : item.take(ObjectClass.ero);
  item.checkFlag(ero);
  const endPoints = item.take(ObjectClass.endPoints);
  return {
    ...command,
    endPoints: endPoints && readEndPoints(endPoints),
    ero: ero && readRoute(ero, item.options),
    associations: item.associations(),
    attributes: item.attributes(),
  };
}
