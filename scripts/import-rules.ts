// Finds the imports that break a table of layers, and circles between folders.
import { posix } from "node:path";
import { parseSync, Visitor } from "oxc-parser";
import { type Exceptions, type Layer, PURE_PACKAGES } from "./layers.ts";

interface Import {
  /** A path from the repository's root, or a package. */
  target: string;
  isPackage: boolean;
  typeOnly: boolean;
}

/** Uses of globals that reach the clock or the outside world, as they are written. */
const IMPURE =
  /^(?:new Date\(\)|Date\.now\b|(?:performance|process|console)\.\w+|(?:setTimeout|setInterval|setImmediate|fetch)(?=\())/;

function readSource(path: string, text: string): { imports: Import[]; impureGlobals: Set<string> } {
  const { program, errors } = parseSync(path, text);
  if (errors[0]) throw new Error(`${path}: ${errors[0].message}`);
  const imports: Import[] = [];
  const impureGlobals = new Set<string>();
  const add = (specifier: unknown, typeOnly: boolean): void => {
    if (typeof specifier !== "string") return;
    const isPackage = !specifier.startsWith(".");
    imports.push({ target: isPackage ? specifier : posix.join(posix.dirname(path), specifier), isPackage, typeOnly });
  };
  const noteGlobal = ({ start, end }: { start: number; end: number }): void => {
    const [use] = IMPURE.exec(text.slice(start, end)) ?? [];
    if (use) impureGlobals.add(use);
  };
  new Visitor({
    ImportDeclaration: ({ source, importKind }) => add(source.value, importKind === "type"),
    ExportNamedDeclaration: ({ source, exportKind }) => add(source?.value, exportKind === "type"),
    ExportAllDeclaration: ({ source, exportKind }) => add(source.value, exportKind === "type"),
    ImportExpression: ({ source }) => add(source.type === "Literal" && source.value, false),
    TSImportType: ({ source }) => add(source.value, true),
    MemberExpression: noteGlobal,
    CallExpression: noteGlobal,
    NewExpression: noteGlobal,
  }).visit(program);
  return { imports, impureGlobals };
}

function isIn(path: string, folder: string): boolean {
  return path === folder || path.startsWith(`${folder}/`);
}

/** Why a file of `layer` may not have this import, if it may not. */
function objectionTo({ target, isPackage, typeOnly }: Import, layer: Layer, layers: Layer[]): string | undefined {
  const { folder, pure, never = [], only, typesOf = [] } = layer;
  const banned = never.find((prefix) => target.startsWith(prefix));
  if (banned) return `${folder} may not import ${banned}`;
  if (isPackage) {
    const allowed = !pure || PURE_PACKAGES.some((name) => isIn(target, name));
    return allowed ? undefined : `${folder} has no I/O, no clock and no AWS`;
  }
  if (isIn(target, folder) || target === "package.json") return undefined;
  const other = layers.findLast((candidate) => isIn(target, candidate.folder));
  if (other === undefined) return "that is in no layer";
  if (layers.indexOf(other) > layers.indexOf(layer)) return `${other.folder} is below ${folder}`;
  if (only === undefined || only.includes(other.folder) || (typeOnly && typesOf.includes(other.folder)))
    return undefined;
  return `${folder} may import only ${[...only, ...typesOf.map((name) => `the types of ${name}`)].join(", ")}`;
}

/** The two entries of the nearest common folder that hold these files. An entry that is a folder ends in a slash. */
function siblingsOf(from: string, to: string): [string, string] {
  const [a, b] = [from.split("/"), to.split("/")];
  const depth = a.findIndex((name, at) => name !== b[at]) + 1;
  const entry = (names: string[]): string => names.slice(0, depth).join("/") + (depth < names.length ? "/" : "");
  return [entry(a), entry(b)];
}

/** For each entry, the entries that it imports, each with one import as an example. */
type Graph = Map<string, Map<string, string>>;

/** The imports along a shortest circle through `start`, if there is one. */
function circleThrough(start: string, graph: Graph): string[] | undefined {
  const reached = new Map<string, string[]>([[start, []]]);
  for (const [entry, steps] of reached) {
    for (const [next, example] of graph.get(entry) ?? []) {
      if (next === start) return [...steps, example];
      if (!reached.has(next)) reached.set(next, [...steps, example]);
    }
  }
  return undefined;
}

/** `sources` maps each file's path to its text. Each fault is a message for people. */
export function importFaults(sources: Map<string, string>, layers: Layer[], exceptions: Exceptions): string[] {
  const faults: string[] = [];
  const unused = new Set([
    ...exceptions.imports.map(String),
    ...exceptions.clockIn.map((path) => `the clock in ${path}`),
    ...exceptions.circlesIn.map((path) => `circles in ${path}`),
  ]);
  const graph: Graph = new Map();
  for (const [path, text] of sources) {
    const layer = layers.findLast(({ folder }) => isIn(path, folder));
    if (layer === undefined) {
      faults.push(`${path}: its folder is in no layer`);
      continue;
    }
    const { imports, impureGlobals } = readSource(path, text);
    for (const use of layer.pure ? impureGlobals : []) {
      const exception = exceptions.clockIn.find((parent) => isIn(path, parent));
      if (exception) unused.delete(`the clock in ${exception}`);
      else faults.push(`${path} uses ${use}: ${layer.folder} has no I/O and no clock`);
    }
    for (const imported of imports) {
      const { target } = imported;
      const objection = objectionTo(imported, layer, layers);
      const exception = exceptions.imports.find(([from, to]) => isIn(path, from) && isIn(target, to));
      if (objection && exception) unused.delete(String(exception));
      else if (objection) faults.push(`${path} imports ${target}: ${objection}`);
      // The table's order rules out a circle between layers, so only those inside a layer are looked for.
      if (!isIn(target, layer.folder) || target === path) continue;
      const [from, to] = siblingsOf(path, target);
      graph.set(from, (graph.get(from) ?? new Map()).set(to, `${path} imports ${target}`));
    }
  }
  for (const folder of [...graph.keys()].filter((entry) => entry.endsWith("/"))) {
    const circle = circleThrough(folder, graph);
    if (circle === undefined) continue;
    const exception = exceptions.circlesIn.find((parent) => isIn(folder, parent));
    if (exception) unused.delete(`circles in ${exception}`);
    else faults.push([`${folder} is in a circle:`, ...circle].join("\n  "));
  }
  return [...faults, ...[...unused].map((exception) => `the exception for ${exception} is no longer needed`)];
}
