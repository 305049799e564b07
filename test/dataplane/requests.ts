// Seeded requests. FLEXPCE_LAB_SEED gives others than CI's.
import { expect } from "vitest";
import { Random } from "../support/oracle/random.ts";
import { verifyAll } from "./checks.ts";
import type { Lab } from "./lab.ts";
import { type Plan, RED } from "./routers/plan.ts";

const SEED = process.env.FLEXPCE_LAB_SEED ?? "1";

/** The exclusion of a point-to-point link, by its name in the plan. */
export function without(plan: Plan, name: string) {
  const [a, b] = plan.interfaces.filter(({ link }) => link.name === name);
  return { link: { a: a.router.name, b: b.router.name, address: plan.igp === "ospf6" ? a.ipv6 : a.ipv4 } };
}

function randomRequest({ plan, down }: Lab, random: Random, dataPlane: string) {
  const [head, tail, waypoint, avoided] = random.shuffled(plan.routers.map(({ name }) => name));
  const links = random
    .shuffled(plan.links.filter(({ lan, name }) => !lan && !down.has(name)))
    .slice(0, random.pick([0, 0, 1, 1, 2]));
  const exclude = [
    ...links.map(({ name }) => without(plan, name)),
    ...(avoided && random.chance(0.15) ? [{ router: avoided }] : []),
  ];
  return {
    head,
    tail,
    dataPlane,
    objective: random.pick(["igp", "igp", "te", "hops"]),
    excludeAny: random.maybe(0.3, [RED]),
    exclude: exclude.length > 0 ? exclude : undefined,
    via: random.maybe(0.3, [{ router: waypoint }]),
  };
}

/** Verifies `count` requests that depend on the seed and the test's name. Gives the paths. */
export async function verifySeeded(lab: Lab, count: number, dataPlane = "mpls") {
  const random = new Random(SEED, expect.getState().currentTestName);
  const requests = Array.from({ length: count }, () => randomRequest(lab, random, dataPlane));
  const paths = await verifyAll(lab, requests);
  expect(paths.length, "requests with a path").toBeGreaterThan(count / 4);
  return paths;
}
