import { describe, expect, it, onTestFinished } from "vitest";
import { SimulatedNetwork } from "../../../lib/sim/index.ts";
import { eventually } from "../../support/flexpce.ts";
import { scriptedPce } from "./peers.ts";

async function connected({ pces: count = 1, ...options } = {}) {
  const network = new SimulatedNetwork({ defaults: { srv6: true }, links: [{ a: "a", b: "b" }] });
  onTestFinished(() => network.stop());
  const pces = await Promise.all(Array.from({ length: count }, scriptedPce));
  const headEnd = await network.headEnd("a", pces, { redelegationMs: 10, ...options });
  for (const pce of pces) await eventually(() => pce.reports.length === 1);
  onTestFinished(() => expect(pces.flatMap(({ faults }) => faults)).toEqual([]));
  return { headEnd, pce: pces[0], backup: pces[1] };
}

const item = (id, lsp, labels) => ({
  srp: { id, setupType: 1 },
  lsp,
  ero: labels?.map((label) => ({ kind: "sr", label })),
  associations: [],
  attributes: [],
});
const update = (id, plspId, labels, delegate = true) => ({
  kind: "update",
  updates: [item(id, { plspId, delegate }, labels)],
});
const initiate = (initiation) => ({ kind: "initiate", initiations: [initiation] });
const creation = (id, name) =>
  initiate({
    ...item(id, { plspId: 0, name, color: 7 }, [100]),
    endPoints: { source: "10.0.0.1", destination: "10.0.0.2" },
  });
const answerTo = (pce, id) => eventually(() => pce.reports.find(({ srp }) => srp?.id === id));
const errorsOf = (pce, count) =>
  eventually(() => pce.errors.length === count && pce.errors.map(({ type, value }) => `${type}/${value}`));
const delegation = (pce, wanted) =>
  eventually(() => Boolean(pce.reports.findLast(({ lsp }) => lsp.plspId)?.lsp.delegate) === wanted);

describe("a simulated head-end", () => {
  it("opens with the chosen capabilities and its name", async () => {
    const { pce } = await connected({ msd: 4, srv6: false, srAlgorithm: false, initiate: false });
    expect(pce.open).toMatchObject({ speakerId: "a", capabilities: { setupTypes: [1] } });
    expect(pce.open.capabilities.stateful).toEqual({ update: true });
    expect(pce.open.capabilities.sr.msd).toBe(4);
    expect(pce.open.capabilities.sr.algorithm).toBeUndefined();
  });

  it("reports plain constraints as PCEP objects", async () => {
    const { headEnd, pce } = await connected();
    const disjoint = { group: 5, type: "node-srlg" };
    headEnd.delegate({ to: "b", dataPlane: "srv6", algorithm: 128, excludeAny: [3], setupPriority: 2, disjoint });
    expect(await eventually(() => pce.reports[1])).toMatchObject({
      srp: { setupType: 3 },
      lsp: { name: "lsp-1", delegate: true, identifiers: { sender: "fc00:0:1::1", endpoint: "fc00:0:2::1" } },
      associations: [{ type: 2, id: 5, disjointness: { node: true, srlg: true } }],
      intended: [{ kind: "lspa", excludeAny: 8, setupPriority: 2, srAlgorithm: { algorithm: 128, strict: true } }],
    });
  });

  it("refuses a constraint that PCEP cannot carry", async () => {
    const { headEnd } = await connected();
    expect(() => headEnd.delegate({ to: "b", excludeAny: [32] })).toThrow("colours 0 to 31");
    expect(() => headEnd.delegate({ to: "b", minMtu: 1500 })).toThrow("pmtuMetricType");
    expect(() => headEnd.delegate({ to: "b", exclude: [{ link: { a: "a", b: "b" } }] })).toThrow("interface address");
    expect(() => headEnd.delegate({ to: "b", objectve: "te" })).toThrow("objectve: unknown key");
  });

  it("installs updates, reports each under its SRP-ID, and hands them out in order", async () => {
    const { headEnd, pce } = await connected();
    const lsp = headEnd.delegate({ to: "b" });
    pce.send(update(8, lsp.plspId, [100, 200]));
    pce.send(update(9, lsp.plspId, [300]));
    expect((await answerTo(pce, 9)).ero).toMatchObject([{ label: 300 }]);
    expect([(await lsp.nextUpdate()).sids, (await lsp.nextUpdate()).sids]).toEqual([[100, 200], [300]]);
    await expect(lsp.nextUpdate(1)).rejects.toThrow("lsp-1 at a, on [300], got no PCUpd");
  });

  it("answers with an error an update of an unknown LSP, of a revoked one, or past its MSD", async () => {
    const { headEnd, pce } = await connected({ msd: 1 });
    const [revoked, kept] = [headEnd.delegate({ to: "b" }), headEnd.delegate({ to: "b" })];
    revoked.revoke();
    pce.send(update(1, 99, [100]));
    pce.send(update(2, revoked.plspId, [100]));
    pce.send(update(3, kept.plspId, [100, 200]));
    expect((await errorsOf(pce, 3)).sort()).toEqual(["10/3", "19/1", "19/3"]);
    expect([revoked.sids, kept.sids]).toEqual([[], []]);
  });

  it("takes back a delegation that the PCE returns", async () => {
    const { headEnd, pce } = await connected();
    const lsp = headEnd.delegate({ to: "b", sids: [100] });
    pce.send(update(1, lsp.plspId, [], false));
    expect((await answerTo(pce, 1)).lsp.delegate).toBeUndefined();
    expect([lsp.delegatedTo, lsp.sids]).toEqual([undefined, [100]]);
  });

  it("gives a request's path, or rejects with the PCE's error", async () => {
    const { headEnd, pce } = await connected();
    const answers = Promise.allSettled([headEnd.request({ to: "b" }), headEnd.request({ to: "b" })]);
    const [first, second] = await eventually(() => pce.requests.length === 2 && pce.requests);
    const paths = [{ ero: [{ kind: "sr", label: 100 }], attributes: [{ kind: "metric", type: 1, value: 10 }] }];
    pce.send({ kind: "error", groups: [{ rps: [second.rp], srps: [], errors: [{ type: 4, value: 4 }] }] });
    pce.send({ kind: "reply", replies: [{ rp: first.rp, associations: [], attributes: [], paths }] });
    expect(await answers).toMatchObject([
      { value: { sids: [100], metrics: { 1: 10 } } },
      { reason: { message: "PCErr 4/4 (unsupported parameter)" } },
    ]);
  });

  it("synchronises again after its session drops", async () => {
    const { headEnd, pce } = await connected();
    headEnd.report({ to: "b", sids: [100] });
    headEnd.delegate({ to: "b" }).remove();
    pce.drop();
    await eventually(() => pce.sessions === 2 && pce.reports.length === 2);
    expect(pce.reports).toMatchObject([
      { lsp: { plspId: 1, sync: true }, ero: [{ label: 100 }] },
      { lsp: { plspId: 0 } },
    ]);
  });

  it("delegates to the backup while the primary is away", async () => {
    const { headEnd, pce, backup } = await connected({ pces: 2 });
    const lsp = headEnd.delegate({ to: "b" });
    await delegation(pce, true);
    expect((await eventually(() => backup.reports[1])).lsp.delegate).toBeUndefined();
    pce.close();
    await delegation(backup, true);
    expect(lsp.delegatedTo).toBe(1);
    pce.reopen();
    await delegation(backup, false);
    await eventually(() => pce.sessions === 2);
    await delegation(pce, true);
  });

  it("creates an LSP for a PCE, refuses its twin, and lets another PCE adopt and delete the orphan", async () => {
    const { headEnd, pce, backup } = await connected({ pces: 2 });
    pce.send(creation(1, "gold"));
    pce.send(creation(2, "gold"));
    const lsp = await headEnd.lsp("gold");
    expect((await answerTo(pce, 1)).lsp).toMatchObject({ create: true, delegate: true });
    expect(await errorsOf(pce, 1)).toEqual(["23/1"]);
    expect([lsp.sids, lsp.color]).toEqual([[100], 7]);

    pce.close();
    await eventually(() => lsp.delegatedTo === undefined);
    backup.send(initiate(item(3, { plspId: lsp.plspId })));
    expect((await answerTo(backup, 3)).lsp.delegate).toBe(true);
    backup.send(initiate({ ...item(4, { plspId: lsp.plspId }), srp: { id: 4, setupType: 1, remove: true } }));
    expect((await answerTo(backup, 4)).lsp.remove).toBe(true);
    expect(headEnd.lsps).toEqual([]);
  });

  it("misbehaves on demand", async () => {
    const { headEnd, pce } = await connected();
    const lsp = headEnd.delegate({ to: "b", sids: [100] });
    headEnd.behave("never-reports");
    pce.send(update(1, lsp.plspId, [200]));
    await lsp.installed([200]);

    headEnd.behave("refuses-updates");
    pce.send(update(2, lsp.plspId, [300]));
    expect(await answerTo(pce, 2)).toMatchObject({ lsp: { errorCode: 4 }, ero: [{ label: 200 }] });
    expect(pce.reports.filter(({ srp }) => srp?.id === 1)).toEqual([]);

    headEnd.behave("never-reads");
    pce.send(update(3, lsp.plspId, [400]));
    headEnd.delegate({ name: "marker", to: "b" });
    await eventually(() => pce.reports.at(-1).lsp.name === "marker");
    expect(lsp.sids).toEqual([200]);
    headEnd.behave("normal");
    await lsp.installed([400]);
  });
});
