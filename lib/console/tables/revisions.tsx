import type { VNode } from "preact";
import type { Page, RevisionSummary } from "../answers.ts";
import { Awaited } from "../parts/blocks.tsx";
import { place } from "../place.ts";
import { useAnswer } from "../watch.ts";
import { capital, clock } from "../words.ts";
import { matching, NO_MATCH } from "./lists.tsx";
import { type Column, Table } from "./table.tsx";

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
