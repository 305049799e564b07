// What the routers are asked to confirm: flexpce's answers, and the oracle's model of forwarding.
import { expect } from "vitest";
import { replay } from "../support/oracle/forwarding.ts";
import { Oracle } from "../support/oracle/oracle.ts";
import type { Lab } from "./lab.ts";
import { linksBetween } from "./routers/plan.ts";
import type { Traffic } from "./traffic.ts";

const carried = (traffic: Traffic) => Object.keys(traffic.links).sort();
const describeList = (request, sids) => `${JSON.stringify(request)} with ${sids.join(" ")}`;

export const coveredLinks = (lab: Lab, path) => lab.linkNames(path.segments.flatMap(({ links }) => links));

/** Where the oracle says that a list leads. */
function simulate(lab: Lab, head: string, sids) {
  const traces = replay(new Oracle(lab.topology), lab.topology.routers.find(head)[0], sids);
  return traces.map(({ legs, at, dropped }) => ({ links: legs.flat().map(({ id }) => id), at: at.name, dropped }));
}

/** Every flow reached the tail, over every link that the path covers and no other. */
export function expectCarried(lab: Lab, request, path, traffic: Traffic) {
  expect(
    { links: carried(traffic), delivered: traffic.delivered },
    `the counters for ${describeList(request, path.sids)}`,
  ).toEqual({
    links: coveredLinks(lab, path),
    delivered: { [request.tail]: traffic.sent },
  });
}

/** Judged from the plan and the counters alone, so a colour or a link that flexpce misread would show. */
function expectConstraintsKept(lab: Lab, request, traffic: Traffic) {
  const { plan } = lab;
  const excluded = (request.exclude ?? []).flatMap(({ link, router }) =>
    router ? plan.interfacesOf(plan.router(router)) : plan.interfaceAt(link.address),
  );
  const red = request.excludeAny ? plan.interfaces.filter(({ link }) => link.red) : [];
  const forbidden = [...excluded, ...red].flatMap((local) =>
    local.link.lan
      ? [`${local.router.name}>lan`, `lan>${local.router.name}`]
      : plan.neighbors(local).flatMap((remote) => [...linksBetween(local, remote), ...linksBetween(remote, local)]),
  );
  const name = JSON.stringify(request);
  expect(
    carried(traffic).filter((link) => forbidden.includes(link)),
    `excluded links of ${name}`,
  ).toEqual([]);
  for (const { router } of request.via ?? []) {
    const entering = Object.entries(traffic.links).filter(([link]) => link.split(/[> ]/)[1] === router);
    const packets = entering.reduce((total, [, count]) => total + count, 0);
    expect(packets, `packets through the waypoint of ${name}`).toBeGreaterThanOrEqual(traffic.sent);
  }
}

export function expectOracleAgrees(lab: Lab, head: string, sids, traffic: Traffic) {
  const traces = simulate(lab, head, sids);
  const ends = new Set(traces.map(({ at, dropped }) => dropped ?? at));
  expect(
    { links: lab.linkNames(traces.flatMap(({ links }) => links)), ends },
    `the oracle for ${sids} from ${head}`,
  ).toEqual({
    links: carried(traffic),
    ends: new Set(Object.keys(traffic.delivered)),
  });
}

async function verifyPath(lab: Lab, request, path, imposed) {
  const traffic = await lab.send(request.head, imposed, coveredLinks(lab, path));
  expectCarried(lab, request, path, traffic);
  expectConstraintsKept(lab, request, traffic);
  expectOracleAgrees(lab, request.head, path.sids, traffic);
  return { ...path, request, links: carried(traffic) };
}

/** Sends flows into a policy that pathd has installed, and checks where they go. */
export async function verifyPolicy(lab: Lab, policy) {
  const lsp = await lab.installed(policy);
  expect(lsp.sids).toEqual(lsp.path.sids);
  const request = { head: policy.head, tail: policy.tail, ...policy.constraints };
  return verifyPath(lab, request, lsp.path, [policy.bindingSid]);
}

/**
 * Sends flows along flexpce's answer to each request, and checks where they go. A head-end with pathd gets an MPLS
 * list as a policy. Otherwise the flows reach it with the list already on them. Gives the paths, with the links that
 * carried traffic. Where flexpce finds no path, the oracle must find none.
 */
export async function verifyAll(lab: Lab, requests) {
  const checks = [];
  for (const request of requests) {
    const path = await lab.compute(request);
    if (path.status !== "found") {
      const lists = new Oracle(lab.topology).answers(request).map(({ best }) => best.sids);
      expect(lists, `${JSON.stringify(request)}: ${path.reason}`).toEqual([]);
    } else if (lab.plan.router(request.head).pcc && path.dataPlane === "mpls") {
      const policy = await lab.createPolicy(request);
      checks.push(() => verifyPolicy(lab, policy));
    } else {
      checks.push(() => verifyPath(lab, request, path, path.sids));
    }
  }
  const paths = [];
  for (const check of checks) paths.push(await check());
  return paths;
}

/** The same for one request, which must have a path. */
export async function verify(lab: Lab, request) {
  expect(await lab.compute(request)).toMatchObject({ status: "found" });
  return (await verifyAll(lab, [request]))[0];
}

/** For every router and every other's node SID, the oracle's next hops are the kernel's, or both have none. */
export function expectOracleHasRoutes(lab: Lab, dataPlane: "mpls" | "srv6") {
  const [oracle, kernel] = [{}, {}];
  for (const from of lab.plan.routers) {
    for (const to of lab.plan.routers.filter((router) => router !== from)) {
      const label = from.srgb + to.number;
      const endSid = [...lab.topology.srv6Sids.values()].find(({ sid }) => sid.startsWith(`${to.locator}:`))?.sid;
      const [sid, route] = dataPlane === "mpls" ? [label, label] : [endSid, `${to.locator}::/48`];
      const firstHops = simulate(lab, from.name, [sid]).flatMap(({ links }) =>
        links.slice(0, lab.linkNames(links.slice(0, 1))[0]?.endsWith(">lan") ? 2 : 1),
      );
      const key = `${from.name} to ${to.name}`;
      oracle[key] = lab.linkNames(firstHops);
      kernel[key] = [...new Set(lab.fibs[from.name][route]?.flatMap(({ links }) => links))].sort();
    }
  }
  expect(oracle).toEqual(kernel);
}
