// The panel when nothing is picked: is all well, and what has just happened?
import type { VNode } from "preact";
import { activity } from "../activity.ts";
import type { Status } from "../answers.ts";
import { cutOrRepair } from "../changes.ts";
import { type Edge, findEdge } from "../graph.ts";
import { bookings, graph } from "../live.ts";
import { ActionButton } from "../parts/action.tsx";
import { Facts, Meter, Note, Rows, Section } from "../parts/blocks.tsx";
import { EdgeLink, HopLink, Pick } from "../parts/links.tsx";
import { capital, clock, duration, LSP_STATES, loadTone, number, percent, plural } from "../words.ts";

const FEED_TONES = { live: "good", loading: "info", stale: "bad" };
const FULLEST_SHOWN = 3;

function LspStates({ status: { lspStates } }: { status: Status }): VNode {
  const counts = new Map(Object.entries(lspStates));
  const present = Object.entries(LSP_STATES).flatMap(([state, [label, tone]]) => {
    const count = counts.get(state);
    return count ? { state, label, tone, count } : [];
  });
  return (
    <div class="stack">
      <div class="stacked-bar" aria-hidden="true">
        {present.map(({ state, tone, count }) => (
          <i key={state} class={tone} style={{ flexGrow: count }} />
        ))}
      </div>
      <p class="badges">
        {present.map(({ state, label, tone, count }) => (
          <Pick key={state} class={`state ${tone}`} to={{ tab: undefined, q: undefined, state }}>
            {number(count)} {label.toLowerCase()}
          </Pick>
        ))}
      </p>
    </div>
  );
}

function LinksDown({ status: { demo } }: { status: Status }): VNode | null {
  const down = graph.value.edges.filter(({ links }) => links.length === 0);
  const items: { ends?: { a: string; b: string }; edge: Edge | undefined }[] =
    demo?.failedLinks.map((ends) => ({ ends, edge: findEdge(graph.value, ends) })) ?? down.map((edge) => ({ edge }));
  if (items.length === 0) return null;
  return (
    <Section title="Links down">
      <Rows items={items} first={5}>
        {({ ends, edge }) => (
          <div class="spread">
            <span class="state bad">{edge ? <EdgeLink edge={edge} /> : `${ends?.a} – ${ends?.b}`}</span>
            {ends && (
              <ActionButton class="small" change={cutOrRepair(ends, false)}>
                Repair
              </ActionButton>
            )}
          </div>
        )}
      </Rows>
    </Section>
  );
}

function FullestLinks(): VNode | null {
  const fullest = [...bookings.value.values()].filter(({ share }) => share).slice(0, FULLEST_SHOWN);
  if (fullest.length === 0) return null;
  return (
    <Section title="Fullest links" aside={<Pick to={{ show: "load" }}>Show on the map</Pick>}>
      {fullest.map(({ id, share = 0 }) => (
        <div key={id} class="load">
          <HopLink id={id} />
          <strong>{percent(share)}</strong>
          <Meter share={share} tone={loadTone(share)} />
        </div>
      ))}
    </Section>
  );
}

function Activity(): VNode {
  return (
    <Section title="Activity">
      {activity.value.length === 0 && <p class="muted">Nothing has changed since this page was opened.</p>}
      <ol class="timeline">
        {activity.value.map(({ key, at, tone, lsp, text }) => {
          const change = lsp?.history.at(-1);
          return (
            <li key={key} class={tone}>
              <p class="spread">
                <span>
                  {lsp && <Pick to={{ lsp: lsp.id }}>{lsp.name}</Pick>} {lsp ? text : capital(text)}
                </span>
                <time>{clock(at)}</time>
              </p>
              {change && (
                <p class="muted">
                  {capital(change.cause)} · took {duration(change.tookMs)}
                </p>
              )}
            </li>
          );
        })}
      </ol>
    </Section>
  );
}

export function Overview({ status }: { status: Status }): VNode {
  const { network, version, counts, feeds, peers, tasks, demo } = status;
  return (
    <>
      <header class="panel-head">
        <p class="kind">Network</p>
        <h2>{demo ? "Demo backbone" : network}</h2>
        <div class="subtitle">
          Topology version {number(version)} · {plural(tasks.length, "task")}
        </div>
      </header>
      <Facts
        tiles
        facts={[
          ["Routers", number(counts.routers)],
          ["Links", number(graph.value.edges.filter(({ links }) => links.length > 0).length)],
          ["Sessions", number(counts.sessions)],
          ["LSPs", number(counts.lsps)],
        ]}
      />
      {counts.lsps > 0 && <LspStates status={status} />}
      {counts.routers > 0 && (
        <ul class="tips">
          <li>
            Click <strong>two routers</strong> to compute a path.
          </li>
          <li>
            Click <strong>a link</strong> to see what its loss would do{demo && ", or to cut it"}.
          </li>
          <li>
            <Pick to={{ resilience: "all" }}>Try every single failure</Pick> to find the weak points.
          </li>
          {counts.lsps > 0 && (
            <li>
              Pick <strong>an LSP</strong> to see where it goes and why.
            </li>
          )}
        </ul>
      )}
      <LinksDown status={status} />
      <FullestLinks />
      <Section title="Feeds">
        {feeds.length === 0 && <p class="muted">No BGP-LS peer has connected, and nothing is imported.</p>}
        <Rows items={feeds} first={4}>
          {({ name, state, objects }) => (
            <div class="spread">
              <span class={`state ${FEED_TONES[state]}`}>{name}</span>
              <span class="muted">
                {state} · {plural(objects, "object")}
              </span>
            </div>
          )}
        </Rows>
        {peers.map(
          ({ kind, address, task, state, since, lastError }) =>
            state === "down" && (
              <Note key={`${kind} ${address} ${task}`} tone="warn">
                The {kind.toUpperCase()} session with {address} is down since {clock(since)}
                {lastError && `: ${lastError.message}`}
              </Note>
            ),
        )}
      </Section>
      <Activity />
    </>
  );
}
