import { describe, expect, it } from "vitest";
import { endSid, igpNetwork, link, locator, RED } from "../../support/igp-network.ts";

const [END, END_X, NEXT_END, NEXT_END_X, REPLACE_END] = [1, 5, 43, 52, 101];
const srv6 = { dataPlane: "srv6" };
const names = (count) => Array.from({ length: count }, (_, at) => `r${at + 1}`);

describe("an End.X SID", () => {
  /** The IGP goes from r1 by r2 to r3, and on to r4 over a red link. The link r3-r5 is on no shortest path to r5. */
  function network({ behaviors = [END, END_X], structures = [], locators = true, sidOf } = {}) {
    const endX = (more) => (a, b) => ({
      endXSids: [
        {
          sid: sidOf?.(a, b) ?? `fc00:0:${a}:e00${b}::`,
          behavior: behaviors[1],
          algorithm: 0,
          structure: structures[1],
        },
      ],
      ...more,
    });
    return igpNetwork(
      ["r1-r2", "r2-r3", "r4-r5"].map((ends) => link("L2", ends, 10, endX())),
      [link("L2", "r3-r4", 10, endX({ colors: [RED] })), link("L2", "r3-r5", 100, endX())],
      names(5).map((name) => endSid("L2", name, `fc00:0:${name[1]}::`, behaviors[0], structures[0])),
      locators ? names(5).map((name) => locator("L2", name)) : [],
    );
  }
  const request = { ...srv6, excludeAny: [RED] };
  const uN = { block: 32, node: 16, function: 0, argument: 80 };

  it("is one segment for the way to its router and the link beyond", () => {
    const { engine, follow } = network();
    const { sids, segments, metrics } = engine.compute({ head: "r1", tail: "r5", ...request });
    expect([sids, metrics]).toEqual([["fc00:0:3:e005::"], { igp: 120 }]);
    expect(segments).toMatchObject([{ type: "adjacency", from: "0000.0000.0001", to: "0000.0000.0005" }]);
    expect(follow("r1", "r5", sids, srv6)).toEqual(["r1>r2", "r2>r3", "r3>r5"]);
  });

  it("needs its router's End SID first where no locator is known", () => {
    expect(network({ locators: false }).list("r1", "r5", request)).toEqual(["fc00:0:3::", "fc00:0:3:e005::"]);
  });

  it("is not used from afar where only unprotected segments will do", () => {
    const sids = network().list("r1", "r5", { ...request, protection: "require-unprotected" });
    expect(sids).toEqual(["fc00:0:1:e002::", "fc00:0:2:e003::", "fc00:0:3:e005::"]);
  });

  it("is compressed with its locator node, or follows that node's CSID if it is local", () => {
    const behaviors = [NEXT_END, NEXT_END_X];
    const routed = network({ behaviors, structures: [uN, { block: 32, node: 16, function: 16, argument: 64 }] });
    expect(routed.list("r1", "r4", request)).toEqual(["fc00:0:3:e005:4::"]);
    expect(routed.follow("r1", "r4", ["fc00:0:3:e005:4::"], srv6)).toEqual(["r1>r2", "r2>r3", "r3>r5", "r5>r4"]);
    const structures = [uN, { block: 32, node: 0, function: 16, argument: 80 }];
    const local = network({ behaviors, structures, sidOf: (_, b) => `fc00:0:e00${b}::` });
    expect(local.engine.compute({ head: "r1", tail: "r4", ...request }).segments.map(({ sid }) => sid)).toEqual([
      "fc00:0:3::",
      "fc00:0:e005::",
      "fc00:0:4::",
    ]);
  });
});

describe("REPLACE-CSID", () => {
  const structure = { block: 32, node: 16, function: 16, argument: 64 };
  /** A chain of routers, each a waypoint. `ends` gives a router's End SIDs as [function, behaviour, structure]. */
  function chain(count, ends = () => [[1, REPLACE_END, structure]]) {
    const routers = names(count);
    const network = igpNetwork(
      routers.slice(1).map((name, at) => link("L2", `${routers[at]}-${name}`)),
      routers.flatMap((name) =>
        ends(name).map(([n, ...rest]) => endSid("L2", name, `fc00:0:${name[1]}:${n}::`, ...rest)),
      ),
      routers.map((name) => locator("L2", name)),
    );
    const via = routers.slice(1, -1).map((router) => ({ router }));
    return { ...network, best: network.list("r1", routers.at(-1), { ...srv6, via }) };
  }

  it("writes the first SID whole, and packs the others from the right (RFC 9800 figure 5)", () => {
    const { best, follow } = chain(8);
    expect(best).toEqual(["fc00:0:2:1::", "6:1:5:1:4:1:3:1", "::8:1:7:1"]);
    expect(follow("r1", "r8", best, srv6)).toHaveLength(7);
  });

  it("sends a single SID as it is", () => {
    expect(chain(2).best).toEqual(["fc00:0:2:1::"]);
  });

  it("reads the entry after a whole SID as packed CSIDs, as the router would", () => {
    expect(chain(3).follow("r1", "r3", ["fc00:0:2:1::", "fc00:0:3:1::"], srv6)).toMatch(/is no node SID/);
  });

  it("ends a sequence before a plain SID, with a zero or with an SID that has no flavour (§6.4)", () => {
    const plainAt =
      (last, more = {}) =>
      (name) =>
        more[name] ?? [name === last ? [1, END] : [1, REPLACE_END, structure]];
    expect(chain(4, plainAt("r4")).best).toEqual(["fc00:0:2:1::", "::3:1", "fc00:0:4:1::"]);
    // r6 would be in position 0, after which its router expects more CSIDs.
    expect(chain(7, plainAt("r7")).best).toHaveLength(5);
    const both = {
      r6: [
        [1, REPLACE_END, structure],
        [2, END, structure],
      ],
    };
    expect(chain(7, plainAt("r7", both)).best).toEqual(["fc00:0:2:1::", "6:2:5:1:4:1:3:1", "fc00:0:7:1::"]);
  });

  it("puts an SID of unknown structure last, or nowhere", () => {
    const unknown = () => [[1, REPLACE_END]];
    expect(chain(2, unknown).best).toEqual(["fc00:0:2:1::"]);
    expect(chain(3, unknown).best).toBe("no list from r1 to r3 passes r2");
  });
});
