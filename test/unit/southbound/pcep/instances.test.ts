// Make-before-break of an SR LSP, in the router's bytes. The square is drawn in harness.ts.
import { describe, expect, it } from "vitest";
import { PolicyEntry } from "../../../../lib/model/policy.ts";
import { AMS, MAD } from "../../../support/pcc-harness.ts";
import { ero, message, object, pcRpt, srp } from "../../../support/protocol/pcep-bytes.ts";
import { gold, instance, LON_SID, MAD_SID, WireSession } from "../../../support/protocol/pcep-wire-session.ts";

const [UP, GOING_DOWN, GOING_UP, REMOVED] = ["019", "039", "049", "00d"];
const [DIRECT, BY_LON] = [ero(MAD_SID), ero(LON_SID, MAD_SID)];
const report = (srpId, flags, lspId, route, ...tlvs) => pcRpt(srp(srpId), gold(flags, instance(lspId), ...tlvs), route);

/** Instance 1 is on a needless detour, and the update with SRP-ID 1 is on its way. */
function updating() {
  const router = new WireSession();
  expect(router.send(report(0, UP, 1, BY_LON)).kinds).toEqual(["update"]);
  return router;
}

describe("make-before-break", () => {
  it("keeps the LSP when its old instance is removed, until its last one is", () => {
    const router = updating();
    expect(router.send(report(1, UP, 2, DIRECT), report(1, REMOVED, 1, BY_LON)).kinds).toEqual([]);
    expect(router.lsp).toMatchObject({ state: "placed", sids: [16003] });
    router.harness.fail("ams1-par1", "ams1-lon1");
    expect(router.wait(600).kinds).toEqual(["update"]);
    router.send(report(0, REMOVED, 2, ero()));
    expect(router.lsp).toBeUndefined();
  });

  it.each([
    ["before", [report(0, GOING_DOWN, 1, BY_LON), report(0, REMOVED, 1, ero())]],
    ["after", [report(0, REMOVED, 1, ero()), report(0, UP, 1, BY_LON), report(0, "008", 1, ero())]],
  ])("is not undone by a late report of the old instance, %s its removal", (_, reports) => {
    const router = updating();
    router.send(report(1, UP, 2, DIRECT));
    for (const late of reports) {
      expect(router.send(late).kinds).toEqual([]);
      expect(router.lsp).toMatchObject({ state: "placed", operational: "up", sids: [16003] });
    }
    router.send(report(0, REMOVED, 2, ero()));
    expect(router.lsp).toBeUndefined();
  });

  it("goes back to the old instance when the new one is aborted, and tries again with back-off", () => {
    const router = updating();
    for (const [srpId, backOffMs] of [
      [1, 1000],
      [2, 2000],
      [3, 4000],
    ]) {
      // The router uses the aborted instance's LSP ID again.
      router.send(report(srpId, GOING_UP, 2, DIRECT));
      expect(router.lsp.sids).toEqual([16003]);
      expect(router.send(report(0, REMOVED, 2, DIRECT)).kinds).toEqual([]);
      expect(router.lsp).toMatchObject({ state: "failed", operational: "up", sids: [16004, 16003] });
      expect([router.wait(backOffMs - 50).kinds, router.wait(50).kinds]).toEqual([[], ["update"]]);
    }
    expect(router.lsp.history.map(({ outcome }) => outcome)).toEqual(["refused", "refused", "refused", "sent"]);
  });

  it.each([
    ["an instance that was never reported", report(1, REMOVED, 2, ero(), "0014 0004 00000004")],
    ["the old instance", report(1, UP, 1, BY_LON, "0014 0004 00000004")],
  ])("shows an error code that comes on %s", (_, failure) => {
    const router = updating();
    router.send(failure);
    expect(router.lsp).toMatchObject({ sids: [16004, 16003], problem: expect.stringContaining("unacceptable") });
  });

  it("takes an LSP ID that comes into use again for another path", () => {
    const router = updating();
    router.send(report(1, UP, 2, DIRECT), report(0, REMOVED, 1, ero()));
    router.send(report(0, "018", 1, ero("24 08 0009 03e82000", MAD_SID)), report(0, REMOVED, 2, ero()));
    expect(router.lsp.sids).toEqual([16002, 16003]);
  });

  it.each([
    ["was replaced", [report(0, UP, 2, DIRECT), report(0, REMOVED, 1, DIRECT)], 1, 2],
    ["was aborted", [report(0, GOING_UP, 2, DIRECT), report(0, REMOVED, 2, DIRECT)], 2, 1],
  ])("keeps an LSP that comes back with the same list under an LSP ID that %s", (_, earlier, reused, other) => {
    const router = new WireSession();
    router.send(report(0, UP, 1, DIRECT), ...earlier);
    router.wait(5000);
    router.send(report(0, GOING_UP, reused, DIRECT), report(0, UP, reused, DIRECT), report(0, REMOVED, other, DIRECT));
    expect(router.lsp).toMatchObject({ state: "placed", operational: "up", sids: [16003] });
    router.send(report(0, REMOVED, reused, ero()));
    expect(router.lsp).toBeUndefined();
  });

  it.each([
    ["is revoked on the old instance", "018", false],
    ["stays, though the removal has no D flag", UP, true],
  ])("follows a delegation that %s when the new one is aborted", (_, flags, delegated) => {
    const router = new WireSession();
    router.send(report(0, UP, 1, DIRECT), report(0, GOING_UP, 2, DIRECT));
    router.send(report(0, flags, 1, DIRECT), report(0, "00c", 2, DIRECT));
    router.harness.fail("ams1-par1", "ams1-lon1");
    expect([router.wait(700).kinds, router.lsp.delegated]).toEqual([delegated ? ["update"] : [], delegated]);
  });

  it("takes an update as installed when only the old instance's removal has its SRP-ID", () => {
    const router = updating();
    router.send(report(0, UP, 2, DIRECT), report(1, REMOVED, 1, BY_LON));
    expect([router.lsp.state, router.wait(20_000).kinds]).toEqual(["placed", []]);
  });

  it("does not create a policy twice", () => {
    const router = new WireSession();
    const policy = PolicyEntry.parse({ name: "gold", head: "ams1", tail: "mad1", color: 7 });
    router.harness.assign([{ name: "gold", endPoints: { source: AMS, destination: MAD }, policy }]);
    expect(router.wait(0).kinds).toEqual(["initiate"]);
    router.send(report(1, "099", 1, DIRECT), report(0, "099", 2, DIRECT), report(0, "08d", 1, ero()));
    expect([router.wait(60_000).kinds, router.lsp.state]).toEqual([[], "placed"]);
  });
});

describe("an LSP with two instances goes", () => {
  it.each([
    ["identifiers of all zeros", pcRpt(srp(0), gold(REMOVED, `0012 0010 ${"00".repeat(16)}`), ero())],
    ["no identifiers", pcRpt(srp(0), gold(REMOVED), ero())],
    ["the SRP's R flag", pcRpt(object("21 10", "00000001 00000009"), gold(REMOVED, instance(2)), ero())],
  ])("at a removal with %s", (_, removal) => {
    const router = updating();
    router.send(report(1, UP, 2, DIRECT), removal);
    expect(router.lsp).toBeUndefined();
  });

  it("with the newer, if the router never removed the one that it replaced", () => {
    const router = updating();
    router.send(report(1, UP, 2, DIRECT));
    router.wait(300_000);
    router.send(report(0, REMOVED, 2, ero()));
    expect(router.lsp).toBeUndefined();
  });

  it("with the newer, if the older only stood for an LSP without a path", () => {
    const router = new WireSession();
    router.send(report(0, "009", 0, ero()));
    router.send(report(1, UP, 1, DIRECT), report(0, REMOVED, 1, ero()));
    expect(router.lsp).toBeUndefined();
  });

  it("when the router answers an update with 19/3, unknown PLSP-ID", () => {
    const router = updating();
    router.send(report(1, UP, 2, DIRECT), report(0, REMOVED, 2, ero()));
    expect(router.wait(1000).kinds).toEqual(["update"]);
    router.send(message(6, srp(2), object("0d 10", "00001303")));
    expect(router.lsp).toBeUndefined();
  });
});
