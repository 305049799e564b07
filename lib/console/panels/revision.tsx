import type { VNode } from "preact";
import type { Revision, RevisionComparison } from "../answers.ts";
import { revertRevision } from "../changes.ts";
import { ActionButton } from "../parts/action.tsx";
import { Awaited, Facts, Input, Section } from "../parts/blocks.tsx";
import { Pick } from "../parts/links.tsx";
import { ValueChanges } from "../parts/value-changes.tsx";
import { adjust, place } from "../place.ts";
import { useAnswer } from "../watch.ts";
import { clock } from "../words.ts";
import { Panel } from "./panel.tsx";

function Comparison({ revision }: { revision: number }): VNode {
  const { against } = place.value;
  const [from, to] = Number(against) < revision ? [against, revision] : [revision, against];
  const request = against === undefined ? undefined : { path: "revisions/compare", query: { from, to } };
  const answer = useAnswer<RevisionComparison>(request, []);
  const comparison = answer.value;
  return (
    <Section title="Compare">
      <Input
        label="With revision"
        inputMode="numeric"
        placeholder="Type a number, and press Enter"
        value={against}
        onChange={(typed) => adjust({ against: typed })}
      />
      {request && !comparison && <Awaited answer={answer} />}
      {comparison && (
        <>
          <p class="muted">
            {comparison.changes.length === 0 ? "Nothing differs from" : "From"} revision {comparison.from} to revision{" "}
            {comparison.to}
          </p>
          <ValueChanges changes={comparison.changes} />
        </>
      )}
    </Section>
  );
}

export function RevisionPanel({ number }: { number: string }): VNode {
  const answer = useAnswer<Revision>({ path: `revisions/${encodeURIComponent(number)}` }, []);
  if (answer.value === undefined) {
    return (
      <Panel kind="Revision" title={number}>
        <Awaited answer={answer} />
      </Panel>
    );
  }
  const { revision, at, author, note, reverts, changes } = answer.value;
  const reverted = reverts !== undefined && (
    <Pick key="reverts" to={{ revision: String(reverts) }}>
      Revision {reverts}
    </Pick>
  );
  return (
    <Panel kind="Revision" title={`Revision ${revision}`}>
      <Facts
        facts={[
          ["When", clock(at)],
          ["Author", author],
          ["Note", note],
          ["Reverts", reverted],
        ]}
      />
      <Section title="Before and after">
        <ValueChanges changes={changes} />
        <div class="actions">
          <ActionButton change={revertRevision(revision)}>Revert this revision</ActionButton>
        </div>
      </Section>
      <Comparison revision={revision} />
    </Panel>
  );
}
