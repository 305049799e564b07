// Requests that an SVEC object ties together (RFC 5440 §7.13). They may come in several messages.

import type { Disjointness } from "../../model/disjointness.ts";
import { typeOf } from "../../path/disjoint/footprint.ts";
import { MAX_MEMBERS } from "../../path/jobs/dependent.ts";
import { ErrorCode } from "../../protocol/pcep/iana.ts";
import type { Code, Message, Request, Svec } from "../../protocol/pcep/message.ts";
import type { RequestedIntent } from "./read-intent.ts";

/** RFC 5440's SyncTimer, at the value of its Appendix B. */
export const SYNC_MS = 60_000;
const MAX_OPEN_SETS = 1000;

interface OpenSet {
  ids: ReadonlySet<number>;
  /** Undefined if it asks only that they be computed together. */
  group: Disjointness | undefined;
  until: number;
}

/** The requests of the session that the SVEC objects came on. */
export interface RequestServer {
  readonly key: string;
  send(message: Message): void;
  /** Undefined if the request cannot be served, which the router has then been told. */
  admit(request: Request): RequestedIntent | undefined;
  serve(request: Request, requested: RequestedIntent, groups: Disjointness[], now: number): void;
}

/** Holds requests back until all that they are tied to have come. */
export class Synchronizer {
  readonly #server: RequestServer;
  readonly #sets = new Set<OpenSet>();
  readonly #held = new Map<number, [Request, RequestedIntent]>();
  #serial = 0;

  constructor(server: RequestServer) {
    this.#server = server;
  }

  receive(svecs: readonly Svec[], requests: readonly Request[], now: number): void {
    const refused = new Set<number>();
    for (const { requestIds, link, node = false, srlg = false } of svecs) {
      const ids = new Set(requestIds);
      const name = `svec/${this.#server.key}/${now}/${++this.#serial}`.slice(-255);
      const group = link || node || srlg ? { group: name, type: typeOf({ node, srlg }), strict: true } : undefined;
      const known = [...this.#sets].some(
        (set) => set.group?.type === group?.type && [...set.ids].join() === [...ids].join(),
      );
      if (!known) this.#sets.add({ ids, group, until: now + SYNC_MS });
    }
    for (const request of requests) {
      const { id } = request.rp;
      const requested = this.#server.admit(request);
      if (requested === undefined) refused.add(id);
      else if (this.#setsOf(id).length > 0) this.#held.set(id, [request, requested]);
      else this.#server.serve(request, requested, [], now);
    }
    for (const set of this.#sets) {
      const { sets, ids } = this.#tiedTo(set);
      const tooMany = this.#sets.size > MAX_OPEN_SETS || (ids.size > MAX_MEMBERS && sets.some(({ group }) => group));
      if (tooMany) this.#fail(set, ErrorCode.unsupportedParameter);
      else if ([...ids].some((id) => refused.has(id))) this.#fail(set);
      else if ([...ids].every((id) => this.#held.has(id))) {
        for (const [id, held] of [...this.#held].filter(([id]) => ids.has(id))) {
          const groups = this.#setsOf(id).flatMap(({ group }) => group ?? []);
          this.#server.serve(...held, groups, now);
        }
        this.#close(sets, ids);
      }
    }
  }

  /** The requests that are tied to it fail, since they cannot be served without it. */
  cancel(id: number): void {
    const [set] = this.#setsOf(id);
    this.#held.delete(id);
    if (set) this.#fail(set);
  }

  tick(now: number): void {
    for (const set of this.#sets) if (set.until <= now) this.#fail(set);
  }

  #setsOf(id: number): OpenSet[] {
    return [...this.#sets].filter(({ ids }) => ids.has(id));
  }

  #tiedTo(first: OpenSet): { sets: OpenSet[]; ids: Set<number> } {
    const sets = new Set([first]);
    const ids = new Set(first.ids);
    for (const id of ids) {
      for (const set of this.#setsOf(id)) {
        if (sets.has(set)) continue;
        sets.add(set);
        for (const other of set.ids) ids.add(other);
      }
    }
    return { sets: [...sets], ids };
  }

  #close(sets: readonly OpenSet[], ids: ReadonlySet<number>): void {
    for (const set of sets) this.#sets.delete(set);
    for (const id of ids) this.#held.delete(id);
  }

  #fail(set: OpenSet, code: Code = ErrorCode.synchronizedRequestMissing): void {
    const { sets, ids } = this.#tiedTo(set);
    const rps = [...ids]
      .flatMap((id) => this.#held.get(id)?.[0].rp ?? [])
      .map(({ id, setupType }) => ({ id, setupType }));
    const missingRequestIds = [...ids].filter((id) => !this.#held.has(id)).slice(0, MAX_MEMBERS);
    this.#close(sets, ids);
    this.#server.send({ kind: "error", groups: [{ rps, srps: [], errors: [{ ...code, missingRequestIds }] }] });
  }
}
