/** A fault in what a person gave us: a flag, a file, a request. Its message names the cause and is shown without a stack. */
export class UserError extends Error {
  override readonly name: string = "UserError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The input is well formed, but names what the topology lacks, or makes no sense in it. The API answers 422. */
export class UnprocessableError extends UserError {}

/** The input is fine, and would be taken at a quieter moment. The API answers 429. */
export class BusyError extends UserError {}

/** The input names something of ours that does not exist. The API answers 404. */
export class NotFoundError extends UserError {}

/** The input is fine, but not as things stand. The API answers 409. */
export class ConflictError extends UserError {
  /** For programs: further members of the answer. */
  readonly members: object;

  constructor(message: string, members: object = {}) {
    super(message);
    this.members = members;
  }
}
