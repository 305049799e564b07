import { z } from "zod";
import { didYouMean } from "./suggest.ts";

type Path = readonly PropertyKey[];
const MOST_SHOWN = 5;

export function formatPath(path: Path): string {
  return path.map((key, i) => (typeof key === "number" ? `[${key}]` : `${i > 0 ? "." : ""}${String(key)}`)).join("");
}

/** The schemas that a value could meet, without the wrappers that only make it optional or convert it. */
export function alternatives(schema: z.core.$ZodType): z.core.$ZodType[] {
  if (schema instanceof z.ZodUnion) return schema.options.flatMap(alternatives);
  if (schema instanceof z.ZodPipe) return alternatives(schema.in instanceof z.ZodTransform ? schema.out : schema.in);
  const wraps = [z.ZodOptional, z.ZodDefault, z.ZodPrefault, z.ZodNullable, z.ZodReadonly];
  for (const wrapper of wraps) if (schema instanceof wrapper) return alternatives(schema.unwrap());
  return [schema];
}

function keysAt(schema: z.core.$ZodType, [key, ...rest]: Path): string[] {
  return alternatives(schema).flatMap((inner) => {
    if (key === undefined) return inner instanceof z.ZodObject ? Object.keys(inner.shape) : [];
    if (inner instanceof z.ZodArray) return keysAt(inner.element, rest);
    if (inner instanceof z.ZodRecord) return keysAt(inner.valueType, rest);
    return inner instanceof z.ZodObject && Object.hasOwn(inner.shape, key)
      ? keysAt(inner.shape[String(key)], rest)
      : [];
  });
}

export interface Fault {
  path: Path;
  message: string;
}

function faultsOf(schema: z.core.$ZodType, issues: readonly z.core.$ZodIssue[], base: Path): Fault[] {
  return issues.flatMap((issue) => {
    const path = [...base, ...issue.path];
    if (issue.code === "unrecognized_keys") {
      const known = [...new Set(keysAt(schema, path))];
      return issue.keys.slice(0, MOST_SHOWN).map((key) => ({
        path: [...path, key],
        message: `unknown key.${didYouMean(key.slice(0, 255), known) || (known.length > 0 ? ` The keys here are ${known.join(", ")}.` : "")}`,
      }));
    }
    if (issue.code === "invalid_union" && issue.errors.length > 0) {
      // Of a union's alternatives, the one with the fewest issues is taken as the one that the user meant.
      const otherKind = ({ code, path }: z.core.$ZodIssue): boolean =>
        path.length === 0 && (code === "invalid_type" || code === "invalid_value");
      const meant = issue.errors.filter((errors) => !errors.some(otherKind));
      if (meant.length === 0 && issue.message !== "Invalid input") return [{ path, message: `${issue.message}.` }];
      const each = (meant.length > 0 ? meant : issue.errors).map((errors) => faultsOf(schema, errors, path));
      return each.reduce((best, faults) => (faults.length < best.length ? faults : best));
    }
    if (issue.code === "invalid_key") return faultsOf(schema, issue.issues, path);
    const missing = issue.code === "invalid_type" && issue.message.endsWith("received undefined");
    return [{ path, message: missing ? "missing." : `${issue.message.replace(/^Invalid (input|option): /, "")}.` }];
  });
}

/** Everything that is wrong with a value. A misspelt key also shows as a missing one, and comes first as the better clue. */
export function faultsIn(schema: z.core.$ZodType, error: z.core.$ZodError): Fault[] {
  const unknown = ({ message }: Fault): number => Number(message.startsWith("unknown key"));
  return faultsOf(schema, error.issues, []).sort((a, b) => unknown(b) - unknown(a));
}

/** Says what is wrong with a value, naming each key, with a suggestion for a mistyped one. `where` adds a key's origin. */
export function explainIssues(
  schema: z.core.$ZodType,
  error: z.core.$ZodError,
  where: (path: Path) => string = formatPath,
): string {
  const faults = faultsIn(schema, error);
  const shown = faults
    .slice(0, MOST_SHOWN)
    .map(({ path, message }) => [where(path), message].filter(Boolean).join(": "));
  return shown.join(" ") + (faults.length > MOST_SHOWN ? ` And ${faults.length - MOST_SHOWN} more.` : "");
}
