import type { VNode } from "preact";
import { isFinished } from "../../model/maintenance/wording.ts";
import type { WindowView } from "../answers.ts";
import { windows } from "../live.ts";
import { WindowState } from "../maintenance/state.tsx";
import { Awaited } from "../parts/blocks.tsx";
import { place } from "../place.ts";
import { matching, NO_MATCH } from "./lists.tsx";
import { type Column, Table } from "./table.tsx";

const COLUMNS: Column<WindowView>[] = [
  { title: "Name", value: ({ name }) => name },
  { title: "State", value: ({ state }) => state, cell: ({ state }) => <WindowState state={state} /> },
  { title: "Covers", value: ({ targetsText }) => targetsText },
  { title: "Start", value: ({ start }) => start, cell: ({ startText }) => startText },
  { title: "End", value: ({ end }) => end, cell: ({ endText }) => endText },
  { title: "Note", value: ({ note }) => note },
];

/** Those to come first, and then the finished ones, latest first. */
export function WindowTable(): VNode {
  const all = windows.value?.items;
  if (all === undefined) return <Awaited answer={{}} />;
  return (
    <Table
      label="Maintenance windows"
      columns={COLUMNS}
      rows={matching([...all.filter((each) => !isFinished(each)), ...all.filter(isFinished).reverse()], COLUMNS)}
      keyOf={({ name }) => name}
      target={({ name }) => ({ window: name })}
      isPicked={({ name }) => name === place.value.window}
      sorted={false}
      empty={all.length > 0 ? NO_MATCH : "There are no maintenance windows. Pick a link or a router to schedule one."}
    />
  );
}
