// The typed network, in YAML or JSON: the YAML parser reads both, refuses repeated keys, and knows where each value is.
import {
  CORE_SCHEMA,
  constructFromEvents,
  EVENT_ID,
  type Event,
  getScalarValue,
  mergeTag,
  parseEvents,
  YAMLException,
} from "js-yaml";
import { UserError } from "../../../base/user-error.ts";
import { type Path, ShapeError } from "../../../ted/shape-error.ts";
import { parseSketch } from "../../../ted/sketch.ts";
import { MAX_DEPTH, MAX_DOCUMENT_BYTES, mebibytes } from "../limits.ts";
import { type FormatReader, type ImportSink, InputError } from "../sink.ts";
import { countLines, REMARK } from "../text.ts";

const SCHEMA = CORE_SCHEMA.withTags(mergeTag);
/** With aliases spelt out. A network at the other limits has fewer. */
const MAX_VALUES = 20_000_000;
const MAX_NAMED = 10;

function opens(event: Event | undefined): boolean {
  return event?.type === EVENT_ID.MAPPING || event?.type === EVENT_ID.SEQUENCE;
}

function* childrenOf(events: Event[], parent: number): Generator<number> {
  for (let at = parent + 1, depth = 0; depth >= 0 && at < events.length; at++) {
    if (events[at]?.type === EVENT_ID.POP) depth--;
    else if (depth === 0) yield at;
    if (opens(events[at])) depth++;
  }
}

/** The offset of the value at the path, or of the nearest one above it. */
function offsetOf(path: Path, events: Event[], source: string): number {
  const startOf = (event: Event | undefined): number | undefined =>
    event?.type === EVENT_ID.SCALAR ? event.valueStart : event && "start" in event ? event.start : undefined;
  let at = 1;
  let offset = startOf(events[at]) ?? 0;
  for (const step of path) {
    const children = opens(events[at]) ? [...childrenOf(events, at)] : [];
    const inMapping = events[at]?.type === EVENT_ID.MAPPING;
    const found = children.find((child, index) => {
      const event = events[child];
      if (!inMapping) return index === step;
      return index % 2 === 0 && event?.type === EVENT_ID.SCALAR && getScalarValue(source, event) === step;
    });
    if (found === undefined) break;
    offset = startOf(events[found]) ?? offset;
    at = inMapping ? found + 1 : found;
  }
  return offset;
}

/** Aliases can make a small file stand for a vast or endless value. */
function expandedSize(value: unknown, depth: number, sizes: Map<object, number>): number {
  if (typeof value !== "object" || value === null) return 1;
  if (depth > MAX_DEPTH) throw new UserError(`its aliases nest deeper than the limit of ${MAX_DEPTH} levels`);
  const size =
    sizes.get(value) ??
    Object.values(value).reduce((sum: number, item) => sum + expandedSize(item, depth + 1, sizes), 1);
  sizes.set(value, size);
  return size;
}

function load(source: string, sink: ImportSink): void {
  let events: Event[] = [];
  try {
    events = parseEvents(source, { maxDepth: MAX_DEPTH });
    const documents = constructFromEvents(events, { source, schema: SCHEMA, maxTotalMergeKeys: MAX_VALUES / 4 }).filter(
      (document) => document !== null,
    );
    if (documents.length > 1) throw new UserError("it holds several YAML documents, and a network is one");
    if (events.some(({ type }) => type === EVENT_ID.ALIAS) && expandedSize(documents[0], 0, new Map()) > MAX_VALUES) {
      throw new UserError(`its aliases stand for over the limit of ${MAX_VALUES} values`);
    }
    const { objects, colors, routers, unlisted } = parseSketch(documents[0]);
    for (const object of objects) sink.announce(object, "");
    for (const [name, bit] of colors) sink.colors.set(name, bit);
    // Where most routers have an entry, a name without one is probably misspelt.
    if (unlisted.length > 0 && unlisted.length < routers / 2) {
      const names = unlisted.slice(0, MAX_NAMED).join(", ") + (unlisted.length > MAX_NAMED ? " and more" : "");
      sink.note(`Links name routers that "routers" does not list, so check their spelling: ${names}.`);
    }
  } catch (error) {
    if (error instanceof YAMLException) throw new InputError(`line ${(error.mark?.line ?? 0) + 1}`, error.reason);
    if (!(error instanceof ShapeError)) throw error;
    throw new InputError(`line ${countLines(source, offsetOf(error.path, events, source)) + 1}`, error.message);
  }
}

export function readTypedNetwork(sink: ImportSink, size: number | undefined): FormatReader<string> {
  const checkSize = (bytes: number): void => {
    if (bytes > MAX_DOCUMENT_BYTES)
      throw new UserError(`a typed network is limited to ${mebibytes(MAX_DOCUMENT_BYTES)}`);
  };
  checkSize(size ?? 0);
  sink.format("typed network", false);
  let source = "";
  return {
    write(text: string): void {
      source += text;
      checkSize(source.length);
    },
    end(): void {
      // Text pasted from a web page is indented with no-break spaces.
      load(source.replaceAll("\u00a0", " ").replace(REMARK, ""), sink);
      sink.note(
        "Router IDs, addresses and SIDs that the file leaves out were assigned in the order of its routers and links.",
      );
    },
  };
}
