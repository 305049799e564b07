import { ErrorCode } from "./iana.ts";
import type { Code, Lsp, Message, Rp, Srp } from "./message.ts";

/** The objects that a PCErr repeats, to say which request, report or update it is about. */
export interface OffendingObjects {
  rp?: Rp;
  srp?: Srp;
  lsp?: Lsp;
}

/** A peer's mistake, and the PCErr that answers it. */
export interface Fault extends OffendingObjects {
  code: Code;
  /** Each missing object gets an error of its own, in the one PCErr (RFC 5440 §7.15). */
  furtherCode?: Code;
  reason: string;
  /** The session ends after the PCErr. */
  fatal?: boolean;
}

/** Thrown at a peer's mistake that has an error code. */
export class PcepError extends Error {
  override readonly name: string = "PcepError";
  readonly code: Code;
  readonly fatal: boolean;

  constructor(code: Code, reason: string, fatal = false) {
    super(reason);
    this.code = code;
    this.fatal = fatal;
  }

  about({ rp, srp, lsp }: OffendingObjects): Fault {
    return {
      code: this.code,
      reason: this.message,
      ...(this.fatal && { fatal: true }),
      ...(rp && { rp }),
      ...(srp && { srp }),
      ...(lsp && { lsp }),
    };
  }
}

/** The bytes do not divide into messages and objects, so nothing in or after them can be trusted. */
export class MalformedError extends Error {
  override readonly name: string = "MalformedError";
}

export function sameCode(a: Code, b: Code): boolean {
  return a.type === b.type && a.value === b.value;
}

/** `unknownPlspId` becomes "unknown plsp id". */
export function words(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

/** The name of a value in one of the tables of iana.ts, in words, or else the number. */
export function nameIn(table: Readonly<Record<string, number>>, value: number): string {
  return words(Object.keys(table).find((name) => table[name] === value) ?? String(value));
}

/** "19/3 (unknown plsp id)". */
export function describeError(code: Code): string {
  const known = Object.entries(ErrorCode).find(([, candidate]) => sameCode(candidate, code));
  return `${code.type}/${code.value}${known ? ` (${words(known[0])})` : ""}`;
}

/** RFC 8231 has the LSP object follow these errors, and no others. */
const NAME_THEIR_LSP: Code[] = [ErrorCode.lspNotDelegated, ErrorCode.cannotProcessReport];

/** The PCErr for one error, naming the request or update that caused it. */
export function errorMessage(code: Code, { rp, srp, lsp, furtherCode }: Omit<Partial<Fault>, "code"> = {}): Message {
  const namesLsp = lsp && NAME_THEIR_LSP.some((candidate) => sameCode(candidate, code));
  const group = {
    rps: rp ? [{ id: rp.id, setupType: rp.setupType }] : [],
    srps: srp ? [{ id: srp.id, setupType: srp.setupType }] : [],
    errors: (furtherCode ? [code, furtherCode] : [code]).map(({ type, value }) => ({ type, value })),
    ...(namesLsp && { lsp: { plspId: lsp.plspId } }),
  };
  return { kind: "error", groups: [group] };
}
