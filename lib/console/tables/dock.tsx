// The tabs under the map.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { doctor, revisionCount, status, windows } from "../live.ts";
import { Select } from "../parts/blocks.tsx";
import { IconButton } from "../parts/icon.tsx";
import { Pick } from "../parts/links.tsx";
import { adjust, place } from "../place.ts";
import { LSP_STATES, number } from "../words.ts";
import { FindingTable, LspTable, PolicyTable, SessionTable } from "./lists.tsx";
import { RevisionTable } from "./revisions.tsx";
import { WindowTable } from "./windows.tsx";

const LSPS = { tab: undefined, title: "LSPs", List: LspTable, count: () => status.value?.counts.lsps };
const TABS = [
  LSPS,
  { tab: "policies", title: "Policies", List: PolicyTable, count: () => status.value?.counts.policies },
  { tab: "sessions", title: "Sessions", List: SessionTable, count: () => status.value?.counts.sessions },
  { tab: "maintenance", title: "Maintenance", List: WindowTable, count: () => windows.value?.total },
  { tab: "doctor", title: "Doctor", List: FindingTable, count: () => doctor.value?.items.length },
  { tab: "revisions", title: "Revisions", List: RevisionTable, count: () => revisionCount.value },
];
const SIZES = ["closed", "half", "tall"];

export function Dock(): VNode {
  const [size, setSize] = useState(1);
  const { q = "", state = "" } = place.value;
  const chosen = TABS.find(({ tab }) => tab === place.value.tab) ?? LSPS;
  const worst = doctor.value?.items[0]?.severity;
  function open(tab: string | undefined): void {
    adjust({ tab, q: undefined, state: undefined });
    setSize(Math.max(size, 1));
  }
  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowLeft: TABS.length - 1, ArrowRight: 1 }[event.key];
    const next = step && TABS[(TABS.indexOf(chosen) + step) % TABS.length];
    if (!next) return;
    open(next.tab);
    document.getElementById(`tab-${next.title}`)?.focus();
  }
  return (
    <section class={`dock ${SIZES[size]} ${chosen.count() === 0 ? "bare" : ""}`} aria-label="Tables">
      <header>
        <div role="tablist" onKeyDown={onKeyDown}>
          {TABS.map(({ tab, title, count }) => (
            <button
              key={title}
              id={`tab-${title}`}
              type="button"
              role="tab"
              aria-selected={tab === chosen.tab}
              tabIndex={tab === chosen.tab ? 0 : -1}
              onClick={() => open(tab)}
            >
              {title}
              <span
                class={`badge ${tab !== "doctor" ? "" : worst === "error" ? "bad" : worst === "warning" ? "warn" : ""}`}
              >
                {number(count() ?? 0)}
              </span>
            </button>
          ))}
        </div>
        <div class="filters">
          {chosen.tab === "maintenance" && (
            <Pick class="button small" to={{ schedule: "new" }}>
              New window
            </Pick>
          )}
          {chosen === LSPS && (
            <Select
              label="State"
              options={[
                ["", "Any state"],
                ...Object.entries(LSP_STATES).map(([name, [label]]): [string, string] => [name, label]),
              ]}
              value={state}
              onChange={(name) => adjust({ state: name || undefined })}
            />
          )}
          <input
            type="search"
            aria-label="Filter the table"
            placeholder="Filter"
            maxLength={255}
            value={q}
            onInput={(event) => adjust({ q: event.currentTarget.value || undefined })}
          />
          <IconButton icon="up" label="More room for the table" onClick={() => setSize(Math.min(size + 1, 2))} />
          <IconButton icon="down" label="More room for the map" onClick={() => setSize(Math.max(size - 1, 0))} />
        </div>
      </header>
      {size > 0 && (
        <div key={chosen.title} role="tabpanel" aria-labelledby={`tab-${chosen.title}`}>
          <chosen.List />
        </div>
      )}
    </section>
  );
}
