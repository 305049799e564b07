// Computes a path between two routers. It changes nothing until it is made a policy.
import { computed } from "@preact/signals";
import type { VNode } from "preact";
import { metricLabel } from "../../model/metrics.ts";
import type { Constraints, PathAnswer } from "../answers.ts";
import { findRouter } from "../graph.ts";
import { segmentTrace, stopsOf, useHighlight } from "../highlight.ts";
import { colorsInUse, graph } from "../live.ts";
import { AlgorithmChoice } from "../map/toolbar.tsx";
import { Awaited, ColorChoice, Input, Note, Select } from "../parts/blocks.tsx";
import { IconButton } from "../parts/icon.tsx";
import { adjust, type Place, place } from "../place.ts";
import { useAnswer } from "../watch.ts";
import { capital } from "../words.ts";
import { NewPolicy } from "./new-policy.tsx";
import { Panel } from "./panel.tsx";
import { PathMetrics, Segments, Why } from "./path-parts.tsx";

const OBJECTIVES = ["igp", "te", "delay", "hops"] as const;

const routerNames = computed(() => (
  <datalist id="routers">
    {graph.value.routers.map(({ id, ref, pseudonode }) => !pseudonode && <option key={id} value={ref} />)}
  </datalist>
));

function routersIn(text: string | undefined): { router: string }[] | undefined {
  const names = findRouter(graph.value, text) && text ? [text] : text?.split(",");
  return names?.map((name) => ({ router: name.trim() })).filter(({ router }) => router !== "");
}

/** The constraints that the URL gives, or what is wrong with them. */
function constraintsOf({
  algo,
  objective,
  maxDelay,
  bandwidth,
  exclude,
  avoid,
  via,
  plane,
}: Place): Constraints | string {
  const [ms, gbps] = [
    Number(maxDelay?.replace(/\s*ms$/i, "") ?? 0),
    Number(bandwidth?.replace(/\s*g(bps)?$/i, "") ?? 0),
  ];
  if (!(ms >= 0 && ms < 1e6)) return "Give the most delay as a number of milliseconds.";
  if (!(gbps >= 0 && gbps < 1e6)) return "Give the bandwidth as a number of gigabits per second.";
  const algorithm = Number(algo ?? 0) || undefined;
  return {
    algorithm,
    objective: (algorithm ?? 0) >= 128 ? undefined : OBJECTIVES.find((name) => name === objective),
    dataPlane: plane === "srv6" ? "srv6" : undefined,
    bounds: maxDelay === undefined ? undefined : [{ metric: "delay", max: Math.round(ms * 1000) }],
    bandwidthBytesPerSecond: Math.round(gbps * 125e6) || undefined,
    excludeAny: exclude?.split(",").map(Number),
    exclude: routersIn(avoid),
    via: routersIn(via),
  };
}

function PathForm(): VNode {
  const now = place.value;
  const bound = (key: keyof Place): { value: string | undefined; onChange(value: string | undefined): void } => ({
    value: now[key],
    onChange: (value) => adjust({ [key]: value ?? (key === "from" ? "" : undefined) }),
  });
  const defined = Number(now.algo) >= 128;
  const narrowed = [now.maxDelay, now.bandwidth, now.exclude, now.avoid, now.via, now.plane].filter(Boolean).length;
  return (
    <div class="form">
      <div class="ends wide">
        <Input label="From" list="routers" placeholder="Head-end" {...bound("from")} />
        <IconButton icon="swap" label="Swap the ends" onClick={() => adjust({ from: now.to ?? "", to: now.from })} />
        <Input label="To" list="routers" placeholder="Tail" {...bound("to")} />
      </div>
      <AlgorithmChoice label="In algorithm" />
      <Select
        label="Lowest"
        disabled={defined}
        options={defined ? [["", "As it defines"]] : OBJECTIVES.map((name) => [name, capital(metricLabel(name))])}
        value={defined ? "" : (now.objective ?? "igp")}
        onChange={(objective) => adjust({ objective })}
      />
      <ColorChoice label="Exclude colours" bits={colorsInUse.value} {...bound("exclude")} />
      <details class="wide">
        <summary>
          More constraints{narrowed > Number(!!now.exclude) && ` (${narrowed - Number(!!now.exclude)} set)`}
        </summary>
        <div class="form">
          <Input label="Most delay (ms)" inputMode="decimal" placeholder="Any" {...bound("maxDelay")} />
          <Input label="Bandwidth (Gbps)" inputMode="decimal" placeholder="None" {...bound("bandwidth")} />
          <Input label="Via routers" list="routers" placeholder="a, b" {...bound("via")} />
          <Input label="Avoid routers" list="routers" placeholder="a, b" {...bound("avoid")} />
          <Select
            label="Data plane"
            options={[
              ["", "SR-MPLS"],
              ["srv6", "SRv6"],
            ]}
            value={now.plane ?? ""}
            onChange={(plane) => adjust({ plane: plane || undefined })}
          />
        </div>
      </details>
      {routerNames.value}
    </div>
  );
}

export function PathPanel(): VNode {
  const { from: head, to: tail } = place.value;
  const constraints = constraintsOf(place.value);
  const intent = head && tail && typeof constraints === "object" ? { head, tail, constraints } : undefined;
  const answer = useAnswer<PathAnswer>(intent && { path: "paths", body: { head, tail, ...intent.constraints } }, [
    "topology",
  ]);
  const value = intent && (answer.value ?? answer.earlier);
  const path = value?.result.status === "found" ? value.result : undefined;
  const ends = [head, tail].flatMap((name) => findRouter(graph.value, name) ?? []);
  useHighlight({
    subject: value ? `path ${value.head} ${value.tail}` : undefined,
    routers: [...ends.map(({ id }) => id), ...stopsOf(path)],
    traces: path && [segmentTrace(path)],
  });
  const title =
    head && tail
      ? (answer.value
          ? [answer.value.head, answer.value.tail]
          : [head, tail].map((name) => findRouter(graph.value, name)?.name ?? name)
        ).join(" → ")
      : "Compute a path";
  return (
    <Panel kind="Path" title={title}>
      <PathForm />
      {typeof constraints === "string" && <Note tone="bad">{constraints}</Note>}
      {!(head && tail) && <Note tone="info">Click the {head ? "tail" : "head-end"} on the map, or type its name.</Note>}
      {intent && !value && <Awaited answer={answer} />}
      {value && (
        <div class="result" aria-busy={answer.value === undefined}>
          {value.result.status !== "found" && <Note tone="bad">No path. {capital(value.result.reason)}</Note>}
          {path && <PathMetrics path={path} />}
          {path && <Segments path={path} legend={value.legend} />}
          {path ? <Why why={value.why} /> : value.why.length > 1 && <Why why={value.why.slice(1)} />}
        </div>
      )}
      {intent && path && <NewPolicy intent={intent} />}
    </Panel>
  );
}
