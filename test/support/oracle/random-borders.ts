// What the border routers of a random network pass on from one area or level to another.
import type { Random } from "./random.ts";
import type { AreaLayout, Layout } from "./random-layout.ts";

/** A prefix, the areas in which its router advertises it, and what it says of it there. */
export interface OwnPrefix {
  router: number;
  homes: AreaLayout[];
  fields;
}

/** One direction of a wire, as IGP metrics go. */
export interface Hop {
  area: AreaLayout;
  from: number;
  to: number;
  metric: number;
}

function distance(hops: Hop[], from: number, to: number): number | undefined {
  const known = new Map([[from, 0]]);
  for (let changed = true; changed; ) {
    changed = false;
    for (const hop of hops) {
      const total = (known.get(hop.from) ?? Infinity) + hop.metric;
      if (total >= (known.get(hop.to) ?? Infinity)) continue;
      known.set(hop.to, total);
      changed = true;
    }
  }
  return known.get(to);
}

function passedOn(random: Random, { traits }: Layout, area: AreaLayout, { fields }: OwnPrefix, cost: number) {
  const odd = (probability: number) => random.chance(probability) && traits.oddBorders;
  const stale = traits.staleMetrics && random.chance(0.5) ? random.int(0, 6) * 10 : cost;
  const metric = odd(0.05) ? (area.area ? 0xff_ffff : 0xfe00_0001) : stale;
  const down = area.protocol === "isis-l1" ? !odd(0.2) : odd(0.1) && !area.area;
  const external = odd(0.08);
  const sids = fields.sids?.filter(() => !odd(0.25)).map((sid) => ({ ...sid, readvertised: !area.area }));
  const algorithm = odd(0.1) ? 1 : fields.locator?.algorithm;
  return {
    prefix: fields.prefix,
    topology: area.area ? undefined : fields.topology,
    ...(area.area
      ? { ospfRouteType: external ? 3 : 2 }
      : { flags: { readvertised: true, node: !!sids, external }, down: down && !fields.locator }),
    metric,
    sids,
    locator: fields.locator && !odd(0.2) ? { algorithm, metric, down } : undefined,
    algorithmMetrics:
      traits.flexAlgo && sids
        ? random.some([128, 129], 0.8).map((one) => ({ algorithm: one, metric: random.int(1, 3) * 10 }))
        : undefined,
  };
}

/** Each re-advertisement: who makes it, where, and its fields. */
export function randomReadvertisements(random: Random, layout: Layout, prefixes: OwnPrefix[], hops: Hop[]) {
  const isOneDomain = (a: AreaLayout, b: AreaLayout) => a.asn === b.asn && !a.area === !b.area;
  return layout.areas.flatMap((area) => {
    const others = layout.areas.filter((other) => other !== area && isOneDomain(area, other));
    const borders = area.routers.filter((router) => others.some(({ routers }) => routers.includes(router)));
    const outside = hops.filter((hop) => others.includes(hop.area));
    const leaks = area.protocol !== "isis-l1" || layout.traits.leaking;
    return borders.flatMap((router) =>
      prefixes.flatMap((own) => {
        if (!leaks || !own.homes.some((home) => isOneDomain(area, home))) return [];
        // Seldom, a border router sends a prefix back into an area that it came from.
        const isHome = own.homes.includes(area);
        if (isHome ? own.router === router || !random.chance(0.1) : random.chance(0.12)) return [];
        const cost = (distance(outside, router, own.router) ?? 10) + (own.fields.metric ?? 0);
        return [{ router, area, fields: passedOn(random, layout, area, own, Math.min(cost, 0xff_fffe)) }];
      }),
    );
  });
}
