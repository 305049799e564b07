import { canonicalAddress } from "../../base/address.ts";
import { UserError } from "../../base/user-error.ts";
import { candidatePathOf, type PolicyEntry } from "../../model/policy.ts";
import type { PolicyChange } from "../../model/revision.ts";
import { type CandidatePath, sameSrPolicy } from "../../model/sr-policy.ts";
import type { Routers } from "../../ted/routers.ts";
import type { LedgerReader } from "../cluster/shared-ledger.ts";
import { INITIATED_LSP_PREFIX, InitiatedLsp } from "./initiated-lsp.ts";
import { hasOrphanedExtra, policyNameOf, readPolicy } from "./stored-policy.ts";

const MAX_POLICIES = 100_000;

/** The candidate paths, and the LSPs that were created for them, as the ledger has them. */
export class PolicyTable {
  /** By name, in the form that the API gives back. */
  readonly entries = new Map<string, PolicyEntry>();
  /** Those in force, in the form that the control layer reads. They are the same but for `defer`. */
  readonly candidatePaths = new Map<string, CandidatePath>();
  /** By ledger key. */
  readonly initiated = new Map<string, InitiatedLsp>();
  /** The names whose extra fields belong to no policy any more (stored-policy.ts). */
  readonly orphanedExtras = new Set<string>();
  #deferred: ReadonlyMap<string, PolicyEntry | undefined> = new Map();

  /** Takes in the ledger's changed keys. Returns the names of the candidate paths among them. */
  update(ledger: LedgerReader, keys: readonly string[]): string[] {
    const names = new Set<string>();
    for (const key of keys) {
      const name = policyNameOf(key);
      if (name !== undefined) names.add(name);
      else if (key.startsWith(INITIATED_LSP_PREFIX)) {
        const value = ledger.get(key);
        if (value === undefined) this.initiated.delete(key);
        else this.initiated.set(key, InitiatedLsp.parse(value));
      }
    }
    for (const name of names) {
      this.#set(name, readPolicy(ledger, name));
      if (hasOrphanedExtra(ledger, name)) this.orphanedExtras.add(name);
      else this.orphanedExtras.delete(name);
    }
    return [...names];
  }

  /** Keeps these earlier values in force, in place of the stored ones. Returns whether that is news. */
  defer(deferred: ReadonlyMap<string, PolicyEntry | undefined>): boolean {
    const earlier = this.#deferred;
    if (deferred === earlier) return false;
    this.#deferred = deferred;
    for (const name of [...earlier.keys(), ...deferred.keys()]) this.#set(name, this.entries.get(name));
    return true;
  }

  /** Throws if the changed policies cannot stand beside each other and the rest. */
  check(changes: readonly PolicyChange[], routers: Routers): void {
    const growth = changes.reduce((sum, { before, after }) => sum + Number(!before) - Number(!after), 0);
    if (growth > 0 && this.entries.size + growth > MAX_POLICIES) {
      throw new UserError(`The network has ${this.entries.size} policies, and the limit is ${MAX_POLICIES}.`);
    }
    const binding = changes.flatMap(({ after }) => (after?.bindingSid === undefined ? [] : [after]));
    if (binding.length === 0) return;
    // An anycast address is another endpoint than any one of its routers.
    const identity = (text: string): string => {
      const [router, second] = routers.find(text);
      return router && !second ? router.id : (canonicalAddress(text) ?? text);
    };
    const sameRouter = (a: string, b: string): boolean => identity(a) === identity(b);
    const keyOf = ({ bindingSid, head }: PolicyEntry): string => `${bindingSid} ${identity(head)}`;
    const sids = new Set(binding.map(({ bindingSid }) => bindingSid));
    const changed = new Set(changes.map(({ name }) => name));
    const holders = new Map<string, PolicyEntry>();
    for (const entry of this.entries.values())
      if (sids.has(entry.bindingSid) && !changed.has(entry.name)) holders.set(keyOf(entry), entry);
    for (const entry of binding) {
      const other = holders.get(keyOf(entry));
      // Only candidate paths of one SR Policy may share a binding SID on a head-end (RFC 9256 §6.1).
      if (other && !sameSrPolicy(candidatePathOf(other).policy, candidatePathOf(entry).policy, sameRouter))
        throw new UserError(`Policy ${other.name} already has the binding SID ${entry.bindingSid} on ${entry.head}.`);
      holders.set(keyOf(entry), entry);
    }
  }

  #set(name: string, entry: PolicyEntry | undefined): void {
    if (entry === undefined) this.entries.delete(name);
    else this.entries.set(name, entry);
    const inForce = this.#deferred.has(name) ? this.#deferred.get(name) : entry;
    if (inForce === undefined) this.candidatePaths.delete(name);
    else this.candidatePaths.set(name, candidatePathOf(inForce));
  }
}
