import { describe, expect, it } from "vitest";
import { WORK_CLASSES } from "../../../lib/control/scheduler/strategy.ts";
import { WorkQueue } from "../../../lib/control/scheduler/work-queue.ts";
import { specOfRequest } from "../../../lib/placement/lsp-spec.ts";

const cause = { text: "a change", at: 0 };

/** A queue whose items each have a path over the given links, or none. */
function settled(paths) {
  const queue = new WorkQueue(() => {});
  for (const head of Object.keys(paths)) {
    const item = {
      ready: true,
      spec: () => specOfRequest({ head }),
      answered: (result) => Object.assign(item, { result: result ?? item.result }),
    };
    queue.ask(item, cause);
  }
  for (const computation of queue.take("placement", 100, 0)) {
    const links = paths[computation.job.request.head];
    const result = links ? { status: "found", segments: [{ from: "a", to: "z", links }] } : { status: "no-path" };
    queue.settle(computation, { digest: "", result }, 0, 0);
  }
  return queue;
}

const change = (version, touched, nearby = []) => ({
  version,
  cause,
  touched: new Map(touched.map((id) => [id, cause])),
  remeasured: new Map(),
  nearby: new Set([...touched, ...nearby]),
});
const heads = (computations) => computations.map(({ job }) => job.request.head);

describe("the work queue", () => {
  it("asks about each LSP once after a change, the broken first and the distant last", () => {
    const queue = settled({ distant: ["x"], near: ["n"], pathless: undefined, broken: ["f", "n"] });
    expect(queue.empty).toBe(true);
    queue.topologyChanged(change(1, ["f"], ["n"]));
    expect(queue.empty).toBe(false);
    const taken = WORK_CLASSES.map((workClass) => heads(queue.take(workClass, 100, 0)));
    expect(taken).toEqual([["broken"], ["pathless"], ["near"], ["distant"]]);
    expect(queue.empty).toBe(true);
  });

  it("keeps the rest of a sweep behind new requests", () => {
    const queue = settled({ one: ["x"], two: ["y"] });
    queue.topologyChanged(change(1, []));
    for (const computation of queue.take("reoptimize-rest", 100, 0)) queue.putBack(computation);
    expect(queue.take("placement", 100, 0)).toEqual([]);
    expect(heads(queue.take("reoptimize-rest", 100, 0))).toEqual(["one", "two"]);
  });

  it("asks again about an LSP that was sent another list while it was being computed", () => {
    const queue = new WorkQueue(() => {});
    const answers = [];
    const item = {
      expected: [16001],
      ready: true,
      spec: () => specOfRequest({ head: "one", installed: item.expected }),
      answered: (a) => answers.push(a),
    };
    queue.ask(item, cause);
    const [computation] = queue.take("placement", 100, 0);
    item.expected = [16002];
    queue.settle(computation, { digest: "", result: { status: "found", sids: [16003], segments: [] } }, 0, 0);
    expect([answers, heads(queue.take("placement", 100, 0))]).toEqual([[], ["one"]]);
  });

  it("asks again about an LSP whose answer is from before a change near it", () => {
    const queue = settled({ one: ["x"] });
    queue.topologyChanged(change(1, []));
    const [computation] = queue.take("reoptimize-rest", 100, 0);
    queue.topologyChanged(change(2, [], ["x"]));
    expect(queue.take("reoptimize-nearby", 100, 0)).toEqual([]);
    queue.settle(computation, null, 1, 0);
    expect(heads(queue.take("reoptimize-nearby", 100, 0))).toEqual(["one"]);
  });
});
