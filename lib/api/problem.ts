import { UserError } from "../base/user-error.ts";

/** A refusal with its HTTP status. An `UnprocessableError` is a 422, a `BusyError` a 429, and any other `UserError` a 400. */
export class Problem extends UserError {
  readonly status: number;
  /** For programs: further members of the answer (RFC 9457 §3.2). */
  readonly members: object;

  constructor(status: number, detail: string, members: object = {}) {
    super(detail);
    this.status = status;
    this.members = members;
  }
}
