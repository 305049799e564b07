import { type LinkChange, lowerOf, MAX_SCREENED_CHANGES, type ScreenedChanges } from "../../path/jobs/screen.ts";
import type { TopologyUpdate } from "./topology-update.ts";

/** An altered link is sent to the compute function with all of its attributes, so this many fill the log. */
const MAX_ALTERED = 200;

interface Step extends ScreenedChanges {
  version: number;
}

/** The room that it takes in the log, where a remeasured link or an address takes 1. */
function weightOf({ links, addresses }: ScreenedChanges): number {
  const altered = links.filter((link) => link.altered).length;
  return addresses.length + links.length + altered * (MAX_SCREENED_CHANGES / MAX_ALTERED - 1);
}

/** The changes against which some LSP has yet to be screened. */
export class ChangeLog {
  /** A result from before this TED version cannot be screened, and must be computed again. */
  horizon = 0;
  /** The last version that can have changed the result of an LSP which does not cover what changed. */
  newest = 0;
  #steps: Step[] = [];
  #weight = 0;

  add({ version, screenable }: TopologyUpdate): void {
    const weight = screenable ? weightOf(screenable) : Infinity;
    if (weight === 0) return;
    this.newest = version;
    this.#weight += weight;
    if (screenable && this.#weight <= MAX_SCREENED_CHANGES) this.#steps.push({ version, ...screenable });
    else this.forgetUpTo(version);
  }

  forgetUpTo(version: number): void {
    this.horizon = Math.max(this.horizon, Math.min(version, this.newest));
    this.#steps = this.#steps.filter((step) => step.version > version);
    this.#weight = this.#steps.reduce((sum, step) => sum + weightOf(step), 0);
  }

  /** Each link and address once. */
  after(version: number): ScreenedChanges {
    const steps = this.#steps.filter((step) => step.version > version);
    const links = new Map<string, LinkChange>();
    for (const change of steps.flatMap((step) => step.links)) {
      const earlier = links.get(change.id);
      const merged = earlier && {
        ...change,
        altered: change.altered ?? earlier.altered,
        fell: [...new Set([...(earlier.fell ?? []), ...(change.fell ?? [])])],
        lowest: lowerOf(earlier.lowest, change.lowest),
      };
      links.set(change.id, merged ?? change);
    }
    const addresses = new Map(steps.flatMap((step) => step.addresses).map((change) => [change.address, change]));
    return { links: [...links.values()], addresses: [...addresses.values()] };
  }

  /** Whether routers may forward otherwise on version `to` than on `from`, in algorithm 0 or in a Flex-Algo. */
  reroutesBetween(from: number, to: number, flexible: boolean): boolean {
    let reached = from;
    for (const { version, links } of this.#steps) {
      if (version <= from) continue;
      // One step spans every version since the one before, so the first step beyond `to` may hold changes up to `to`.
      if (reached >= to) break;
      if (links.some(({ altered, lowest }) => altered ?? (flexible && lowest))) return true;
      reached = version;
    }
    return false;
  }
}
