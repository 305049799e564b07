// One YAML file, the environment over it, and flags over that.
import { z } from "zod";
import { alternatives, explainIssues, formatPath } from "../../base/schema-errors.ts";
import { nearest } from "../../base/suggest.ts";
import { UserError } from "../../base/user-error.ts";
import { expandSwitch } from "../../control/damping/settings.ts";
import { Config } from "../../endpoint/config.ts";
import { parseYaml, readYamlFile, type YamlFile } from "../yaml-file.ts";

/** Flags' values by the dotted key that they set: `{ "pcep.port": options.pcepPort }`. Text is read as the key's type. */
export type ConfigFlags = Record<string, string | number | boolean | undefined>;

export interface ConfigSources {
  /** Absent is $FLEXPCE_CONFIG. */
  file?: string | undefined;
  flags?: ConfigFlags;
  /** Values under all the others, by dotted key, where a command's default is not the schema's. */
  defaults?: ConfigFlags;
  env?: NodeJS.ProcessEnv;
  warn?: (line: string) => void;
}

type Tree = Record<string, unknown>;

const TOKEN_VARIABLES = { FLEXPCE_TOKEN: "write", FLEXPCE_READ_TOKEN: "read" } as const;
const OTHER_VARIABLES = [
  "FLEXPCE_CONFIG",
  "FLEXPCE_CONFIG_TEXT",
  "FLEXPCE_DAMPING",
  "FLEXPCE_URL",
  "FLEXPCE_AUTHOR",
  "FLEXPCE_TABLE",
  "FLEXPCE_STREAM",
  "FLEXPCE_COMPUTE_FUNCTION",
];

/** Every dotted key that holds a value, a list or a table, with its schema. */
export function configKeys(schema: z.core.$ZodType = Config, path: string[] = []): [string, z.core.$ZodType][] {
  const [inner = schema] = alternatives(schema);
  if (!(inner instanceof z.ZodObject)) return [[path.join("."), inner]];
  return Object.entries(inner.shape).flatMap(([key, child]) => configKeys(child, [...path, key]));
}

/** "pcep.keepaliveSeconds" is FLEXPCE_PCEP_KEEPALIVE_SECONDS. */
export function variableFor(key: string): string {
  return `FLEXPCE_${key.replace(/[A-Z]/g, "_$&").replaceAll(".", "_").toUpperCase()}`;
}

function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A key with nothing after it, as when its lines are commented out, is absent. */
function withoutNulls(value: unknown): unknown {
  if (!isTree(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, inner]) => (inner === null ? [] : [[key, withoutNulls(inner)]])),
  );
}

function withValue(tree: unknown, [key, ...rest]: string[], value: unknown, replace: boolean): unknown {
  if (key === undefined) return replace ? value : (tree ?? value);
  const parent = tree ?? {};
  return isTree(parent) ? { ...parent, [key]: withValue(parent[key], rest, value, replace) } : tree;
}

function readAs(schema: z.core.$ZodType | undefined, text: string, origin: string): unknown {
  if (schema instanceof z.ZodString) return text;
  if (schema instanceof z.ZodBoolean && /^(?:1|yes|on|0|no|off)$/i.test(text)) return /^(?:1|yes|on)$/i.test(text);
  const { value } = parseYaml(text, origin);
  return schema instanceof z.ZodArray && typeof value === "string" ? value.split(/\s*,\s*/) : value;
}

async function readFile(file: string | undefined, env: NodeJS.ProcessEnv): Promise<YamlFile | undefined> {
  const path = file ?? (env.FLEXPCE_CONFIG || undefined);
  if (path !== undefined) return readYamlFile(path);
  return env.FLEXPCE_CONFIG_TEXT ? parseYaml(env.FLEXPCE_CONFIG_TEXT, "FLEXPCE_CONFIG_TEXT") : undefined;
}

function warnOfTypos(env: NodeJS.ProcessEnv, known: string[], warn: (line: string) => void): void {
  const short = (name: string): string => name.slice("FLEXPCE_".length);
  for (const name of Object.keys(env)) {
    if (!name.startsWith("FLEXPCE_") || known.includes(name)) continue;
    const [meant] = nearest(short(name), known.map(short));
    if (meant !== undefined) warn(`${name} is not a setting, and is ignored. Did you mean FLEXPCE_${meant}?`);
  }
}

/** Throws a UserError that names each wrong key and where it came from. */
export async function loadConfig({
  file,
  flags = {},
  defaults = {},
  env = process.env,
  warn,
}: ConfigSources = {}): Promise<Config> {
  const document = await readFile(file, env);
  const schemas = new Map(configKeys());
  const origins = new Map<string, string>();
  let tree = withoutNulls(document?.value ?? {});
  const set = (key: string, value: ConfigFlags[string], origin: string): void => {
    if (value === undefined) return;
    tree = withValue(
      tree,
      key.split("."),
      typeof value === "string" ? readAs(schemas.get(key), value, origin) : value,
      true,
    );
    origins.set(key, origin);
  };

  for (const [key, value] of Object.entries(defaults)) tree = withValue(tree, key.split("."), value, false);
  if (isTree(tree) && "damping" in tree) tree = { ...tree, damping: expandSwitch(tree.damping) };
  set("damping.enabled", env.FLEXPCE_DAMPING || undefined, "FLEXPCE_DAMPING");
  for (const key of schemas.keys()) set(key, env[variableFor(key)] || undefined, variableFor(key));
  for (const [key, value] of Object.entries(flags)) set(key, value, "the command line");
  if (warn)
    warnOfTypos(
      env,
      [...[...schemas.keys()].map(variableFor), ...Object.keys(TOKEN_VARIABLES), ...OTHER_VARIABLES],
      warn,
    );

  const result = Config.safeParse(tree);
  if (!result.success) {
    const where = (path: readonly PropertyKey[]): string => {
      const name = formatPath(path);
      const origin =
        [...origins].find(([key]) => `${path.join(".")}.`.startsWith(`${key}.`))?.[1] ?? document?.placeOf(path);
      return [origin, name].filter(Boolean).join(": ");
    };
    throw new UserError(explainIssues(Config, result.error, where));
  }

  const config = result.data;
  for (const [variable, access] of Object.entries(TOKEN_VARIABLES)) {
    const token = env[variable]?.trim();
    if (token) config.http.tokens.push({ name: variable, token, access });
  }
  checkTokens(config.http.tokens);
  return config;
}

function checkTokens(tokens: Config["http"]["tokens"]): void {
  for (const { name, token, access } of tokens) {
    if (!/^[!-~]{16,1024}$/.test(token)) {
      throw new UserError(
        `The token ${name} needs 16 to 1024 printable ASCII characters, with no spaces. Make one with: openssl rand -hex 24`,
      );
    }
    const twin = tokens.find((other) => other.token === token && other.access !== access);
    if (twin !== undefined)
      throw new UserError(`The tokens ${name} and ${twin.name} are the same, but one is read-only.`);
  }
}
