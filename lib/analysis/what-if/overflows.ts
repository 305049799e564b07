// The links that a scenario would offer more bandwidth than they take.

import { capacityOf, exceeds } from "../../path/bandwidth/load.ts";
import { MAX_OVERSUBSCRIPTION } from "../../path/jobs/dependent.ts";
import type { LspRecord } from "../../placement/lsp-record.ts";
import { computeUnits } from "../../placement/place.ts";
import type { ReservationTable } from "../../placement/reservation-table.ts";
import { MAX_ROUND_MEMBERS } from "../../placement/round.ts";
import { nth, unitOf } from "../../placement/units.ts";
import type { ComputedNetwork } from "../computed-network.ts";
import { crossesDrained, type ScenarioChange } from "./scenario.ts";
import type { Overflow } from "./schema.ts";

function withoutGroups(record: LspRecord): LspRecord {
  return { ...record, requested: { ...record.requested, groups: [] }, hysteresis: undefined };
}

/** By link: the load if each LSP kept its list while it could, and otherwise took its best one, whether it fits or not. */
export async function offeredLoad(
  network: ComputedNetwork,
  table: ReservationTable,
  change: ScenarioChange,
  records: Iterable<LspRecord> = table.records.values(),
): Promise<Map<string, number>> {
  const { routers } = network.topology;
  const settings = { ...network.placement, oversubscription: MAX_OVERSUBSCRIPTION };
  const carrying = [...records].filter(({ installed }) => Object.values(installed.load).some(Boolean));
  const offered = new Map<string, number>();
  for (let done = 0; done < carrying.length; ) {
    const units = carrying
      .slice(done, done + MAX_ROUND_MEMBERS)
      .map((record) => unitOf(table, [withoutGroups(record)]));
    for (const { members } of (await computeUnits(network, { settings, reserved: {}, units }, change.writes)).units) {
      const { down, load, installedLoad } = nth(members, 0);
      const { movable, request } = nth(carrying, done++).requested;
      const head = routers.find(request.head)[0] ?? routers.find(request.headFallback ?? request.head)[0];
      const leaves = movable && (down || crossesDrained(Object.keys(installedLoad), head?.id, change));
      for (const [link, amount] of Object.entries(leaves ? load : installedLoad))
        offered.set(link, (offered.get(link) ?? 0) + amount);
    }
  }
  return offered;
}

/** Fullest first. `before` and `after` are the reservations without the change and with it. */
export async function findOverflows(
  network: ComputedNetwork,
  before: ReservationTable,
  after: ReservationTable,
  change: ScenarioChange,
): Promise<Overflow[]> {
  const overflows: Overflow[] = [];
  for (const [id, offeredBytesPerSecond] of await offeredLoad(network, before, change)) {
    const link = network.topology.links.get(id);
    const capacity = link && capacityOf(link, network.placement.oversubscription);
    if (capacity === undefined || !exceeds(offeredBytesPerSecond, capacity)) continue;
    overflows.push({
      link: id,
      capacityBytesPerSecond: capacity,
      beforeBytesPerSecond: before.held(id),
      offeredBytesPerSecond,
      afterBytesPerSecond: after.held(id),
    });
  }
  const share = (overflow: Overflow): number => overflow.offeredBytesPerSecond / overflow.capacityBytesPerSecond;
  return overflows.sort((a, b) => share(b) - share(a) || (a.link < b.link ? -1 : 1));
}
