import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { alternatives } from "../../../lib/base/schema-errors.ts";
import { Config } from "../../../lib/endpoint/config.ts";

const page = readFileSync(new URL("../../../docs/configuration.md", import.meta.url), "utf8");

/** Each key that holds a value, with its default as the page writes it. */
function keysOf(schema, key = "") {
  const [inner] = alternatives(schema);
  if (inner instanceof z.ZodObject)
    return Object.entries(inner.shape).flatMap(([name, child]) => keysOf(child, key ? `${key}.${name}` : name));
  if (inner instanceof z.ZodArray && inner.element instanceof z.ZodObject) return keysOf(inner.element, `${key}[]`);
  const fallback = schema.safeParse(undefined).data;
  return [[key, fallback === undefined || typeof fallback === "object" ? "" : `${fallback}`]];
}

/** The words in the titles of all tests. */
function wordsInTitles() {
  const folder = new URL("../../", import.meta.url);
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith(".test.ts"));
  const titles = files.flatMap((file) => [
    ...readFileSync(new URL(file, folder), "utf8").matchAll(/(?:\bit|\))\(\s*"(.*?)",\s*(?:async |\(|\{)/g),
  ]);
  return new Set(titles.flatMap(([, title]) => title.split(/[\s,:]+/)));
}

describe("docs/configuration.md", () => {
  it("has a row for every key with its default, and for no other", () => {
    const rows = [...page.matchAll(/^\| `([\w.[\]]+)` +\| +(?:`(.*?)` +)?\|/gm)];
    expect(Object.fromEntries(rows.map(([, key, fallback = ""]) => [key, fallback]))).toEqual(
      Object.fromEntries(keysOf(Config)),
    );
  });

  // Put the key in the title of the test that shows its effect. A key without a dot needs backquotes there.
  it("has no key, outside PCEP's, that no test shows at work", () => {
    const words = wordsInTitles();
    const keys = keysOf(Config)
      .map(([key]) => key)
      .filter((key) => !key.startsWith("pcep."));
    expect(keys.filter((key) => !words.has(`\`${key}\``) && !(key.includes(".") && words.has(key)))).toEqual([]);
  });

  it("has an example that is valid", () => {
    expect(Config.parse(parse(/```yaml\n(.*?)```/s.exec(page)[1])).pcep.maxUpdatesPerSecond).toBe(20);
  });
});
