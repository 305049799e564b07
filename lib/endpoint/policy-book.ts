import { z } from "zod";
import { canonicalAddress, isIpv6 } from "../base/address.ts";
import { UserError } from "../base/user-error.ts";
import type { LedgerReader } from "../control/cluster/shared-ledger.ts";
import { dataPlaneOfPolicy, PolicyEntry } from "../model/policy.ts";
import { DataPlane } from "../model/request.ts";
import { type Routers, routerAddress } from "../ted/routers.ts";

export const POLICY_PREFIX = "policy/";
export const INSTANCE_PREFIX = "instance/";
export const MAX_POLICIES = 100_000;

/**
 * The record of an LSP that we create for a policy. It is written before the PCInitiate and removed after the LSP is,
 * and only an LSP with such a record is ours to delete. It holds what a router cannot change in place.
 */
export const Instance = z.object({
  name: z.string(),
  /** As the policy names them. */
  head: z.string(),
  tail: z.string(),
  source: z.string(),
  destination: z.string(),
  color: z.int(),
  dataPlane: DataPlane,
});
export type Instance = z.infer<typeof Instance>;

export function instanceKey({ name, source }: Instance): string {
  return `${INSTANCE_PREFIX}${name}/${source}`;
}

/** The address by which PCEP names a router: the one given, else its own of the wanted family, if it has one. */
function addressOf(text: string, ipv6: boolean, routers: Routers): string | undefined {
  const given = canonicalAddress(text);
  if (given !== undefined && isIpv6(given) === ipv6) return given;
  const [router, second] = routers.find(text);
  return router && !second ? routerAddress(router, ipv6) : undefined;
}

/** Undefined while the head and the tail have no addresses of one family. */
export function instanceOf(policy: PolicyEntry, routers: Routers): Instance | undefined {
  const { name, head, tail, color } = policy;
  const dataPlane = dataPlaneOfPolicy(policy);
  const given = canonicalAddress(tail);
  for (const ipv6 of given ? [isIpv6(given)] : [dataPlane === "srv6", dataPlane !== "srv6"]) {
    const source = addressOf(head, ipv6, routers);
    const destination = addressOf(tail, ipv6, routers);
    if (source && destination) return { name, head, tail, source, destination, color, dataPlane };
  }
  return undefined;
}

/** Whether the policy still means this LSP. A router that is missing from the TED for now does not change that. */
export function carriesOut(instance: Instance, policy: PolicyEntry, routers: Routers): boolean {
  if (instance.color !== policy.color || instance.dataPlane !== dataPlaneOfPolicy(policy)) return false;
  if (instance.head === policy.head && instance.tail === policy.tail) return true;
  const now = instanceOf(policy, routers);
  return now?.source === instance.source && now.destination === instance.destination;
}

/** The policies and their instances, as the ledger has them. */
export class PolicyBook {
  readonly policies = new Map<string, PolicyEntry>();
  readonly instances = new Map<string, Instance>();

  /** Takes in the ledger's changed keys. Returns the names of the policies among them. */
  update(ledger: LedgerReader, keys: readonly string[]): string[] {
    const names: string[] = [];
    for (const key of keys) {
      const value = ledger.get(key);
      if (key.startsWith(POLICY_PREFIX)) {
        const name = key.slice(POLICY_PREFIX.length);
        if (value === undefined) this.policies.delete(name);
        else this.policies.set(name, PolicyEntry.parse(value));
        names.push(name);
      } else if (key.startsWith(INSTANCE_PREFIX)) {
        if (value === undefined) this.instances.delete(key);
        else this.instances.set(key, Instance.parse(value));
      }
    }
    return names;
  }

  /** Throws if the policy cannot stand beside the others. */
  check(policy: PolicyEntry, routers: Routers): void {
    if (!this.policies.has(policy.name) && this.policies.size >= MAX_POLICIES) {
      throw new UserError(`The network has ${MAX_POLICIES} policies, which is the limit.`);
    }
    if (policy.bindingSid === undefined) return;
    // An anycast address is another endpoint than any one of its routers.
    const meaning = (text: string): string => {
      const [router, second] = routers.find(text);
      return router && !second ? router.id : (canonicalAddress(text) ?? text);
    };
    const same = (a: string, b: string): boolean => meaning(a) === meaning(b);
    for (const other of this.policies.values()) {
      if (other.bindingSid !== policy.bindingSid || other.name === policy.name || !same(other.head, policy.head))
        continue;
      // Candidate paths of one SR Policy may share its binding SID (RFC 9256 §6.1).
      if (other.color === policy.color && same(other.tail, policy.tail)) continue;
      throw new UserError(`Policy ${other.name} already has the binding SID ${policy.bindingSid} on ${policy.head}.`);
    }
  }
}
