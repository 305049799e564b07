// The controls over the map, and its key.
import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { summaryOf } from "../algorithm-summary.ts";
import { algorithms, graph, mayWrite, status } from "../live.ts";
import { Segmented, Select } from "../parts/blocks.tsx";
import { Icon } from "../parts/icon.tsx";
import { adjust, go, place } from "../place.ts";
import { plural } from "../words.ts";
import { geographic, locatedShare } from "./layout.ts";
import { LENSES, lens, looks, plane, planned } from "./lens.ts";
import { shown } from "./moves.ts";

/** In the demo, a click on a link cuts or repairs it. */
export const cutting = signal(false);

export function AlgorithmChoice({ label }: { label: string }): VNode {
  const options = (algorithms.value?.items ?? [])
    .filter(({ algorithm }) => algorithm !== 0)
    .map((view): [string, string] => [String(view.algorithm), `${view.algorithm} · ${summaryOf(view)}`]);
  return (
    <Select
      label={label}
      options={[["0", "0 · shortest path"], ...options]}
      value={place.value.algo ?? "0"}
      onChange={(algo) => go({ ...place.value, algo: algo === "0" ? undefined : algo })}
    />
  );
}

export function Toolbar(): VNode {
  return (
    <div class="toolbar">
      <AlgorithmChoice label="Algorithm" />
      <Select
        label="Links show"
        options={Object.entries(LENSES)}
        value={lens.value}
        onChange={(show) => adjust({ show: show === "lsps" ? undefined : show })}
      />
      {locatedShare.value > 0 && (
        <Segmented
          label="Layout"
          options={[
            ["map", "Map"],
            ["graph", "Graph"],
          ]}
          value={geographic.value ? "map" : "graph"}
          onChange={(layout) => adjust({ layout })}
        />
      )}
      {status.value?.demo && mayWrite.value && (
        <button
          type="button"
          class="cutter"
          aria-pressed={cutting.value}
          onClick={() => {
            cutting.value = !cutting.value;
          }}
        >
          <Icon name="cut" /> {cutting.value ? "Click a link to cut or repair it" : "Cut links"}
        </button>
      )}
    </div>
  );
}

export function MapKey(): VNode {
  const { traces = [], key = {}, overflowing = [] } = shown.value;
  const inUse = new Set(Array.from(looks.value.values(), ({ color, dashed }) => (dashed ? `${color} dashed` : color)));
  const drawn = new Set(traces.map(({ style }) => style));
  const unplaced = geographic.value
    ? graph.value.routers.filter((each) => !each.location && !each.pseudonode).length
    : 0;
  const load = lens.value === "load";
  const entries: [swatch: string, text: string | false | undefined][] = [
    ["was dotted", drawn.has("before") && key.before],
    ["accent", drawn.has("after") && key.after],
    ["partner", drawn.has("partner") && key.partner],
    ["warn thick", overflowing.length > 0 && "Would overflow"],
    ["plane", inUse.has("plane") && `In algorithm ${plane.value?.view.algorithm}`],
    ["pruned dashed", inUse.has("pruned dashed") && "Pruned"],
    ["link-used thick", inUse.has("link-used") && drawn.size === 0 && "Wider with more LSPs"],
    ["good thick", load && "Under 40% booked"],
    ["info thick", load && "Under 75%"],
    ["warn thick", load && "Up to 100%"],
    ["bad thick", load && "Overbooked"],
    ["warn dashed", inUse.has("warn dashed") && "Drained or waiting"],
    ["info dashed", (inUse.has("info dashed") || planned.value.routers.size > 0) && "Maintenance to come"],
    ["bad dashed", inUse.has("bad dashed") && "Down"],
    ["router hollow", unplaced > 0 && `${plural(unplaced, "router")} without coordinates`],
  ];
  return (
    <ul class="key" aria-label="Key">
      {entries.map(([swatch, text]) => {
        const [color, shape] = swatch.split(" ");
        return (
          text && (
            <li key={text}>
              <i class={shape} style={{ color: `var(--${color})` }} />
              {text}
            </li>
          )
        );
      })}
    </ul>
  );
}
