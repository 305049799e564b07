import { expect, it } from "vitest";
import { jobOf, specOfView } from "../../../lib/placement/lsp-spec.ts";
import { lspa, metric, PccHarness } from "../../support/pcc-harness.ts";

const ALGORITHM_128 = lspa({ srAlgorithm: { algorithm: 128, strict: true } });

it.each([
  ["that is delegated", {}, {}, false],
  ["that is not", {}, { lsp: { delegate: false } }, true],
  ["of a peer with a `router` setting", { configuredRouter: "ams1" }, {}, false],
  [
    "in a Flex-Algo, of a peer that speaks the first draft",
    { draftAlgorithm: true },
    { intended: [ALGORITHM_128] },
    false,
  ],
  ["that is delegated, but asks for what is refused", {}, { intended: [metric(99, 0, { mustProcess: true })] }, true],
])("gives a preview the live job of an LSP %s", (_, peer, report, isFollowed) => {
  const harness = new PccHarness({ peer });
  harness.report({ labels: [16003], ...report });
  // The metrics to report bear on no list.
  const live = jobOf({ ...harness.pcc.lsps.named("one").spec(), report: undefined });
  expect(jobOf(specOfView(JSON.parse(JSON.stringify(harness.view())), false))).toEqual(live);
  expect(live.follow === true).toBe(isFollowed);
});
