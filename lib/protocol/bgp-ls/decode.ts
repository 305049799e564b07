import type { TedObject } from "../../ted/objects.ts";
import { describeFault } from "../bgp/error.ts";
import type { Update } from "../bgp/message.ts";
import { Reader } from "../wire/reader.ts";
import { readTlvs } from "../wire/tlv.ts";
import { fieldsOf, readAttribute } from "./attribute.ts";
import { readNlri } from "./nlri.ts";
import type { Skip } from "./rules.ts";

/** Apply the withdrawals first: an object that is in both lists is announced (RFC 4271 §4.3). */
export interface LinkStateChanges {
  announced: TedObject[];
  withdrawn: TedObject[];
  endOfRib: boolean;
}

/** Turns an UPDATE from `decodeBgp` into topology objects. What it cannot use goes to `skip`; it does not throw. */
export function decodeLinkState(update: Update, skip: Skip = () => {}): LinkStateChanges {
  const withdrawn = readNlris(update.unreach, skip);
  const reached = readNlris(update.reach?.nlri, skip);
  const endOfRib = update.endOfRib ?? false;
  if (update.otherFamily) skip("routes of another address family are not used");
  for (const fault of update.faults ?? []) skip(describeFault(fault));
  if (update.faults?.some(({ action }) => action === "withdraw")) {
    return { announced: [], withdrawn: withdrawn.concat(reached), endOfRib };
  }
  if (update.linkState) readAttributes(reached, update.linkState, skip);
  return { announced: reached, withdrawn, endOfRib };
}

function readNlris(bytes: Uint8Array | undefined, skip: Skip): TedObject[] {
  const objects: TedObject[] = [];
  for (const tlv of bytes ? readTlvs(new Reader(bytes)) : []) {
    const object = readNlri(tlv, skip);
    if (object) objects.push(object);
  }
  return objects;
}

/** The attribute is read once for each kind of object, and objects of a kind share its lists. */
function readAttributes(objects: TedObject[], attribute: Uint8Array, skip: Skip): void {
  const [only] = objects;
  if (only && objects.length === 1) {
    readAttribute(only, readTlvs(new Reader(attribute)), skip);
    return;
  }
  const byKind = new Map<string, object>();
  for (const object of objects) {
    const kind = `${object.type} ${object.protocol}`;
    const fields = byKind.get(kind) ?? fieldsOf(object, readTlvs(new Reader(attribute)), skip);
    byKind.set(kind, fields);
    Object.assign(object, fields);
  }
}
