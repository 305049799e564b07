// Each kind of router and each per-peer setting, against the built command. A loopback address picks the setting.
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { eventually, startFlexpce } from "../support/flexpce.ts";
import { ero, KEEPALIVE, lspa, message, object, open, pcReq, pcRpt, rp, srp } from "../support/protocol/pcep-bytes.ts";
import { advertise, europe, ownHeadEnd, ownServer } from "../support/routers.ts";
import {
  END_OF_SYNC,
  inWords,
  labelsOf,
  lspToWaw,
  SR_WITH_S,
  SR_WITHOUT_S,
  STATEFUL,
  TO_WAW,
  WireRouter,
} from "../support/wire-router.ts";

const [PLAIN, DRAFT, PATIENT, CAPPED, OLD, STRANGER] = [1, 2, 3, 4, 5, 9].map((last) => `127.0.0.${last}`);
const config = {
  limits: { requestsPerSession: 4 },
  pcep: {
    peers: [
      { address: PLAIN },
      { address: "127.1.0.0/16" },
      { address: DRAFT, draftAlgorithmTlv: 65510 },
      { address: PATIENT, holdUnsolvable: true },
      { address: CAPPED, maxUpdatesPerSecond: 10 },
      { address: OLD, disable: ["srv6", "sr-policy", "initiate", "color-tlv", "relax"] },
    ],
  },
};
const ALGORITHM_128 = lspa("0042 0004 00000180");
const [WAW, WAW_IN_128] = [16003, 17003];
/** At most 1 ms of delay, or 7 ms. */
const [IMPOSSIBLE, UNDER_7_MS] = ["447a0000", "45dac000"].map((value) => object("06 12", "0000010c", value));

let pce;
let network;
beforeAll(async () => {
  pce = await startFlexpce({ config });
  ({ network } = await advertise(pce, { ...europe, defaults: { srv6: true } }));
});
afterEach(({ task }) => {
  if (task.result?.state === "fail") console.error(pce.command.output);
  expect(pce.command.output).not.toContain("internal error");
});
afterAll(async () => {
  network?.stop();
  await pce?.stop();
});

const dial = (address = PLAIN, codec = {}) => WireRouter.dial(pce.pcepPort, address, codec);
const sessionOf = (peer) =>
  eventually(async () => (await pce.get("/v1/sessions")).items.find((session) => session.peer === peer));
async function pathFor(router, ...objects) {
  router.send(pcReq(rp(1), TO_WAW, ...objects));
  return (await router.next()).replies[0].paths[0];
}

describe("a peer", () => {
  it("that is not in the list is closed without a byte, and logged", async () => {
    const router = await dial(STRANGER);
    router.send(open(STATEFUL, SR_WITH_S));
    expect(await router.lastWords()).toEqual([]);
    await pce.logged(/PCEP 127.0.0.9: refused, it is not in pcep.peers/);
  });

  it("gets 9/1 for a second session, and keeps its first", async () => {
    const [first, second] = [await dial(), await dial()];
    await first.open();
    second.send(open(STATEFUL, SR_WITH_S), KEEPALIVE);
    expect(await second.lastWords()).toEqual(["open", "error 9/1"]);
    expect(inWords(await first.next())).toBe("keepalive");
    expect(labelsOf(await pathFor(first))).toEqual([WAW]);
    await first.leave();
    await (await dial()).open();
  });

  it("shares an address with another that has a different speaker entity ID", async () => {
    for (const id of ["6f6e6521", "74776f21"]) await (await dial()).open(STATEFUL, SR_WITH_S, `0018 0004 ${id}`);
    for (const id of ["one!", "two!"]) await sessionOf(`${PLAIN}/${id}`);
  });

  it("that falls silent is closed by its own dead timer", async () => {
    const router = await dial();
    router.send(message(1, object("01 10", "20 01 02 01", STATEFUL, SR_WITH_S)), KEEPALIVE);
    expect(await router.lastWords()).toEqual(["open", "keepalive", "close 2"]);
  });

  it("that waits for our Open gets it in both layouts", async () => {
    expect((await (await dial()).next()).open.capabilities.sr.layout).toBe("both");
  });

  it("that asks for TLS where there is none gets 25/4", async () => {
    const router = await dial();
    router.send(message(13));
    expect(await router.lastWords()).toEqual(["error 25/4"]);
  });

  it("may cut its messages at any byte", async () => {
    const router = await dial();
    const stream = Buffer.concat([open(STATEFUL, SR_WITH_S), KEEPALIVE, END_OF_SYNC, pcReq(rp(1), TO_WAW)]);
    for (const byte of stream) await new Promise((resolve) => router.socket.write(Buffer.of(byte), resolve));
    await eventually(() => router.frames.some((frame) => frame[1] === 4));
  });

  it("that makes many mistakes gets every error, and a bounded share of the log", async () => {
    const router = await dial("127.1.9.9");
    await router.open();
    router.send(pcReq(...Array.from({ length: 100 }, (_, id) => rp(id + 1))));
    for (let count = 0; count < 100; count++) expect(inWords(await router.next())).toBe("error 6/3");
    await router.leave();
    await pce.logged(/127.1.9.9: down/);
    expect(pce.command.output.match(/127.1.9.9: sent error/g)).toHaveLength(20);
  });
});

describe("the Open", () => {
  it("has X and S for SR-MPLS and S alone for SRv6, and the API shows both sides'", async () => {
    const { hex } = await (await dial()).open(STATEFUL, SR_WITHOUT_S);
    expect(hex).toContain("001a000400000500001b000400000004");
    expect(await sessionOf(PLAIN)).toMatchObject({
      local: { srAlgorithm: true, srv6Algorithm: true },
      remote: { srAlgorithm: false, msd: 10 },
    });
  });

  it("leaves out what is disabled for the peer", async () => {
    const { capabilities } = (await (await dial(OLD)).open()).open;
    expect(capabilities).toEqual({
      stateful: { update: true },
      setupTypes: [1],
      sr: { msd: 0, unlimitedMsd: true, algorithm: true },
      associationTypes: [2],
      objectiveFunctions: [1, 9],
    });
  });
});

describe("a dialect", () => {
  it("of draft 08 is answered in its layout, and its MSD is kept to", async () => {
    const router = await dial();
    const { capabilities } = (await router.open(STATEFUL, "001a 0004 00000001")).open;
    expect(capabilities.sr.layout).toBe("draft");
    expect((await sessionOf(PLAIN)).dialect.capability).toBe("draft-08");
    expect(labelsOf(await pathFor(router))).toEqual([WAW]);
    const avoidRed = object("09 12", "00000001 00000000 00000000 07070000");
    expect(await pathFor(router, avoidRed)).toBeUndefined();
  });

  it("of the first SR-Algorithm draft has its own TLV, loose flag and A flag", async () => {
    const router = await dial(DRAFT, { draftAlgorithmTlv: 65510 });
    await router.open();
    router.send(pcRpt(srp(0), lspToWaw(1), ero(), lspa("ffe6 0004 00000080")));
    const update = await router.next();
    expect(update.hex).toContain("241010210426b0000a00000300000080");
    expect(update.hex).toContain("ffe6000400000080");
    expect(update.updates[0].attributes).toMatchObject([{ kind: "lspa" }, { kind: "metric", type: 1, value: 20 }]);
    const oneSid = object("06 12", "0000010b 3f800000");
    expect(await pathFor(router, lspa("ffe6 0004 000000c8"), oneSid)).toBeUndefined();
    expect(labelsOf(await pathFor(router, lspa("ffe6 0004 000001c8"), oneSid))).toEqual([WAW]);
    expect((await sessionOf(DRAFT)).dialect.algorithm).toBe("first-draft");
  });

  it("of RFC 9933 has TLV 66, the A flag and the FAD's metric", async () => {
    const router = await dial();
    await router.open();
    router.send(pcRpt(srp(0), lspToWaw(1), ero(), ALGORITHM_128));
    const { hex } = await router.next();
    const [hop, tlv, minDelay] = ["24101011 0426b000 0a000003 00000080", "00420004 00000180", "00000016 45fa0000"];
    for (const part of [hop, tlv, minDelay]) expect(hex).toContain(part.replaceAll(" ", ""));
  });

  it("without the S flag earns 19/33 for TLV 66, and the session goes on", async () => {
    const router = await dial();
    await router.open(STATEFUL, SR_WITHOUT_S);
    router.send(pcReq(rp(1), TO_WAW, ALGORITHM_128));
    expect(inWords(await router.next())).toBe("error 19/33");
    expect((await pathFor(router)).ero).toEqual([{ kind: "sr", label: WAW, nai: expect.anything() }]);
  });
});

it("moves an SRv6 LSP, with the algorithm and behaviour of each SID", async () => {
  const ams1 = await ownHeadEnd(pce, network, "ams1");
  const updates = [];
  ams1.onMessage = (message) => updates.push(...(message.updates ?? []));
  const lsp = ams1.delegate({ to: "waw1", dataPlane: "srv6", algorithm: 128, excludeAny: [0] });
  // The End.X SID of sto1's link to waw1, and then that of mil1's.
  await lsp.installed(["fc00:80:4:e001::"]);
  expect(updates[0]).toMatchObject({
    srp: { setupType: 3 },
    ero: [{ algorithm: 128, behavior: expect.any(Number) }],
  });
  network.failLink("ams1", "sto1");
  onTestFinished(() => network.restoreLink("ams1", "sto1"));
  await lsp.installed(["fc00:80:5:e001::"]);
});

it("shows each algorithm's FAD and the routers that take part", async () => {
  const [area] = (await pce.get("/v1/algorithms")).items.find(({ algorithm }) => algorithm === 128).areas;
  const { nodes } = await pce.get("/v1/topology");
  expect(area.winner.fad.metricType).toBe(1);
  expect(area.participants.sort()).toEqual(nodes.map(({ id }) => id).sort());
});

it("lists an RSVP-TE LSP without touching it, and refuses a request for one", async () => {
  const router = await dial();
  await router.open(STATEFUL, "0022 0010 00000002 00010000 001a 0004 0000000a");
  router.send(pcRpt(lspToWaw(1), ero("01 08 0a000002 20 00")), pcReq(rp(1, 0), TO_WAW));
  expect(inWords(await router.next())).toBe("error 21/1");
  expect((await pce.get("/v1/lsps")).items).toMatchObject([{ setupType: "rsvp-te", state: "reported" }]);
  expect(labelsOf(await pathFor(router))).toEqual([WAW]);
});

describe("a request without a path", () => {
  it("gets NO-PATH with the bound that stood in the way", async () => {
    const router = await dial();
    await router.open();
    router.send(pcReq(rp(1), TO_WAW, IMPOSSIBLE));
    expect((await router.next()).replies).toMatchObject([
      { noPath: { unmetConstraints: true }, attributes: [{ type: 12, bound: true, value: 1000 }] },
    ]);
  });

  it("is held, for a peer set so, until the network has one", async () => {
    const router = await dial(PATIENT);
    await router.open();
    router.send(pcReq(rp(7), TO_WAW, UNDER_7_MS));
    await pce.logged(/request 7 at ams1 to waw1: no path.*reply held/);
    network.changeLink("ams1", "fra1", { delayUs: 1000 });
    onTestFinished(() => network.changeLink("ams1", "fra1", { delayUs: 3000 }));
    expect((await router.next()).replies).toMatchObject([{ rp: { id: 7 }, paths: [{ ero: [{ label: WAW }] }] }]);
  });

  it("past the limit gets an overload notice, which is lifted when the router cancels others", async () => {
    const router = await dial(PATIENT);
    await router.open();
    router.send(...[1, 2, 3, 4, 5].map((id) => pcReq(rp(id), TO_WAW, IMPOSSIBLE)));
    const notice = await router.next();
    expect([inWords(notice), notice.groups[0].rps]).toMatchObject(["notification 2/1", [{ id: 5 }]]);
    router.send(message(5, rp(1), rp(2), object("0c 10", "00000101")));
    expect(inWords(await router.next())).toBe("notification 2/2");
  });
});

describe("updates", () => {
  const lspState = (state) =>
    eventually(async () => (await pce.get("/v1/lsps")).items.find((lsp) => lsp.state === state));
  async function setMode(mode) {
    await pce.api("PUT", "/v1/mode", { mode });
    if (mode !== "active") onTestFinished(() => pce.api("PUT", "/v1/mode", { mode: "active" }));
  }

  it("keep to a peer's cap", async () => {
    const ams1 = await ownHeadEnd(pce, network, "ams1", { sourceAddress: CAPPED });
    const lsps = Array.from({ length: 12 }, () => ams1.delegate({ to: "waw1" }));
    await Promise.all(lsps.map((lsp) => lsp.installed([WAW])));
    const { items } = await pce.get("/v1/lsps");
    const views = await Promise.all(items.map(({ id }) => pce.get(`/v1/lsps/${encodeURIComponent(id)}`)));
    const times = views.map(({ history }) => history[0].at);
    expect(Math.max(...times) - Math.min(...times)).toBeGreaterThanOrEqual(1000);
  });

  it("wait during a pause, while requests are answered", async () => {
    const ams1 = await ownHeadEnd(pce, network, "ams1");
    await setMode("paused");
    const lsp = ams1.delegate({ to: "waw1" });
    expect(await lspState("held")).toMatchObject({ problem: "paused" });
    expect((await ams1.request({ to: "waw1" })).sids).toEqual([WAW]);
    expect(lsp.updates).toEqual([]);
    await setMode("active");
    await lsp.installed([WAW]);
  });

  it("and replies wait in watch-only mode", async () => {
    const router = await dial();
    await router.open();
    await setMode("watch-only");
    router.send(pcRpt(srp(0), lspToWaw(1), ero()), pcReq(rp(8), TO_WAW));
    await lspState("held");
    await pce.logged(/request 8 .*reply held, watch-only/);
    router.send(pcReq(rp(9)));
    expect(inWords(await router.next())).toBe("error 6/3");
    await setMode("active");
    expect([await router.next(), await router.next()].map(inWords).sort()).toEqual(["reply", "update"]);
  });

  it("that a router refuses are shown with its reason, and tried again", async () => {
    const ams1 = await ownHeadEnd(pce, network, "ams1");
    ams1.behave("refuses-updates");
    const lsp = ams1.delegate({ to: "waw1" });
    expect((await lspState("failed")).problem).toContain("unacceptable parameters");
    ams1.behave("normal");
    await lsp.installed([WAW]);
  });

  it("end when the operator returns the delegation, and resume when it is given again", async () => {
    const ams1 = await ownHeadEnd(pce, network, "ams1");
    const lsp = ams1.delegate({ to: "waw1" });
    const { id } = await lspState("placed");
    await pce.api("DELETE", `/v1/lsps/${encodeURIComponent(id)}/delegation`);
    await eventually(() => lsp.delegatedTo === undefined);
    lsp.change({ to: "waw1", algorithm: 128 });
    await lspState("reported");
    expect(lsp.sids).toEqual([WAW]);
    lsp.delegate();
    await lsp.installed([WAW_IN_128]);
  });
});

it("with RFC 9933 turned off, sets no S flag, ignores TLV 66 and sends no A flag", async () => {
  const plain = await ownServer({ config: { pcep: { srAlgorithm: false } } });
  const { network } = await advertise(plain, europe);
  onTestFinished(() => network.stop());
  const router = await WireRouter.dial(plain.pcepPort);
  expect((await router.open()).hex).toContain("001a000400000100001b000400000000");
  router.send(pcRpt(srp(0), lspToWaw(1), ero(), ALGORITHM_128));
  const { hex, updates } = await router.next();
  expect(updates[0].ero).toEqual([{ kind: "sr", label: WAW, nai: expect.anything() }]);
  expect(hex).not.toContain("00420004");
});
