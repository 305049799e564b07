// What a scenario does to the LSPs that are in a group or have bandwidth, and to the links that they load.

import { capacityOf, exceeds } from "../../path/bandwidth/load.ts";
import { MAX_OVERSUBSCRIPTION } from "../../path/dependent/job.ts";
import type { LspRecord } from "../../placement/lsp-record.ts";
import { type Rehearsal, rehearse } from "../../placement/place.ts";
import type { ReservationTable } from "../../placement/reservation-table.ts";
import { caseOf, MAX_ROUND_MEMBERS, nth } from "../../placement/round.ts";
import type { ComputedNetwork } from "../networks.ts";
import type { Overflow } from "../schemas/what-if.ts";
import { crossesDrained, type Supposition } from "./writes.ts";

export interface CoupledOutcome {
  before: Rehearsal;
  after: Rehearsal;
  overflows: Overflow[];
}

/** By link: the load if each LSP kept its list while it could, and otherwise took its best one, room or none. */
async function offeredLoad(
  network: ComputedNetwork,
  book: ReservationTable,
  supposed: Supposition,
): Promise<Map<string, number>> {
  const settings = { ...network.placement, oversubscription: MAX_OVERSUBSCRIPTION };
  const carrying = [...book.claims].filter(([, { installed }]) => Object.values(installed.load).some(Boolean));
  const offered = new Map<string, number>();
  for (let done = 0; done < carrying.length; ) {
    const units = carrying.slice(done, done + MAX_ROUND_MEMBERS).map(([id, claim]) => {
      const alone: LspRecord = { ...claim, wish: { ...claim.wish, groups: [] }, truce: undefined };
      return caseOf(book, new Map([[id, alone]]), { text: "supposed", at: 0 }).unit;
    });
    for (const { members } of (await network.place({ settings, booked: {}, units }, supposed.writes)).units) {
      const { down, load, installedLoad } = nth(members, 0);
      const { movable, request } = nth(carrying, done++)[1].wish;
      const head = network.topology.routers.find(request.head)[0]?.id;
      const leaves = movable && (down || crossesDrained(Object.keys(installedLoad), head, supposed));
      for (const [link, amount] of Object.entries(leaves ? load : installedLoad))
        offered.set(link, (offered.get(link) ?? 0) + amount);
    }
  }
  return offered;
}

export async function judgeCoupled(
  network: ComputedNetwork,
  claims: Iterable<[string, LspRecord]>,
  supposed: Supposition,
): Promise<CoupledOutcome> {
  const { placement: settings, topology } = network;
  const before = await rehearse(claims, { settings, place: (job) => network.place(job) });
  const after = await rehearse(before.book.claims, { settings, place: (job) => network.place(job, supposed.writes) });
  const offered = await offeredLoad(network, before.book, supposed);
  const overflows: Overflow[] = [];
  for (const [id, offeredBytesPerSecond] of offered) {
    const link = topology.links.get(id);
    const capacity = link && capacityOf(link, settings.oversubscription);
    if (capacity === undefined || !exceeds(offeredBytesPerSecond, capacity)) continue;
    overflows.push({
      link: id,
      capacityBytesPerSecond: capacity,
      beforeBytesPerSecond: before.book.held(id),
      offeredBytesPerSecond,
      afterBytesPerSecond: after.book.held(id),
    });
  }
  const share = (overflow: Overflow): number => overflow.offeredBytesPerSecond / overflow.capacityBytesPerSecond;
  return { before, after, overflows: overflows.sort((a, b) => share(b) - share(a) || (a.link < b.link ? -1 : 1)) };
}
