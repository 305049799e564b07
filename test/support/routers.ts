// Simulated routers around a running server.
import { expect, onTestFinished } from "vitest";
import { SimulatedNetwork, type Sketch } from "../../lib/sim/index.ts";
import { eventually, type Server, type ServerOptions, startFlexpce } from "./flexpce.ts";

export const RED = 0;

/**
 * Three ways from ams1 to waw1. By IGP metric and by delay alike, the best is through fra1 and the next through sto1.
 * The triangle of ams1, lon1 and dub1 has no bearing on them.
 *
 *   dub1 ─ lon1    ┌─red─ fra1 ──┐
 *     └─────┴──── ams1 ── sto1 ── waw1
 *                  └───── mil1 ──┘
 */
export const europe = {
  colors: { red: RED },
  flexAlgos: [{ algorithm: 128, metric: "delay" }],
  links: [
    { a: "ams1", b: "fra1", igp: 10, delay: "3ms", colors: ["red"] },
    { a: "fra1", b: "waw1", igp: 10, delay: "5ms" },
    { a: "ams1", b: "sto1", igp: 15, delay: "6ms" },
    { a: "sto1", b: "waw1", igp: 15, delay: "4ms" },
    { a: "ams1", b: "mil1", igp: 20, delay: "7ms" },
    { a: "mil1", b: "waw1", igp: 20, delay: "7ms" },
    { a: "ams1", b: "lon1", igp: 10, delay: "2ms" },
    { a: "lon1", b: "dub1", igp: 10, delay: "2ms" },
    { a: "ams1", b: "dub1", igp: 15, delay: "9ms" },
  ],
} satisfies Sketch;

/** Waits until the server's topology has as many routers, links and prefix SIDs as the simulated one advertises. */
export function learned(pce: Server, network: SimulatedNetwork, name = pce.network) {
  const objects = network.objects();
  const count = (type) => objects.filter((object) => object.type === type).length;
  const prefixSids = objects.flatMap((object) => (object.type === "prefix" ? (object.sids ?? []) : [])).length;
  return eventually(async () => {
    const { nodes, links } = await pce.get(`/v1/topology?network=${name}`);
    const sids = nodes.flatMap((node) => [...node.prefixSids, ...node.srv6Sids]).length;
    expect([nodes.length, links.length, sids]).toEqual([count("node"), count("link"), prefixSids + count("srv6-sid")]);
    return true;
  });
}

/** Advertises a network to the server, and waits until the server has it. */
export async function advertise(pce: Server, description: ConstructorParameters<typeof SimulatedNetwork>[0]) {
  const network = new SimulatedNetwork(description);
  const reflector = await network.advertise({ port: pce.bgpPort });
  await learned(pce, network);
  return { network, reflector };
}

/** A server for this test alone. Its log is shown if the test fails. */
export async function ownServer(options?: ServerOptions) {
  const pce = await startFlexpce(options);
  onTestFinished(async ({ task }) => {
    if (task.result?.state === "fail") console.error(pce.command.output);
    await pce.stop();
  });
  return pce;
}

/** A head-end for this test alone. It takes its LSPs away afterwards. */
export async function ownHeadEnd(pce: Server, network: SimulatedNetwork, router: string, options?) {
  const headEnd = await network.headEnd(router, { port: pce.pcepPort }, options);
  onTestFinished(async () => {
    for (const lsp of headEnd.lsps) lsp.remove();
    headEnd.disconnect();
    if (!pce.command.running) return;
    const sessions = async () => (await pce.get("/v1/sessions")).items;
    await eventually(async () => !(await sessions()).some(({ peer }) => peer.endsWith(`/${router}`)));
  });
  return headEnd;
}
