import { UserError } from "../../base/user-error.ts";
import type { TedEntry } from "../../ted/identity.ts";

/** A fault in the input. `place` is as a person would look for it: "line 7", "packet 12". */
export class InputError extends UserError {
  readonly place: string;

  constructor(place: string, cause: string) {
    super(cause);
    this.place = place;
  }
}

/** Adds this place to an error that does not name one yet. */
export function placed(place: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  if (error instanceof UserError) return new InputError(place, error.message);
  throw error;
}

/** What a format's reader reports to. `peer` names the BGP session in formats that can hold several, and is "" in others. */
export interface ImportSink {
  /**
   * Names the format. It is `followable` if it is a series of independent changes, and so can be read from a live pipe.
   */
  format(name: string, followable: boolean): void;
  announce(entry: TedEntry, peer: string): void;
  withdraw(entry: TedEntry, peer: string): void;
  peerUp(peer: string): void;
  peerDown(peer: string): void;
  endOfRib(peer: string): void;
  /** Counts something that was left out. The reason reads well after a number and a colon. */
  skip(reason: string, count?: number): void;
  note(text: string): void;
  /** Throws, unless the input is a live pipe: that carries on with the next record. */
  fault(error: InputError): void;
  /** Bit numbers by name. */
  colors: Map<string, number>;
}

/** Takes an input piece by piece. */
export interface FormatReader<Chunk> {
  write(chunk: Chunk): void;
  end(): void;
}
