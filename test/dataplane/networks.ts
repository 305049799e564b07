// The lab's networks. A `pcc` shares its SRGB with its neighbours, which FRR's pathd needs (docs/dataplane-lab.md).
import type { Description } from "./routers/plan.ts";

const link = (between: string, area, metric: number, more = {}) => ({
  between: between.split(" "),
  area,
  metric,
  ...more,
});
const red = { red: true };

/**
 * One IS-IS level. b and d have two links, and the LAN joins d, e and g. From a to g there are three equal paths.
 *
 *     a ---- b ==== d ---- f
 *     |       \     |      | \
 *     |        \   LAN --- g - h
 *     |         \   |
 *     c ----------- e
 */
export const oneLevel: Description = {
  igp: "isis",
  ipv6: true,
  routers: {
    a: { area: "level-2", srgb: 16_000, pcc: true },
    b: { area: "level-2", srgb: 16_000 },
    c: { area: "level-2", srgb: 16_000 },
    d: { area: "level-2", srgb: 20_000 },
    e: { area: "level-2", srgb: 21_000 },
    f: { area: "level-2", srgb: 30_000 },
    g: { area: "level-2", srgb: 30_000 },
    h: { area: "level-2", srgb: 30_000, pcc: true },
  },
  links: [
    link("a b", "level-2", 10, { te: 30 }),
    link("a c", "level-2", 10),
    link("b d", "level-2", 10, { name: "upper", ...red }),
    link("b d", "level-2", 10, { name: "lower", te: 15 }),
    link("b e", "level-2", 30, { te: 5 }),
    link("c e", "level-2", 10, { te: 40 }),
    link("d e g", "level-2", 10),
    link("d f", "level-2", 10, { te: 25 }),
    link("f g", "level-2", 10, red),
    link("f h", "level-2", 10),
    link("g h", "level-2", 10, { te: 50 }),
  ],
};

/** r2's loopback is in level 2 only, so level 1 has no route to it. */
export const isisChain: Description = {
  igp: "isis",
  routers: {
    r0: { area: "level-1", srgb: 16_000, pcc: true },
    r1: { area: "level-1", srgb: 16_000 },
    r2: { area: "level-2", srgb: 17_000 },
    r3: { area: "level-2", srgb: 18_000 },
  },
  links: [link("r0 r1", "level-1", 10), link("r1 r2", "level-1", 10), link("r2 r3", "level-2", 10)],
};

/** The border routers r0 and r1 have their loopbacks in the backbone, whose only link is red and dear. */
export const ospfTriangle: Description = {
  igp: "ospf",
  routers: {
    r0: { area: 0, srgb: 16_000, pcc: true },
    r1: { area: 0, srgb: 16_000 },
    r2: { area: 1, srgb: 16_000 },
  },
  links: [link("r0 r1", 0, 100, red), link("r0 r2", 1, 10), link("r2 r1", 1, 10)],
};

/**
 * Two border routers. x has its loopback in both levels, so y reaches it the long way, in level 1. y has its loopback
 * in level 2 only.
 *
 *     p ---- x ---- s
 *     |      |      |       level 1 on the left, level 2 from x and y to the right
 *     q ---- y ---- t
 */
export const isisTwoBorders: Description = {
  igp: "isis",
  ipv6: true,
  routers: {
    p: { area: "level-1", srgb: 16_000, pcc: true },
    q: { area: "level-1", srgb: 16_000 },
    x: { area: "level-1-2", srgb: 16_000 },
    y: { area: "level-2", srgb: 17_000 },
    s: { area: "level-2", srgb: 18_000 },
    t: { area: "level-2", srgb: 19_000 },
  },
  links: [
    link("p q", "level-1", 10),
    link("p x", "level-1", 10, { te: 40 }),
    link("q y", "level-1", 10),
    link("x y", "level-2", 10),
    link("x s", "level-2", 10, red),
    link("y t", "level-2", 10, { te: 30 }),
    link("s t", "level-2", 10),
  ],
};

/**
 * Area 1, the backbone and area 2, with two border routers on each side. d has its loopback in area 1, so c reaches it
 * the long way, inside that area.
 *
 *     a ---- c ---- e ---- g
 *     |      |      |      |
 *     b ---- d ---- f -----'
 */
export const ospfThreeAreas: Description = {
  igp: "ospf",
  routers: {
    a: { area: 1, srgb: 16_000, pcc: true },
    b: { area: 1, srgb: 16_000 },
    c: { area: 0, srgb: 16_000 },
    d: { area: 1, srgb: 17_000 },
    e: { area: 0, srgb: 18_000 },
    f: { area: 0, srgb: 19_000 },
    g: { area: 2, srgb: 20_000 },
  },
  links: [
    link("a b", 1, 10),
    link("a c", 1, 10, { te: 40 }),
    link("b d", 1, 10),
    link("c d", 0, 10),
    link("c e", 0, 20, red),
    link("d f", 0, 10, { te: 30 }),
    link("e f", 0, 10),
    link("e g", 2, 10),
    link("f g", 2, 10),
  ],
};

/**
 * Area 1, the backbone and area 2 in OSPFv3, with one border router on each side (docs/dataplane-lab.md says why).
 *
 *     a ---- c ---- d
 *      \    / \      \
 *        b     e ---- f ---- g
 */
export const ospf6ThreeAreas: Description = {
  igp: "ospf6",
  ipv6: true,
  routers: {
    a: { area: 1 },
    b: { area: 1 },
    c: { area: 0 },
    d: { area: 0 },
    e: { area: 0 },
    f: { area: 2 },
    g: { area: 2 },
  },
  links: [
    link("a b", 1, 10),
    link("a c", 1, 20),
    link("b c", 1, 10),
    link("c d", 0, 10),
    link("c e", 0, 10),
    link("d f", 0, 10),
    link("e f", 0, 10),
    link("f g", 2, 10),
  ],
};
