import { describe, expect, it } from "vitest";
import { Agenda, URGENCIES } from "../../../lib/control/scheduler/work-queue.ts";

const cause = { text: "a change", at: 0 };

/** An agenda whose subjects each have a path over the given links, or none. */
function settled(paths) {
  const agenda = new Agenda(() => {});
  for (const head of Object.keys(paths)) {
    const subject = {
      job: () => ({ request: { head } }),
      answered: (answer) => Object.assign(subject, { result: answer?.result ?? subject.result }),
    };
    agenda.ask(subject, cause);
  }
  for (const question of agenda.take("waiting", 100, 0)) {
    const links = paths[question.job.request.head];
    const result = links ? { status: "found", segments: [{ from: "a", to: "z", links }] } : { status: "no-path" };
    agenda.settle(question, { digest: "", result }, 0, 0);
  }
  return agenda;
}

const change = (version, touched, nearby = []) => ({
  version,
  cause,
  touched: new Map(touched.map((id) => [id, cause])),
  nearby: new Set([...touched, ...nearby]),
});
const heads = (questions) => questions.map(({ job }) => job.request.head);

describe("the agenda", () => {
  it("asks about each LSP once after a change, the broken first and the distant last", () => {
    const agenda = settled({ distant: ["x"], near: ["n"], pathless: undefined, broken: ["f", "n"] });
    expect(agenda.empty).toBe(true);
    agenda.revise(change(1, ["f"], ["n"]));
    expect(agenda.empty).toBe(false);
    const taken = URGENCIES.map((urgency) => heads(agenda.take(urgency, 100, 0)));
    expect(taken).toEqual([["broken"], ["pathless"], ["near"], ["distant"]]);
    expect(agenda.empty).toBe(true);
  });

  it("keeps the rest of a sweep behind new requests", () => {
    const agenda = settled({ one: ["x"], two: ["y"] });
    agenda.revise(change(1, []));
    for (const question of agenda.take("sweep", 100, 0)) agenda.putBack(question);
    expect(agenda.take("waiting", 100, 0)).toEqual([]);
    expect(heads(agenda.take("sweep", 100, 0))).toEqual(["one", "two"]);
  });

  it("asks again about an LSP that was sent another list while its question was out", () => {
    const agenda = new Agenda(() => {});
    const answers = [];
    const subject = { expected: [16001], job: () => ({ request: { head: "one" } }), answered: (a) => answers.push(a) };
    agenda.ask(subject, cause);
    const [question] = agenda.take("waiting", 100, 0);
    subject.expected = [16002];
    agenda.settle(question, { digest: "", result: { status: "found", sids: [16003], segments: [] } }, 0, 0);
    expect([answers, heads(agenda.take("waiting", 100, 0))]).toEqual([[], ["one"]]);
  });

  it("asks again about an LSP whose answer is from before a change near it", () => {
    const agenda = settled({ one: ["x"] });
    agenda.revise(change(1, []));
    const [question] = agenda.take("sweep", 100, 0);
    agenda.revise(change(2, [], ["x"]));
    expect(agenda.take("nearby", 100, 0)).toEqual([]);
    agenda.settle(question, null, 1, 0);
    expect(heads(agenda.take("nearby", 100, 0))).toEqual(["one"]);
  });
});
