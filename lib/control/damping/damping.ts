import type { TopologyUpdate } from "../scheduler/topology-update.ts";
import type { DampingSettings } from "./settings.ts";

/** What damping knows of one network as a whole. A network whose damping is off has none. */
export class Damping {
  readonly settings: DampingSettings;
  #topologyChangedAt = 0;

  constructor(settings: DampingSettings) {
    this.settings = settings;
  }

  /** When this task last read a change that can move a path. */
  get topologyChangedAt(): number {
    return this.#topologyChangedAt;
  }

  topologyChanged(_update: TopologyUpdate, now: number): void {
    this.#topologyChangedAt = now;
  }
}
