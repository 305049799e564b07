import { createReadStream } from "node:fs";
import { isMap, isNode, isScalar, LineCounter, parseDocument } from "yaml";
import { messageOf, UserError } from "../base/user-error.ts";
import { InputError } from "../feeds/import/sink.ts";
import { decodeText } from "../feeds/import/text.ts";

const MAX_BYTES = 16 * 1024 * 1024;

export interface YamlFile {
  value: unknown;
  /** "FILE:LINE" of a key, or of the nearest one around it. */
  placeOf(path: readonly PropertyKey[]): string;
}

async function readText(path: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error("it is larger than 16 MiB");
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  const texts: string[] = [];
  const decoder = decodeText(bytes, undefined, { write: (text) => void texts.push(text), end: () => undefined });
  decoder.write(bytes);
  decoder.end();
  return texts.join("");
}

/** Reads a YAML or JSON file, or standard input for "-". */
export async function readYamlFile(path: string): Promise<YamlFile> {
  const name = path === "-" ? "standard input" : path;
  const text = await readText(path).catch((error: unknown) => {
    // Only `import` has a flag for the encoding.
    const cause = messageOf(error)
      .replace(/^E[A-Z]+: ([^,]+),.*/, "$1")
      .replace(/, or name its encoding.*/, "");
    throw new UserError(`Cannot read ${name}: ${error instanceof InputError ? `${error.place}: ` : ""}${cause}.`);
  });
  return parseYaml(text, name);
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
