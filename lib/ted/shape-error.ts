import type { z } from "zod";
import { UserError } from "../wire/user-error.ts";

export type Path = readonly PropertyKey[];

/** A fault in structured data. The path lets a file's reader find the line. */
export class ShapeError extends UserError {
  readonly path: Path;

  constructor(path: Path, cause: string) {
    const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`));
    super(path.length === 0 ? cause : `${steps.join("").replace(/^\./, "")}: ${cause}`);
    this.path = path;
  }
}

function explain(issues: readonly z.core.$ZodIssue[], above: Path): ShapeError {
  // A misspelt key also shows as a missing one, and is the better clue.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const path = [...above, ...(issue?.path ?? [])];
  if (issue?.code === "unrecognized_keys") return new ShapeError([...path, issue.keys[0] ?? ""], "unknown key");
  if (issue?.code === "invalid_key") return explain(issue.issues, path);
  if (issue?.code === "invalid_union") {
    const [meant, ...others] = issue.errors.filter(
      (branch) =>
        !branch.some(({ code, path }) => path.length === 0 && (code === "invalid_type" || code === "invalid_value")),
    );
    if (meant !== undefined)
      return explain(
        others.reduce((a, b) => (b.length < a.length ? b : a), meant),
        path,
      );
  }
  return new ShapeError(
    path,
    issue?.message.replace(/^Invalid input: /, "").replace(/, received undefined$/, ", but it is missing") ?? "invalid",
  );
}

/** Parses by the schema, or throws its most telling complaint. */
export function parseShape<T>(schema: z.ZodType<T>, value: unknown, path: Path = []): T {
  const result = schema.safeParse(value);
  if (!result.success) throw explain(result.error.issues, path);
  return result.data;
}
