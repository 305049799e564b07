// The failure sweep: its progress, the ranking, and one failure on the map.
import { effect, signal } from "@preact/signals";
import type { VNode } from "preact";
import { readJsonEvents } from "../../base/server-sent-events.ts";
import type { FailureItem, Progress, ResilienceEvent, ResilienceReport } from "../answers.ts";
import { Refusal, refusalOf, send } from "../client.ts";
import { findRouter } from "../graph.ts";
import { graph, status } from "../live.ts";
import { Badge, Meter, Note, Rows, Section, Segmented } from "../parts/blocks.tsx";
import { Pick } from "../parts/links.tsx";
import { adjust, networkName, place } from "../place.ts";
import { number, plural, type Tone } from "../words.ts";
import { Panel } from "./panel.tsx";
import { useWhatIf, WhatIfResult } from "./what-if.tsx";

const KINDS = { link: "Link", router: "Router", srlg: "SRLG" };
const CHOICES: [string, string][] = [
  ["all", "All"],
  ["link", "Links"],
  ["router", "Routers"],
  ["srlg", "SRLGs"],
];

interface Sweep {
  running?: { stop: AbortController; progress?: Progress };
  report?: ResilienceReport;
  /** It judged pairs of routers, for want of LSPs. */
  pairs?: boolean;
  refusal?: Refusal;
}

/** It outlasts the panel, so that a look at an LSP does not cost another sweep. */
const sweep = signal<Sweep>({});

function stop(): void {
  sweep.peek().running?.stop.abort();
  sweep.value = {};
}

effect(() => {
  void networkName.value;
  stop();
});

async function run(): Promise<void> {
  const running = { stop: new AbortController() };
  const pairs = status.value?.counts.lsps === 0;
  sweep.value = { running };
  try {
    const request = { path: "resilience", body: { limit: 3, pairs: pairs ? {} : undefined }, events: true };
    for await (const event of readJsonEvents<ResilienceEvent>(await send(request, running.stop.signal))) {
      if (running.stop.signal.aborted) return;
      if (event.type === "error") throw new Refusal(500, event.detail);
      sweep.value =
        event.type === "report" ? { report: event.report, pairs } : { running: { ...running, progress: event } };
      if (event.type === "report") return;
    }
    throw new Refusal(0, "The connection ended before the sweep did.");
  } catch (error) {
    if (!running.stop.signal.aborted) sweep.value = { refusal: refusalOf(error) };
  }
}

function keyOf({ kind, name }: FailureItem): string {
  return `${kind} ${name}`;
}

/** Beyond the LSPs of a failed router itself. */
function isHarmful({ lost, lostAtRouter, overfilled, unknown }: FailureItem): boolean {
  return lost - lostAtRouter + overfilled + unknown > 0;
}

function Harm({ item }: { item: FailureItem }): VNode {
  const { outages, outagesAtRouter, overBound, overfilled, degraded, failovers, backupsLost, unknown } = item;
  const all: [count: number, text: string, tone: Tone][] = [
    [outages - outagesAtRouter, plural(outages - outagesAtRouter, "outage"), "bad"],
    [overBound, `${number(overBound)} over a bound`, "bad"],
    [overfilled, `${plural(overfilled, "link")} overfilled`, "warn"],
    [degraded, `${number(degraded)} degraded`, "warn"],
    [failovers, plural(failovers, "failover"), "warn"],
    [backupsLost, `${plural(backupsLost, "backup")} lost`, "info"],
    [outagesAtRouter, `${number(outagesAtRouter)} at the router itself`, "plain"],
    [unknown, `${number(unknown)} unknown`, "plain"],
  ];
  return (
    <p class="badges">
      {all.map(
        ([count, text, tone]) =>
          count > 0 && (
            <Badge key={text} tone={tone}>
              {text}
            </Badge>
          ),
      )}
    </p>
  );
}

function FailureRow({ item }: { item: FailureItem }): VNode {
  const names = item.lsps.flatMap(({ name, consequence }) => (name && consequence !== "at-router" ? [name] : []));
  const more = item.lost - item.lostAtRouter - names.length;
  return (
    <div class="failure">
      <Pick to={{ resilience: place.value.resilience, failure: keyOf(item) }}>
        {KINDS[item.kind]} <strong>{item.name}</strong>
      </Pick>
      <Harm item={item} />
      {names.length > 0 && (
        <p class="muted">
          {names.join(", ")}
          {more > 0 && ` and ${number(more)} more`}
        </p>
      )}
    </div>
  );
}

function Ranking({ report, pairs }: { report: ResilienceReport; pairs: boolean | undefined }): VNode {
  const kind = place.value.resilience || "all";
  const tried = report.items.filter((item) => kind === "all" || item.kind === kind);
  const harmful = tried.filter(isHarmful);
  const outages = tried.filter((item) => item.outages > item.outagesAtRouter).length;
  return (
    <Section title="Ranking">
      <Segmented label="Failures" options={CHOICES} value={kind} onChange={(resilience) => adjust({ resilience })} />
      <p class="verdict">
        <strong>{outages === 0 ? "None" : number(outages)}</strong> of {plural(tried.length, "failure")} would cause an
        outage among {plural(report.examined, pairs ? "router pair" : "LSP")}.
      </p>
      <Rows key={kind} items={harmful} first={20}>
        {(item) => <FailureRow item={item} />}
      </Rows>
      {tried.some((item) => item.lostAtRouter > 0 && !isHarmful(item)) && (
        <p class="muted">A router that would take only what starts or ends at it is not listed.</p>
      )}
      {report.version !== status.value?.version && (
        <p class="muted">This is for topology version {number(report.version)}, which is no longer the latest.</p>
      )}
      {report.notes.map((note) => (
        <Note key={note}>{note}</Note>
      ))}
    </Section>
  );
}

function FailurePanel({ item }: { item: FailureItem }): VNode {
  const routers = item.scenario.fail?.routers?.flatMap((name) => findRouter(graph.value, name)?.id ?? []);
  const answer = useWhatIf(item.scenario, { subject: `failure ${keyOf(item)}`, routers });
  const back = <Pick to={{ resilience: place.value.resilience }}>Back to the ranking</Pick>;
  return (
    <Panel kind="Failure" title={`${KINDS[item.kind]} ${item.name}`} subtitle={back}>
      <Harm item={item} />
      <Section title="What if">
        <WhatIfResult answer={answer} />
      </Section>
    </Panel>
  );
}

function Running({ progress }: { progress: Progress | undefined }): VNode {
  const { done = 0, total = 0 } = progress ?? {};
  return (
    <div class="load" role="status">
      <span>{done === 0 ? "Computing today's lists…" : `Tried ${number(done)} of ${plural(total, "failure")}`}</span>
      <button type="button" class="small" onClick={stop}>
        Stop
      </button>
      <Meter share={done / (total || 1)} tone="info" />
    </div>
  );
}

export function ResiliencePanel(): VNode {
  const { running, report, pairs, refusal } = sweep.value;
  const chosen = report?.items.find((item) => keyOf(item) === place.value.failure);
  if (chosen) return <FailurePanel item={chosen} />;
  return (
    <Panel kind="Resilience" title="Every single failure">
      {!report && <p>Fails every link, router and SRLG in turn, and ranks them. It touches nothing live.</p>}
      {refusal && <Note tone="bad">{refusal.message}</Note>}
      {running ? (
        <Running progress={running.progress} />
      ) : (
        <div class="actions">
          <button type="button" class={report ? undefined : "primary"} onClick={run}>
            {report ? "Run again" : "Run the sweep"}
          </button>
        </div>
      )}
      {report && <Ranking report={report} pairs={pairs} />}
    </Panel>
  );
}
