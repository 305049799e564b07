// PCE-initiated LSPs on one router (RFC 8281).
import { isDeepStrictEqual } from "node:util";
import { isIpv6 } from "../../base/address.ts";
import { backOffMs } from "../../base/back-off.ts";
import { dataPlaneOfPolicy, type PolicyEntry } from "../../model/policy.ts";
import type { EndPoints } from "../../protocol/pcep/message.ts";
import { refreshIntent } from "./absorb-report.ts";
import type { Channel, Host } from "./host.ts";
import type { Lsp } from "./lsp.ts";
import type { Pcc } from "./pcc.ts";
import { setupTypeOf, takesIpv6EndPoints } from "./peer.ts";
import { adoptionMessage, deletionMessage } from "./update-messages.ts";
import { REPORT_TIMEOUT_MS, RETRY } from "./updater.ts";

/** An LSP that the store says we have put on this router, or are about to. */
export interface Assignment {
  name: string;
  endPoints: EndPoints;
  /** Undefined if the LSP is to go. */
  policy: PolicyEntry | undefined;
}

/** A router delegates its orphans by itself soon after a new session comes up, if it is going to. */
export const ADOPTION_DELAY_MS = 5000;

/** An LSP to adopt, to delete, or to create again. */
interface Errand {
  dueAt: number;
  tries: number;
}

function differsFromReport(lsp: Lsp, { preference, bindingSid }: PolicyEntry): boolean {
  const reported = lsp.bindings[0]?.sid;
  return (
    (lsp.preference ?? preference) !== preference ||
    (bindingSid !== undefined && (reported ?? bindingSid) !== bindingSid)
  );
}

/** Marks a binding SID that we asked for and no longer want, for the next update to withdraw. */
function withdrawBinding(lsp: Lsp, sid: PolicyEntry["bindingSid"]): void {
  lsp.bindings = lsp.bindings.map((binding) => (binding.sid === sid ? { ...binding, remove: true } : binding));
}

export class Initiator {
  readonly #headEnd: Pcc;
  readonly #host: Host;
  readonly #channel: Channel;
  readonly #errands = new Map<string, Errand>();
  #assignments = new Map<string, Assignment>();
  /** Whether this task is the one that creates and adopts on this router. Whoever has a delegation updates and deletes. */
  #leading = false;

  constructor(headEnd: Pcc, host: Host, channel: Channel) {
    this.#headEnd = headEnd;
    this.#host = host;
    this.#channel = channel;
  }

  assign(assignments: readonly Assignment[], leading: boolean, now: number): void {
    const before = this.#assignments;
    this.#assignments = new Map(assignments.map((assignment) => [assignment.name, assignment]));
    const tookOver = leading !== this.#leading;
    this.#leading = leading;
    for (const name of new Set([...before.keys(), ...this.#assignments.keys()])) {
      if (!tookOver && isDeepStrictEqual(before.get(name), this.#assignments.get(name))) continue;
      this.#errands.delete(name);
      this.#apply(name, now);
    }
    this.tick(now);
  }

  /** Whether the router has the LSP, or may be about to. */
  has(name: string): boolean {
    const lsp = this.#headEnd.named(name);
    return lsp !== undefined && (lsp.policy !== undefined || lsp.retired);
  }

  /** A router has reported an LSP for the first time. */
  recognize(lsp: Lsp, now: number): void {
    if (this.#assignments.has(lsp.name) && this.#headEnd.named(lsp.name) === lsp) this.#apply(lsp.name, now);
  }

  /** A router that removes a policy which we still want gets it again, though not at once. */
  removed({ name }: Lsp, now: number): void {
    if (this.#assignments.get(name)?.policy === undefined) this.#errands.delete(name);
    else this.#errands.set(name, { dueAt: now + ADOPTION_DELAY_MS, tries: 0 });
  }

  tick(now: number): void {
    for (const [name, errand] of this.#errands) {
      if (now >= errand.dueAt && this.#host.gate.updates === undefined && !this.#channel.congested)
        this.#run(name, errand, now);
    }
  }

  close(): void {
    this.#assignments.clear();
    this.#errands.clear();
  }

  #apply(name: string, now: number): void {
    const assignment = this.#assignments.get(name);
    const policy = assignment?.policy;
    let lsp = this.#headEnd.named(name);
    if (lsp?.plspId === 0 && lsp.attempt === undefined && !(policy && this.#leading)) {
      this.#headEnd.remove(lsp);
      return;
    }
    if (lsp === undefined) {
      if (!(assignment && policy && this.#leading)) return;
      lsp = this.#headEnd.add(name, 0, now);
      const setupType = setupTypeOf(dataPlaneOfPolicy(policy));
      Object.assign(lsp, { setupType, delegated: true, created: true, endPoints: assignment.endPoints });
    }
    if (assignment && !(lsp.created && lsp.endPoints?.destination === assignment.endPoints.destination)) {
      if (policy)
        this.#host.log.warn(
          `policy ${name} is not created: ${this.#host.nameOf(lsp.intent.head)} has an LSP of its own by that name`,
        );
      return;
    }
    this.#bind(lsp, assignment, now);
  }

  #bind(lsp: Lsp, assignment: Assignment | undefined, now: number): void {
    const policy = assignment?.policy;
    const retired = assignment !== undefined && policy === undefined;
    if (retired || (policy && lsp.plspId !== 0)) {
      const atOnce = retired && lsp.delegated && lsp.plspId !== 0;
      this.#errands.set(lsp.name, {
        dueAt: atOnce ? now : now + (lsp.plspId === 0 ? REPORT_TIMEOUT_MS : ADOPTION_DELAY_MS),
        tries: 0,
      });
    }
    if (retired === lsp.retired && isDeepStrictEqual(policy, lsp.policy)) return;
    const earlier = lsp.policy;
    // A policy that its router has yet to confirm keeps its name tag, so that the report finds it.
    lsp.policy = policy ?? (lsp.plspId === 0 ? earlier : undefined);
    lsp.retired = retired;
    if (policy && earlier?.bindingSid !== policy.bindingSid) withdrawBinding(lsp, earlier?.bindingSid);
    if (policy) lsp.owesUpdate ||= earlier ? true : differsFromReport(lsp, policy);
    if (refreshIntent(lsp) && policy && lsp.refusal) {
      this.#host.log.warn(
        `policy ${lsp.name} is not sent to ${this.#host.nameOf(lsp.intent.head)}: ${lsp.refusal.reason}`,
      );
    }
    this.#headEnd.reconsider(
      lsp,
      earlier ? "policy changed" : lsp.plspId === 0 ? "policy created" : "policy adopted",
      now,
    );
  }

  #run(name: string, errand: Errand, now: number): void {
    const lsp = this.#headEnd.named(name);
    const endPoints = this.#assignments.get(name)?.endPoints;
    const adopts = this.#leading && (takesIpv6EndPoints(this.#headEnd.peer) || !isIpv6(endPoints?.destination ?? ""));
    const done = lsp === undefined || lsp.plspId === 0 || (lsp.delegated ? !lsp.retired : !adopts);
    if (done) {
      this.#errands.delete(name);
      if (lsp === undefined) this.#apply(name, now);
      else if (lsp.plspId === 0 && lsp.retired) this.#headEnd.remove(lsp);
      return;
    }
    const srpId = this.#headEnd.updater.nextSrpId();
    this.#channel.send(lsp.delegated ? deletionMessage(lsp, srpId) : adoptionMessage(lsp, endPoints, srpId));
    this.#host.log.info(
      `${name} at ${this.#host.nameOf(lsp.intent.head)}: ${lsp.delegated ? "deleting, its policy is gone" : "adopting"}`,
    );
    errand.tries++;
    errand.dueAt = now + backOffMs(RETRY, errand.tries + 1);
  }
}
