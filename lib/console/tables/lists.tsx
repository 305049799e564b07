// The four tables under the map.
import type { VNode } from "preact";
import { describeConstraints } from "../../model/constraints.ts";
import { metricLabel } from "../../model/metrics.ts";
import type { Constraints, Finding, Lsp, Page, PolicyView, Session } from "../answers.ts";
import { Tags } from "../forms/policy-about.tsx";
import { colors, doctor } from "../live.ts";
import { findingKey, findingTitle, Severity } from "../panels/finding.tsx";
import { DisjointBadge } from "../panels/lsp.tsx";
import { Awaited, Badge, Sids, StateBadge } from "../parts/blocks.tsx";
import { place } from "../place.ts";
import { useAnswer } from "../watch.ts";
import { capital, clock, metricValue, notationWith, plural } from "../words.ts";
import { type Column, Table } from "./table.tsx";

const MAX_LOADED = 1000;
export const NO_MATCH = "Nothing matches the filter.";

export function matching<T>(rows: T[], columns: Column<T>[]): T[] {
  const typed = place.value.q?.toLowerCase();
  return typed
    ? rows.filter((row) =>
        columns.some(({ value }) =>
          String(value(row) ?? "")
            .toLowerCase()
            .includes(typed),
        ),
      )
    : rows;
}

function inBrief(constraints: Constraints): string {
  const { algorithm, objective = "igp" } = constraints;
  const phrases = describeConstraints(constraints, notationWith(colors.value), "brief");
  return [algorithm ? `algo ${algorithm}` : metricLabel(objective), ...phrases].join(" · ");
}

const LSP_COLUMNS: Column<Lsp>[] = [
  { title: "Name", value: ({ name }) => name },
  { title: "Head", value: ({ head }) => head },
  { title: "Tail", value: ({ tail }) => tail },
  { title: "State", value: ({ state }) => state, cell: ({ state }) => <StateBadge state={state} /> },
  {
    title: "Intent",
    value: ({ intent }) => inBrief(intent.constraints),
    cell: (lsp) => (
      <>
        {inBrief(lsp.intent.constraints)} <DisjointBadge lsp={lsp} />
      </>
    ),
  },
  {
    title: "Segment list",
    value: ({ sids }) => sids.length,
    cell: ({ sids, setupType }) => (setupType === "rsvp-te" ? "RSVP-TE" : <Sids sids={sids} />),
  },
  {
    title: "Cost",
    class: "number",
    value: ({ path }) => path?.metrics[path.objective],
    cell: ({ path }) =>
      path?.metrics[path.objective] !== undefined && metricValue(path.objective, path.metrics[path.objective] ?? 0),
  },
  {
    title: "Last change",
    value: ({ history }) => history.at(-1)?.at,
    cell: ({ history }) =>
      history.slice(-1).map(({ at, cause }) => (
        <span key={at} class={Date.now() - at < 8000 ? "fresh" : "muted"}>
          <time>{clock(at)}</time> {cause}
        </span>
      )),
  },
];

export function LspTable(): VNode {
  const { q, state, lsp, policy } = place.value;
  const answer = useAnswer<Page<Lsp>>({ path: "lsps", query: { brief: "true", limit: MAX_LOADED, search: q, state } }, [
    "lsps",
  ]);
  const page = answer.value ?? answer.earlier;
  if (page === undefined) return <Awaited answer={answer} />;
  return (
    <Table
      label="LSPs"
      columns={LSP_COLUMNS}
      rows={page.items}
      total={page.total}
      keyOf={({ id }) => id}
      target={({ id }) => ({ lsp: id })}
      isPicked={(row) => row.id === lsp || row.name === lsp || (policy !== undefined && row.policy === policy)}
      empty={
        q || state ? NO_MATCH : "No router has reported an LSP. They appear here once a head-end opens a PCEP session."
      }
    />
  );
}

const POLICY_COLUMNS: Column<PolicyView>[] = [
  { title: "Name", value: ({ policy }) => policy.name },
  { title: "Head", value: ({ policy }) => policy.head },
  { title: "Tail", value: ({ policy }) => policy.tail },
  { title: "Colour", class: "number", value: ({ policy }) => policy.color },
  { title: "Preference", class: "number", value: ({ policy }) => policy.preference },
  {
    title: "State",
    value: ({ lsp }) => lsp?.state ?? "waiting",
    cell: ({ lsp, waiting }) =>
      lsp ? <StateBadge state={lsp.state} /> : <span class="state warn">Waiting: {waiting}</span>,
  },
  { title: "Intent", value: ({ policy }) => (policy.segments ? "explicit list" : inBrief(policy.constraints)) },
  {
    title: "Segment list",
    value: ({ lsp }) => lsp?.sids.join(" "),
    cell: ({ lsp }) => lsp && <Sids sids={lsp.sids} />,
  },
  { title: "Owner", value: ({ policy }) => policy.owner },
  {
    title: "Tags",
    value: ({ policy }) => policy.tags?.join(" "),
    cell: ({ policy }) => <Tags tags={policy.tags ?? []} />,
  },
];

export function PolicyTable(): VNode {
  const answer = useAnswer<Page<PolicyView>>({ path: "policies", query: { limit: 10 * MAX_LOADED } }, [
    "policies",
    "lsps",
    "sessions",
  ]);
  if (answer.value === undefined) return <Awaited answer={answer} />;
  return (
    <Table
      label="Policies"
      columns={POLICY_COLUMNS}
      rows={matching(answer.value.items, POLICY_COLUMNS)}
      keyOf={({ policy }) => policy.name}
      target={({ policy }) => ({ policy: policy.name })}
      isPicked={({ policy }) => policy.name === place.value.policy}
      empty={
        answer.value.total > 0
          ? NO_MATCH
          : "There are no policies. Click two routers on the map, and make their path one."
      }
    />
  );
}

function abilities({ remote, tls }: Session): string[] {
  const { update, initiate, srMpls, srv6, srAlgorithm, srv6Algorithm } = remote;
  const all = { update, initiate, "SR-MPLS": srMpls, SRv6: srv6, algorithm: srAlgorithm || srv6Algorithm, TLS: tls };
  return Object.entries(all).flatMap(([name, able]) => (able ? name : []));
}

const SESSION_COLUMNS: Column<Session>[] = [
  { title: "Router", value: ({ router, peer }) => router ?? peer },
  { title: "Address", value: ({ address }) => address },
  {
    title: "State",
    value: ({ state }) => state,
    cell: ({ state }) => <span class={`state ${state === "up" ? "good" : "info"}`}>{capital(state)}</span>,
  },
  { title: "Since", value: ({ since }) => since, cell: ({ since }) => clock(since) },
  {
    title: "Capabilities",
    value: (session) => abilities(session).join(" "),
    cell: (session) => (
      <span class="badges">
        {abilities(session).map((name) => (
          <Badge key={name}>{name}</Badge>
        ))}
      </span>
    ),
  },
  { title: "MSD in Open", class: "number", value: ({ remote }) => remote.msd ?? remote.srv6Msd },
  {
    title: "Delegated",
    class: "number",
    value: ({ delegated }) => delegated,
    cell: ({ delegated, lsps }) => `${delegated} of ${lsps}`,
  },
  { title: "Updates", class: "number", value: ({ counters }) => counters.updates },
  {
    title: "Errors",
    value: ({ counters }) => counters.errorsSent + counters.errorsReceived,
    cell: ({ counters, lastError }) =>
      `${counters.errorsSent + counters.errorsReceived}${lastError ? `, last: ${lastError}` : ""}`,
  },
  { title: "Dialect", value: ({ dialect }) => Object.values(dialect).join(", ") },
  { title: "Task", value: ({ task }) => task },
];

export function SessionTable(): VNode {
  const answer = useAnswer<Page<Session>>({ path: "sessions", query: { limit: 10 * MAX_LOADED } }, [
    "sessions",
    "lsps",
  ]);
  if (answer.value === undefined) return <Awaited answer={answer} />;
  return (
    <Table
      label="Sessions"
      columns={SESSION_COLUMNS}
      rows={matching(answer.value.items, SESSION_COLUMNS)}
      keyOf={({ peer, task }) => `${peer} ${task}`}
      target={({ router }) => (router === undefined ? undefined : { router })}
      isPicked={({ router }) => router !== undefined && router === place.value.router}
      empty={
        answer.value.total > 0
          ? NO_MATCH
          : "No router has a PCEP session. Give a head-end this server as its PCE; the port is 4189 unless you changed it."
      }
    />
  );
}

const FINDING_COLUMNS: Column<Finding>[] = [
  { title: "Finding", value: findingTitle },
  { title: "Severity", value: ({ severity }) => severity, cell: ({ severity }) => <Severity severity={severity} /> },
  { title: "What is wrong", class: "prose", value: ({ message }) => capital(message) },
  { title: "Remedy", class: "prose", value: ({ remedy }) => capital(remedy) },
];

export function FindingTable(): VNode {
  const report = doctor.value;
  if (report === undefined) return <Awaited answer={{}} />;
  const well =
    report.routers === 0
      ? "There is no topology to examine yet."
      : `Doctor finds nothing wrong with ${plural(report.routers, "router")} and their links.`;
  return (
    <Table
      label="Findings"
      columns={FINDING_COLUMNS}
      rows={matching(report.items, FINDING_COLUMNS)}
      keyOf={({ message }) => message}
      target={(finding) => ({ finding: findingKey(finding) })}
      isPicked={(finding) => findingKey(finding) === place.value.finding}
      sorted={false}
      empty={report.items.length > 0 ? NO_MATCH : well}
    />
  );
}
