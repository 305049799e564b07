import type { z } from "zod";
import { faultsIn, formatPath } from "../base/schema-errors.ts";
import { UserError } from "../base/user-error.ts";

export type Path = readonly PropertyKey[];

/** A fault in structured data. The path lets a file's reader find the line. */
export class ShapeError extends UserError {
  readonly path: Path;

  constructor(path: Path, cause: string) {
    super(path.length === 0 ? cause : `${formatPath(path)}: ${cause}`);
    this.path = path;
  }
}

/** Parses by the schema, or throws a ShapeError for the most helpful issue. */
export function parseShape<T>(schema: z.ZodType<T>, value: unknown, path: Path = []): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [fault] = faultsIn(schema, result.error);
  throw new ShapeError([...path, ...(fault?.path ?? [])], fault?.message ?? result.error.message);
}
