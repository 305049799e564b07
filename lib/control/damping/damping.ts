import type { Log } from "../../base/log.ts";
import type { Cause } from "../../model/cause.ts";
import type { Sid } from "../../model/request.ts";
import { sameSids } from "../../model/segment-list.ts";
import type { LspChange } from "../../model/views.ts";
import type { WaitingLink } from "../../ted/flaps.ts";
import type { Topology } from "../../ted/topology.ts";
import { endsOfWaitingLink } from "../../ted/waiting-links.ts";
import type { DampingSettings } from "./settings.ts";

/** A task's clock and the stream's are taken to agree within this. */
const CLOCK_SLACK_MS = 5000;

/** How the links that wait to be restored have changed. */
export interface WaitsChange {
  /** Set if a wait has ended, which no change to an object explains. */
  cause: Cause | undefined;
}

function missingFrom(others: readonly WaitingLink[], links: readonly WaitingLink[]): WaitingLink[] {
  const ids = new Set(others.map(({ id }) => id));
  return links.filter(({ id }) => !ids.has(id));
}

/** What damping knows of one network as a whole. A network whose damping is off has none. */
export class Damping {
  readonly settings: DampingSettings;
  readonly #topology: Topology;
  readonly #log: Log;
  #topologyChangedAt = 0;
  #flapping: readonly WaitingLink[] = [];
  #flappingSince = Infinity;

  constructor(settings: DampingSettings, topology: Topology, log: Log) {
    this.settings = settings;
    this.#topology = topology;
    this.#log = log;
  }

  /** When this task last read a change that can move a path. */
  get topologyChangedAt(): number {
    return this.#topologyChangedAt;
  }

  topologyChanged(now: number): void {
    this.#topologyChangedAt = now;
  }

  /** Puts the TED's waiting links into the topology. Undefined if they are the same links as before. */
  setWaitingLinks(waiting: readonly WaitingLink[], now: number): WaitsChange | undefined {
    const before = this.#topology.waiting;
    if (waiting === before) return undefined;
    const [began, ended] = [missingFrom(before, waiting), missingFrom(waiting, before)];
    this.#topology.waiting = waiting;
    this.#flapping = waiting.filter(({ flaps }) => flaps !== undefined);
    this.#flappingSince = Math.min(...this.#flapping.map(({ since }) => since));
    for (const name of this.#namesOf(began.filter(({ flaps }) => flaps !== undefined)))
      this.#log.warn(`link ${name} is flapping, and waits to be restored`);
    if (began.length + ended.length === 0) return undefined;
    const [first, ...others] = this.#namesOf(ended);
    const text = `link ${first}${others.length > 0 ? ` and ${others.length} more` : ""} no longer waiting`;
    return { cause: first === undefined ? undefined : { text, at: now } };
  }

  /** Whether a link that still flaps may be what made an LSP's last move. */
  movedWhileFlapping(last: LspChange | undefined): boolean {
    return last !== undefined && last.at >= this.#flappingSince - CLOCK_SLACK_MS;
  }

  /**
   * Routers forward over a waiting link, so its return moves LSPs off the lists that it attracts. Whenever it is down,
   * those lists are best again. To go back to them would be to follow every flap.
   */
  wouldFollowFlap(last: LspChange | undefined, sids: readonly Sid[]): boolean {
    if (!this.movedWhileFlapping(last) || !sameSids(last?.from, sids)) return false;
    return this.#flapping.some(({ id }) => !this.#topology.links.has(id));
  }

  #namesOf(links: readonly WaitingLink[]): string[] {
    return [...new Set(links.map((link) => endsOfWaitingLink(this.#topology, link).sort().join("-")))];
  }
}
