import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { Pick } from "../parts/links.tsx";
import { type Place, pick } from "../place.ts";
import { number } from "../words.ts";

export interface Column<T> {
  title: string;
  /** What it shows, unless it has `cell`, and what it sorts by. */
  value(row: T): string | number | undefined;
  cell?(row: T): ComponentChildren;
  class?: "number" | "prose";
}

interface TableProps<T> {
  label: string;
  columns: Column<T>[];
  rows: T[];
  /** How many there are, loaded or not. */
  total?: number;
  keyOf(row: T): string;
  /** Where a click on a row leads. */
  target(row: T): Place | undefined;
  isPicked(row: T): boolean;
  /** Whether rows start in the order of the first column, and not as given. */
  sorted?: boolean;
  empty: ComponentChildren;
}

const PAGE = 100;
const collator = new Intl.Collator("en", { numeric: true });

function compare(p: string | number | undefined, q: string | number | undefined): number {
  if (p === undefined || q === undefined) return Number(p === undefined) - Number(q === undefined);
  return typeof p === "number" && typeof q === "number" ? p - q : collator.compare(String(p), String(q));
}

function moveFocus(event: KeyboardEvent): void {
  const row = event.target instanceof Element ? event.target.closest("tr") : null;
  const next = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
  const anchor = next?.querySelector("a");
  if (!anchor) return;
  event.preventDefault();
  anchor.focus();
}

export function Table<T>({
  label,
  columns,
  rows,
  total = rows.length,
  keyOf,
  target,
  isPicked,
  sorted = true,
  empty,
}: TableProps<T>): VNode {
  const [order, setOrder] = useState({ column: sorted ? 0 : -1, sign: 1 });
  const [limit, setLimit] = useState(PAGE);
  if (rows.length === 0) return <p class="nothing">{empty}</p>;
  const by = columns[order.column];
  const listed = (by ? rows.toSorted((p, q) => order.sign * compare(by.value(p), by.value(q))) : rows).slice(0, limit);
  // The rows are one stop for the Tab key, and the arrow keys move among them.
  const stop = listed.find(isPicked) ?? listed.find(target);
  return (
    <>
      <table class="list" aria-label={label} onKeyDown={moveFocus}>
        <thead>
          <tr>
            {columns.map(({ title, class: kind }, column) => (
              <th
                key={title}
                class={kind}
                aria-sort={column !== order.column ? undefined : order.sign > 0 ? "ascending" : "descending"}
              >
                <button
                  type="button"
                  onClick={() => setOrder({ column, sign: column === order.column ? -order.sign : 1 })}
                >
                  {title}
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {listed.map((row) => {
            const to = target(row);
            const onClick = (event: MouseEvent): void => {
              const onAnchor = event.target instanceof Element && event.target.closest("a");
              if (to && !onAnchor && getSelection()?.type !== "Range") pick(to);
            };
            return (
              <tr key={keyOf(row)} class={to && "leads"} aria-current={isPicked(row) || undefined} onClick={onClick}>
                {columns.map(({ title, value, cell = value, class: kind }, column) => (
                  <td key={title} class={kind}>
                    {column === 0 && to ? (
                      <Pick to={to} tabIndex={row === stop ? 0 : -1}>
                        {cell(row)}
                      </Pick>
                    ) : (
                      cell(row)
                    )}
                  </td>
                ))}
              </tr>
            );
          })}
        </tbody>
      </table>
      {total > listed.length && (
        <p class="nothing">
          {number(listed.length)} of {number(total)}.{" "}
          {total > rows.length && `Sorting covers the first ${number(rows.length)}: filter to reach the rest. `}
          {rows.length > limit && (
            <button type="button" class="more" onClick={() => setLimit(limit + PAGE)}>
              Show more
            </button>
          )}
        </p>
      )}
    </>
  );
}
