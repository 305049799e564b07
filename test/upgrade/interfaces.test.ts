// Every name that the last release exported, and every route and field of its API, still exists.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { ownDeployment } from "../support/deployment.ts";
import { root } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { RELEASE_COMMIT, releasedCommand, releaseRoot } from "./release.ts";

/** A package's entry points, as [subpath, { types, default }]. */
function entryPoints(folder: string) {
  const { exports } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return Object.entries(exports).filter(([, files]) => typeof files === "object");
}

/** The names of the types and values that a declaration file exports. */
function declaredNames(file: string): string[] {
  const text = readFileSync(file, "utf8");
  const all = (pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]);
  return [
    ...all(/^export (?:type )?\{([^}]*)\}/gm).flatMap((list) =>
      list.split(",").flatMap((x) => x.match(/\w+(?=\s*$)/) ?? []),
    ),
    ...all(/^export (?:declare )?(?:interface|type|class|const|function) (\w+)/gm),
    ...all(/^export (?:type )?\* from "(.*)\.ts"/gm).flatMap((path) =>
      declaredNames(join(dirname(file), `${path}.d.ts`)),
    ),
  ];
}

/** One line for each route, parameter, field and enumerated value of an OpenAPI document, and for each required input. */
function apiSurface(document) {
  const [offered, required] = [new Set<string>(), new Set<string>()];
  function addSchema(schema, at: string, isInput: boolean, references: string[] = []) {
    if (typeof schema !== "object") return;
    if (schema.$ref) {
      const target = document.components.schemas[schema.$ref.split("/").at(-1)];
      if (!references.includes(schema.$ref)) addSchema(target, at, isInput, [...references, schema.$ref]);
      return;
    }
    const descend = (inner, path: string) => addSchema(inner, path, isInput, references);
    for (const type of [schema.type ?? []].flat()) offered.add(`${at}: ${type}`);
    for (const value of schema.enum ?? (schema.const === undefined ? [] : [schema.const]))
      offered.add(`${at} = ${value}`);
    for (const name of schema.required ?? []) {
      if (isInput) required.add(`${at}.${name}`);
      else offered.add(`${at}.${name} is always present`);
    }
    for (const [name, inner] of Object.entries(schema.properties ?? {})) descend(inner, `${at}.${name}`);
    for (const inner of [schema.anyOf, schema.oneOf, schema.allOf].flat()) descend(inner, at);
    for (const inner of [schema.items, schema.prefixItems, schema.additionalProperties].flat())
      descend(inner, `${at}[]`);
  }
  function addContent(message, at: string, isInput: boolean) {
    for (const { schema } of Object.values(message?.content ?? {})) addSchema(schema, at, isInput);
  }
  for (const [path, methods] of Object.entries(document.paths)) {
    for (const [method, { parameters = [], requestBody, responses }] of Object.entries(methods)) {
      const route = `${method.toUpperCase()} ${path}`;
      offered.add(route);
      for (const parameter of parameters) {
        addSchema(parameter.schema, `${route} ${parameter.in}.${parameter.name}`, true);
        if (parameter.required) required.add(`${route} ${parameter.in}.${parameter.name}`);
      }
      addContent(requestBody, `${route} body`, true);
      for (const [status, response] of Object.entries(responses)) addContent(response, `${route} ${status}`, false);
    }
  }
  return { offered, required };
}

describeWith({ commit: RELEASE_COMMIT }, "the last release's interfaces", () => {
  it("keep every exported value", async () => {
    const current = Object.fromEntries(entryPoints(root));
    const namesIn = async (folder, files) => Object.keys(await import(join(folder, files.default)));
    for (const [subpath, files] of entryPoints(releaseRoot)) {
      const released = await namesIn(releaseRoot, files);
      expect(released).not.toEqual([]);
      expect(await namesIn(root, current[subpath])).toEqual(expect.arrayContaining(released));
    }
  });

  it("keep every exported type", () => {
    // Inside the repository, "flexpce/pcep" resolves through package.json as it does for a user.
    const folder = mkdtempSync(join(root, ".cache", "exports-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const imports = entryPoints(releaseRoot).flatMap(([subpath, { types }], entry) =>
      declaredNames(join(releaseRoot, types)).map(
        (name) => `import type { ${name} as ${name}${entry} } from "flexpce${subpath.slice(1)}";`,
      ),
    );
    expect(imports.join()).toMatch(/\bMessage as.*\bTedLink as.*\bHeadEnd as.*\bFlexpceZone as/);
    writeFileSync(join(folder, "user.ts"), imports.join("\n"));
    const flags = "--ignoreConfig --noEmit --skipLibCheck --module nodenext --types node".split(" ");
    const tsc = spawnSync("npx", ["--no-install", "tsc", ...flags, join(folder, "user.ts")], { encoding: "utf8" });
    expect([tsc.stdout, tsc.status]).toEqual(["", 0]);
  });

  it("keep every route and field of the API, and require no more of a caller", async () => {
    const deployment = await ownDeployment();
    const tasks = [deployment.addTask("released", { script: releasedCommand }), deployment.addTask("new")];
    const [released, current] = await Promise.all(
      tasks.map(async (task) => apiSurface(await (await task).get("/openapi.json"))),
    );
    expect(released.offered).toContain("GET /v1/lsps 200.items[].state = placed");
    expect([...released.offered].filter((line) => !current.offered.has(line))).toEqual([]);

    // A new route, or a new optional object, may have required fields of its own.
    const parentOf = (field: string) => field.slice(0, field.lastIndexOf("."));
    const existed = (at: string) =>
      released.offered.has(`${at}: object`) || released.offered.has(at.replace(/ (body|query|header)$/, ""));
    expect([...current.required].filter((field) => !released.required.has(field) && existed(parentOf(field)))).toEqual(
      [],
    );
  });
});
