import { UserError } from "../base/user-error.ts";

/** A refusal with its HTTP status. Any other `UserError` is a 400. */
export class Problem extends UserError {
  readonly status: number;

  constructor(status: number, detail: string) {
    super(detail);
    this.status = status;
  }
}
