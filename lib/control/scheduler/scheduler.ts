import { isParty } from "../work-item.ts";
import type { Cause } from "./causes.ts";
import type { Coordinator } from "./dependent.ts";
import { Agenda, type Subject, type TopologyUpdate } from "./work-queue.ts";

/** An agenda that leaves to the coordinator whatever is in a group or has bandwidth. */
export class JointAgenda extends Agenda {
  readonly #coordinator: Coordinator;

  constructor(wake: () => void, coordinator: Coordinator) {
    super(wake);
    this.#coordinator = coordinator;
  }

  override get empty(): boolean {
    return super.empty && this.#coordinator.idle;
  }

  override isSettled(subject: Subject): boolean {
    return super.isSettled(subject) && !(isParty(subject) && subject.coupled && !this.#coordinator.isSettled(subject));
  }

  override ask(subject: Subject, cause: Cause): void {
    const party = isParty(subject) ? subject : undefined;
    if (party?.coupled) this.#coordinator.ask(party, cause);
    else if (party) this.#coordinator.drop(party, "gone");
    // A list that is not ours to choose is still followed here, for its view.
    if (party?.coupled && party.movable) super.drop(subject);
    else super.ask(subject, cause);
  }

  override drop(subject: Subject): void {
    if (isParty(subject)) this.#coordinator.drop(subject, subject.parting);
    super.drop(subject);
  }

  override revise(revision: TopologyUpdate): void {
    super.revise(revision);
    this.#coordinator.revise(revision);
  }
}
