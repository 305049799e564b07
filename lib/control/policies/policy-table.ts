import { canonicalAddress } from "../../base/address.ts";
import { UserError } from "../../base/user-error.ts";
import { candidatePathOf, type PolicyEntry } from "../../model/policy.ts";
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
  /** The same, in the form that the control layer reads. */
  readonly candidatePaths = new Map<string, CandidatePath>();
  /** By ledger key. */
  readonly initiated = new Map<string, InitiatedLsp>();
  /** The names whose extra fields belong to no policy any more (stored-policy.ts). */
  readonly orphanedExtras = new Set<string>();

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

  /** Throws if the candidate path cannot stand beside the others. */
  check({ name, policy }: CandidatePath, routers: Routers): void {
    if (!this.entries.has(name) && this.entries.size >= MAX_POLICIES) {
      throw new UserError(`The network has ${MAX_POLICIES} policies, which is the limit.`);
    }
    const { bindingSid, headEnd } = policy;
    if (bindingSid === undefined) return;
    // An anycast address is another endpoint than any one of its routers.
    const identity = (text: string): string => {
      const [router, second] = routers.find(text);
      return router && !second ? router.id : (canonicalAddress(text) ?? text);
    };
    const sameRouter = (a: string, b: string): boolean => identity(a) === identity(b);
    for (const other of this.candidatePaths.values()) {
      if (other.policy.bindingSid !== bindingSid || other.name === name) continue;
      // Only candidate paths of one SR Policy may share a binding SID on a head-end (RFC 9256 §6.1).
      if (sameRouter(other.policy.headEnd, headEnd) && !sameSrPolicy(other.policy, policy, sameRouter))
        throw new UserError(`Policy ${other.name} already has the binding SID ${bindingSid} on ${headEnd}.`);
    }
  }

  #set(name: string, entry: PolicyEntry | undefined): void {
    if (entry === undefined) {
      this.entries.delete(name);
      this.candidatePaths.delete(name);
    } else {
      this.entries.set(name, entry);
      this.candidatePaths.set(name, candidatePathOf(entry));
    }
  }
}
