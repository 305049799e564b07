// The table of revisions, and one revision's panel.
import type { VNode } from "preact";
import type { Page, Revision, RevisionComparison, RevisionSummary } from "../answers.ts";
import { revertRevision } from "../changes.ts";
import { Panel } from "../panels/panel.tsx";
import { ActionButton } from "../parts/action.tsx";
import { Awaited, Facts, Input, Section } from "../parts/blocks.tsx";
import { Pick } from "../parts/links.tsx";
import { adjust, place } from "../place.ts";
import { matching, NO_MATCH } from "../tables/lists.tsx";
import { type Column, Table } from "../tables/table.tsx";
import { useAnswer } from "../watch.ts";
import { capital, clock } from "../words.ts";
import { ValueChanges } from "./values.tsx";

const MAX_LOADED = 1000;

const COLUMNS: Column<RevisionSummary>[] = [
  { title: "Revision", value: ({ revision }) => revision },
  { title: "When", value: ({ at }) => at, cell: ({ at }) => <time>{clock(at)}</time> },
  { title: "Author", value: ({ author }) => author },
  {
    title: "Change",
    class: "prose",
    value: ({ summary, reverts }) => (reverts === undefined ? capital(summary) : `Reverted ${reverts}: ${summary}`),
  },
  { title: "Note", class: "prose", value: ({ note }) => note },
];

export function RevisionTable(): VNode {
  const answer = useAnswer<Page<RevisionSummary>>({ path: "revisions", query: { limit: MAX_LOADED } }, [
    "policies",
    "topology",
  ]);
  if (answer.value === undefined) return <Awaited answer={answer} />;
  return (
    <Table
      label="Revisions"
      columns={COLUMNS}
      rows={matching(answer.value.items, COLUMNS)}
      keyOf={({ revision }) => String(revision)}
      target={({ revision }) => ({ revision: String(revision) })}
      isPicked={({ revision }) => String(revision) === place.value.revision}
      sorted={false}
      empty={
        answer.value.total > 0 ? NO_MATCH : "There are no revisions. Each change of policies or overlays makes one."
      }
    />
  );
}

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
