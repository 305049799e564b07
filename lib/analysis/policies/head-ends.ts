// Where a policy stands with its router: the session that it needs, the LSP that carries it out, and what is in the way.
// It follows the rules of lib/control/policies/policy-assigner.ts and lib/control/lspdb/initiator.ts.

import { addTo } from "../../base/multimap.ts";
import { candidatePathOf, dataPlaneOfPolicy, type PolicyEntry } from "../../model/policy.ts";
import type { LspView, SessionView } from "../../model/views.ts";
import { endsOfCandidatePath } from "../../placement/policy-ends.ts";
import type { Routers } from "../../ted/routers.ts";
import type { NetworkSnapshot } from "../snapshot.ts";

export interface PolicyStanding {
  session?: SessionView | undefined;
  /** The addresses that a new LSP would have. */
  ends?: { source: string; destination: string } | undefined;
  /** The LSP that carries it out, or would be adopted for that. */
  carrier?: LspView | undefined;
  /** Why its router cannot be given it, whatever the mode. */
  obstacle?: string | undefined;
}

function whyNoEnds({ head, tail }: PolicyEntry, routers: Routers): string {
  for (const text of [head, tail]) {
    const { length } = routers.find(text);
    if (length === 0) return `${text} is not in the topology`;
    if (length > 1) return `${text} stands for ${length} routers: give the address of one`;
  }
  return `the topology has no addresses of one family for ${head} and ${tail}`;
}

function whyNotOver({ router, state, remote }: SessionView, policy: PolicyEntry): string | undefined {
  if (!remote.initiate || !remote.update) return `${router} does not accept PCE-initiated LSPs`;
  const srv6 = dataPlaneOfPolicy(policy) === "srv6";
  if (!(srv6 ? remote.srv6 : remote.srMpls))
    return `${router} does not offer Segment Routing over ${srv6 ? "IPv6 (SRv6)" : "MPLS"} in its PCEP session`;
  return state === "up" ? undefined : `${router} is still reporting its LSPs`;
}

export class HeadEnds {
  readonly #routers: Routers;
  readonly #held: string | undefined;
  /** By router name. */
  readonly #sessions: Map<string | undefined, SessionView[]> | undefined;
  /** Both by name. */
  readonly #lsps = new Map<string, LspView[]>();
  readonly #stored: Map<string, PolicyEntry>;

  constructor(routers: Routers, { lsps, policies, sessions, held }: Omit<NetworkSnapshot, "records" | "notes">) {
    this.#routers = routers;
    this.#held = held;
    this.#stored = new Map(policies.map((policy) => [policy.name, policy]));
    for (const lsp of lsps) addTo(this.#lsps, lsp.name, lsp);
    if (sessions === undefined) return;
    this.#sessions = new Map();
    for (const session of sessions) addTo(this.#sessions, session.router, session);
  }

  /** The policy may be a stored one, or one that would replace it. */
  standingOf(policy: PolicyEntry): PolicyStanding {
    if (this.#sessions === undefined) return {};
    const ends = endsOfCandidatePath(candidatePathOf(policy), this.#routers);
    const name = this.#routers.find(ends?.source ?? policy.head)[0]?.name;
    const sessions = (name === undefined ? undefined : this.#sessions.get(name)) ?? [];
    const session = sessions.find((each) => whyNotOver(each, policy) === undefined) ?? sessions[0];
    const namesakes = this.#lsps.get(policy.name) ?? [];
    const carrier = namesakes.find((lsp) => lsp.policy === policy.name && this.#carries(lsp, policy, ends));
    if (carrier) return { session, ends, carrier };
    if (ends === undefined) return { session, obstacle: whyNoEnds(policy, this.#routers) };
    if (session === undefined)
      return { ends, obstacle: name ? `${name} has no PCEP session` : `${policy.head} is not in the topology` };
    const obstacle = whyNotOver(session, policy);
    const own = namesakes.find(({ peer, policy, retired }) => peer === session.peer && !policy && !retired);
    if (obstacle !== undefined || own === undefined) return { session, ends, obstacle };
    if (own.createdByPce && own.intent.tail === ends.destination) return { session, ends, carrier: own };
    return { session, ends, obstacle: `${name} already has an LSP of its own named ${policy.name}` };
  }

  /** Why the policy cannot reach its router now, if so. */
  waiting(policy: PolicyEntry): string | undefined {
    return this.standingOf(policy).obstacle ?? this.#held;
  }

  /** Why a stored policy has no LSP. */
  whyAbsent(policy: PolicyEntry): string {
    const earlier = this.#lsps.get(policy.name)?.find(({ retired }) => retired);
    const { session } = this.standingOf(policy);
    if (earlier && earlier.peer === session?.peer)
      return this.waiting(policy) ?? `${earlier.head} has yet to delete the earlier LSP of that name`;
    return this.waiting(policy) ?? `it is about to be sent to ${session?.router ?? policy.head}`;
  }

  /** A router cannot change an LSP's ends, colour or data plane in place. */
  #carries(lsp: LspView, policy: PolicyEntry, ends: PolicyStanding["ends"]): boolean {
    const stored = this.#stored.get(policy.name) ?? policy;
    if (stored.color !== policy.color || dataPlaneOfPolicy(stored) !== dataPlaneOfPolicy(policy)) return false;
    if (stored.head === policy.head && stored.tail === policy.tail) return true;
    const before = endsOfCandidatePath(candidatePathOf(stored), this.#routers);
    const [source, destination] = [before?.source ?? lsp.intent.head, before?.destination ?? lsp.intent.tail];
    return ends?.source === source && ends.destination === destination;
  }
}
