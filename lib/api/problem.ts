import { UserError } from "../base/user-error.ts";

/** A refusal with its HTTP status. An `UnprocessableError` is a 422, a `BusyError` a 429, and any other `UserError` a 400. */
export class Problem extends UserError {
  readonly status: number;

  constructor(status: number, detail: string) {
    super(detail);
    this.status = status;
  }
}
