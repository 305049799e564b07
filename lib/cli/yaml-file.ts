import { createReadStream } from "node:fs";
import { isMap, isNode, isScalar, LineCounter, parseDocument } from "yaml";
import { messageOf, UserError } from "../wire/user-error.ts";

const MAX_BYTES = 16 * 1024 * 1024;

export interface YamlFile {
  value: unknown;
  /** "FILE:LINE" of a key, or of the nearest one around it. */
  placeOf(path: readonly PropertyKey[]): string;
}

async function readText(path: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      size += chunk.length;
      if (size > MAX_BYTES) throw new Error("it is larger than 16 MiB");
      chunks.push(chunk);
    }
  } catch (error) {
    throw new UserError(`Cannot read ${path}: ${messageOf(error).replace(/^E[A-Z]+: ([^,]+),.*/, "$1")}.`);
  }
  const bytes = Buffer.concat(chunks);
  const mark = bytes.subarray(0, 2).toString("hex");
  return new TextDecoder(mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8").decode(bytes);
}

/** Reads a YAML or JSON file, or standard input for "-". */
export async function readYamlFile(path: string): Promise<YamlFile> {
  return parseYaml(await readText(path), path === "-" ? "standard input" : path);
}

export function parseYaml(text: string, name: string): YamlFile {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false });
  const at = (offset: number): string => `${name}:${lineCounter.linePos(offset).line}`;
  const [fault] = document.errors;
  if (fault !== undefined) throw new UserError(`${at(fault.pos[0])}: ${fault.message}.`);

  const placeOf = (keys: readonly PropertyKey[]): string => {
    if (keys.length === 0) return name;
    const parent = document.getIn(keys.slice(0, -1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && String(key.value) === keys.at(-1))?.key
      : document.getIn(keys, true);
    return isNode(node) && node.range ? at(node.range[0]) : placeOf(keys.slice(0, -1));
  };
  try {
    return { value: document.toJS({ maxAliasCount: 100_000 }), placeOf };
  } catch (error) {
    throw new UserError(`${name}: ${messageOf(error)}.`);
  }
}
