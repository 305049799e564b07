// Other makes of router, and the pcep.* settings, in bytes against the built command. A loopback address picks the setting.
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { eventually, startFlexpce } from "../support/flexpce.ts";
import { ero, hex, lspa, object, pcReq, pcRpt, rp, srp } from "../support/protocol/pcep-bytes.ts";
import { advertise, europe, ownServer } from "../support/routers.ts";
import { inWords, labelsOf, lspToWaw, SR_WITHOUT_S, STATEFUL, TO_WAW, WireRouter } from "../support/wire-router.ts";

const [PLAIN, NAMED, OLD_XR, UNCAPPED, DUAL_STACK] = [1, 2, 3, 4, 5].map((last) => `127.0.0.${last}`);
const config = {
  pcep: {
    pmtuMetricType: 100,
    pmtuErrorValue: 77,
    peers: [
      { address: PLAIN },
      { address: NAMED, router: "ams1" },
      { address: OLD_XR, srSubobjectType: 5 },
      { address: DUAL_STACK, router: "ams1", ipv6EndPoints: true },
    ],
  },
};
const [WAW, STO] = [16003, 16004];
const [DIRECT, BY_STO] = [ero("24 08 0009 03e83000"), ero("24 08 0009 03e84000", "24 08 0009 03e83000")];
const LARGEST_MTU = object("06 12", "00000064 00000000");
/** PLSP-ID 1, named "gold". `flags` is three hex digits: C 080, operational state 070, A 008, R 004, D 001. */
const gold = (flags, ...tlvs) => object("20 10", `00001${flags}`, "0011 0004 676f6c64", ...tlvs);
const instance = (lspId) => `0012 0010 0a000001 000${lspId} 0001 0a000001 0a000003`;

let pce;
let network;
beforeAll(async () => {
  pce = await startFlexpce({ config });
  // The best way by IGP metric and by delay, through fra1, has the smallest MTU.
  const links = europe.links.map((link) => ({ ...link, mtu: link.b === "fra1" ? 1500 : 9000 }));
  ({ network } = await advertise(pce, { ...europe, links, defaults: { srv6: true } }));
});
afterEach(({ task }) => {
  if (task.result?.state === "fail") console.error(pce.command.output);
  expect(pce.command.output).not.toContain("internal error");
});
afterAll(async () => {
  network?.stop();
  await pce?.stop();
});

async function session(address = PLAIN, ...tlvs) {
  const router = await WireRouter.dial(pce.pcepPort, address);
  await router.open(...tlvs);
  return router;
}
async function ask(router, ...objects) {
  router.send(pcReq(rp(1), TO_WAW, ...objects));
  return router.next();
}
const labelsIn = ({ replies: [{ paths }] }) => paths[0] && labelsOf(paths[0]);
const listed = (...lsps) =>
  eventually(async () => {
    expect((await pce.get("/v1/lsps")).items).toMatchObject(lsps);
    return true;
  });

describe("make-before-break", () => {
  it("leaves an LSP that is still updated, through a late report and an aborted instance", async () => {
    const router = await session();
    router.send(pcRpt(srp(0), gold("019", instance(1)), BY_STO));
    expect(labelsOf((await router.next()).updates[0])).toEqual([WAW]);
    router.send(
      pcRpt(srp(1), gold("019", instance(2)), DIRECT),
      pcRpt(srp(0), gold("00d", instance(1)), ero()),
      pcRpt(srp(0), gold("039", instance(1)), BY_STO),
    );
    await listed({ state: "placed", operational: "up", sids: [WAW] });

    router.send(
      pcRpt(srp(0), gold("019", instance(2)), DIRECT, object("09 10", "00000001 00000000 00000000 07070000")),
    );
    expect((await router.next()).updates).toMatchObject([{ srp: { id: 2 }, ero: [{ label: STO }, { label: WAW }] }]);
    router.send(pcRpt(srp(2), gold("049", instance(3)), BY_STO), pcRpt(srp(0), gold("00d", instance(3)), ero()));
    expect((await router.next()).updates).toMatchObject([{ srp: { id: 3 }, ero: [{ label: STO }, { label: WAW }] }]);
    await listed({ sids: [WAW] });
    router.send(pcRpt(srp(0), gold("00d", instance(2)), ero()));
    await listed();
  });

  it("leaves a policy on its router, to be deleted and not created again", async () => {
    const router = await session(NAMED);
    await pce.api("PUT", "/v1/policies/gold", { name: "gold", head: "ams1", tail: "waw1", color: 7 });
    expect((await router.next()).initiations).toMatchObject([{ srp: { id: 1 }, lsp: { plspId: 0 } }]);
    router.send(
      pcRpt(srp(1), gold("099", instance(1)), DIRECT),
      pcRpt(srp(0), gold("099", instance(2)), DIRECT),
      pcRpt(srp(0), gold("08d", instance(1)), ero()),
    );
    expect((await ask(router)).kind).toBe("reply");
    await listed({ policy: "gold", plspId: 1, state: "placed" });
    await pce.api("DELETE", "/v1/policies/gold");
    expect((await router.next()).initiations).toMatchObject([{ srp: { remove: true }, lsp: { plspId: 1 } }]);
    router.send(pcRpt(srp(2), gold("08d", instance(2)), ero()));
    await listed();
  });
});

it("takes a report that has END-POINTS for its ends, and an address among its labels", async () => {
  const router = await session();
  router.send(pcRpt(srp(0), gold("019"), TO_WAW, ero("01 08 0a010101 20 00", "24 08 0009 03e83000")));
  expect(labelsOf((await router.next()).updates[0])).toEqual([WAW]);
  await listed({ head: "ams1", tail: "waw1", setupType: "sr-mpls" });
});

it("does not echo an unknown LSPA TLV, and shows it in the API and the command", async () => {
  const router = await session();
  router.send(pcRpt(srp(0), gold("009", instance(1)), ero(), lspa("ffe1 0004 00000080")));
  const update = await router.next();
  expect([update.hex.includes(hex(lspa())), update.hex.includes("ffe10004")]).toEqual([true, false]);
  await listed({ unknownLspaTlvs: [{ type: 65505, hex: "00000080" }] });
  for (const args of [["lsps"], ["lsps", "gold"]])
    expect((await pce.run(...args)).stdout).toContain("the path ignores unknown LSPA TLV 65505 (0x00000080)");
});

it("serves older IOS XR: draft 08 with an MSD of 0, a bandwidth of -1, and subobjects of type 5", async () => {
  const router = await session(PLAIN, STATEFUL, "001a 0004 00000000");
  const asked = [object("09 10", "00000001 00000000 00000000 07070100"), object("05 10", "bf800000")];
  expect(labelsIn(await ask(router, ...asked, object("06 12", "0000010b 40000000")))).toEqual([STO, WAW]);
  expect(labelsIn(await ask(router, ...asked, object("06 12", "0000010b 3f800000")))).toBeUndefined();
  router.send(pcRpt(srp(0), gold("019", instance(1)), ero("05 0c 1001 03e84000 0a000004")));
  expect((await router.next()).hex).toContain(hex("0710 0010 05 0c 1001 03e83000 0a000003"));
  for (const [hop, error] of [
    ["05 08 0009 00005000", "error 10/2"],
    ["05 08 000b 03e841ff", "error 10/4"],
  ]) {
    router.send(pcRpt(srp(0), gold("018", instance(1)), ero(hop, "05 08 0009 03e83000")));
    expect(inWords(await router.next())).toBe(error);
  }
});

it("answers from the stored topology after a restart, before any feed is back", async () => {
  const other = await ownServer();
  const { network } = await advertise(other, europe);
  await other.kill();
  network.stop();
  await other.start();
  const router = await WireRouter.dial(other.pcepPort);
  await router.open();
  expect(labelsIn(await ask(router))).toEqual([WAW]);
});

describe("the setting", () => {
  it("pcep.pmtuMetricType makes path MTU an objective, though not in a Flex-Algo", async () => {
    const router = await session();
    expect(labelsIn(await ask(router, LARGEST_MTU))).toEqual([STO, WAW]);
    expect(labelsIn(await ask(router, lspa("0042 0004 00000180"), LARGEST_MTU))).toEqual([17003]);
  });

  it("pcep.pmtuErrorValue is the answer to path MTU for RSVP-TE", async () => {
    const router = await session();
    router.send(pcReq(rp(1, 0), TO_WAW, LARGEST_MTU), pcReq(rp(2, 0), TO_WAW));
    expect((await router.next()).hex).toBe(hex("2006 0018 0210 000c 00000000 00000001 0d10 0008 0000054d"));
    expect(inWords(await router.next())).toBe("error 21/1");
  });

  it("pcep.peers[].router names the head-end of a request whose source no router has", async () => {
    const answers = [];
    for (const address of [PLAIN, NAMED]) {
      const router = await session(address);
      router.send(pcReq(rp(1), object("04 12", "cb007109 0a000003")));
      answers.push(labelsIn(await router.next()));
    }
    expect(answers).toEqual([undefined, [WAW]]);
  });

  it("pcep.peers[].srSubobjectType holds from the first reply", async () => {
    const router = await session(OLD_XR, STATEFUL, SR_WITHOUT_S);
    expect((await ask(router)).hex).toContain(hex("0710 0010 05 0c 1001 03e83000 0a000003"));
  });

  it("pcep.peers[].ipv6EndPoints lets a router whose Open is like FRR's have a policy to an IPv6 endpoint", async () => {
    const policy = { name: "six", head: "ams1", tail: "fc00:0:3::1", color: 6, segments: [WAW] };
    const suspect = await session(NAMED, STATEFUL, SR_WITHOUT_S);
    await pce.api("PUT", "/v1/policies/six", policy);
    onTestFinished(() => pce.api("DELETE", "/v1/policies/six"));
    await listed({ state: "failed", problem: expect.stringContaining("set ipv6EndPoints") });
    expect((await ask(suspect)).kind).toBe("reply");
    await suspect.leave();
    const { hex: sent } = await (await session(DUAL_STACK, STATEFUL, SR_WITHOUT_S)).next();
    expect(sent).toContain(hex("0422 0024 fc000000 00010000 00000000 00000001 fc000000 00030000 00000000 00000001"));
  });

  it("pcep.keepaliveSeconds and pcep.disable shape our Open, unless a peer has its own list", async () => {
    const peers = [{ address: PLAIN }, { address: NAMED, disable: [] }];
    const other = await ownServer({ config: { pcep: { keepaliveSeconds: 1, disable: ["srv6", "initiate"], peers } } });
    const router = await WireRouter.dial(other.pcepPort);
    const ours = await router.open();
    expect(ours.hex.slice(16, 22)).toBe("200104");
    expect([ours.open.capabilities.setupTypes, ours.open.capabilities.stateful.instantiate]).toEqual([[1], undefined]);
    expect(inWords(await router.next())).toBe("keepalive");
    const { capabilities } = (await (await WireRouter.dial(other.pcepPort, NAMED)).open()).open;
    expect(capabilities).toMatchObject({ setupTypes: [1, 3], stateful: { instantiate: true } });
  });

  it("pcep.maxUpdatesPerSecond caps each router that has no cap of its own", async () => {
    const peers = [{ address: PLAIN }, { address: UNCAPPED, maxUpdatesPerSecond: 1000 }];
    const other = await ownServer({ config: { pcep: { maxUpdatesPerSecond: 0.001, peers } } });
    const { network } = await advertise(other, europe);
    onTestFinished(() => network.stop());
    const [capped, free] = [await WireRouter.dial(other.pcepPort), await WireRouter.dial(other.pcepPort, UNCAPPED)];
    for (const router of [capped, free]) {
      await router.open();
      router.send(...[1, 2, 3].map((plspId) => pcRpt(srp(0), lspToWaw(plspId), ero())));
    }
    for (const router of [capped, free, free, free]) expect((await router.next()).kind).toBe("update");
    await eventually(async () => (await other.get("/v1/lsps")).items.filter(({ path }) => path).length === 6);
    expect((await ask(capped)).kind).toBe("reply");
  });
});
