import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { describeUnknownTlvs } from "../../model/unknown-tlvs.ts";
import { describeBetterList, describeDisjointness } from "../../model/wording.ts";
import type { Lsp, LspDetail } from "../answers.ts";
import { deletePolicy } from "../changes.ts";
import type { ApiRequest } from "../client.ts";
import { PolicyAbout } from "../forms/policy-about.tsx";
import { findRouter } from "../graph.ts";
import { linksOf, plainTrace, segmentTrace, stopsOf, useHighlight } from "../highlight.ts";
import { graph } from "../live.ts";
import { ActionButton } from "../parts/action.tsx";
import { Awaited, Badge, Facts, Note, Section, Sids, StateBadge } from "../parts/blocks.tsx";
import { Pick } from "../parts/links.tsx";
import { useAnswer } from "../watch.ts";
import { bandwidth, capital, clock, duration, type Tone } from "../words.ts";
import { Panel } from "./panel.tsx";
import { PathMetrics, Segments, Why } from "./path-parts.tsx";

const OUTCOMES: Record<Lsp["history"][number]["outcome"], Tone> = {
  installed: "good",
  sent: "info",
  held: "warn",
  refused: "bad",
  unanswered: "bad",
  mismatch: "bad",
};

const LATEST = 4;

function lspRequest(id: string): ApiRequest {
  return { path: `lsps/${encodeURIComponent(id)}` };
}

function History({ history }: Pick<Lsp, "history">): VNode {
  const [all, setAll] = useState(false);
  return (
    <Section title="History">
      {history.length === 0 && <p class="muted">flexpce has not changed this LSP.</p>}
      <ol class="timeline">
        {history
          .slice(all ? 0 : -LATEST)
          .toReversed()
          .map(({ at, cause, from, to, tookMs, outcome }) => (
            <li key={at} class={OUTCOMES[outcome]}>
              <p class="spread">
                <strong>{capital(cause)}</strong>
                <time>{clock(at)}</time>
              </p>
              <p>
                {from.length > 0 && <Sids sids={from} />}
                {from.length > 0 && <span class="muted"> → </span>}
                <Sids sids={to} />
              </p>
              <p class="muted">
                {capital(outcome)} · took {duration(tookMs)}
              </p>
            </li>
          ))}
      </ol>
      {!all && history.length > LATEST && (
        <button type="button" class="more" onClick={() => setAll(true)}>
          Show {history.length - LATEST} earlier
        </button>
      )}
    </Section>
  );
}

export function DisjointBadge({ lsp: { intent, disjointness } }: { lsp: Lsp }): VNode | null {
  if (intent.disjoint === undefined) return null;
  if (disjointness === undefined) return <Badge>Asks for {describeDisjointness(intent.disjoint.type)}</Badge>;
  const { met, achieved } = disjointness;
  const words = met || achieved === "none" ? describeDisjointness(achieved) : `only ${describeDisjointness(achieved)}`;
  return <Badge tone={met ? "good" : "bad"}>{capital(words)}</Badge>;
}

function Group({ lsp, partner }: { lsp: Lsp; partner: Lsp | undefined }): VNode | null {
  const { intent, disjointness } = lsp;
  if (intent.disjoint === undefined) return null;
  const { group, type, strict, shortestFirst } = intent.disjoint;
  const partners = disjointness?.partners.map((id) => (
    <div key={id}>
      <Pick to={{ lsp: id }}>{id === partner?.id ? partner.name : id}</Pick>
    </div>
  ));
  return (
    <Section title="Disjoint group" aside={<DisjointBadge lsp={lsp} />}>
      <Facts
        facts={[
          ["Group", group],
          [
            "Asked for",
            `${capital(describeDisjointness(type))}, ${strict ? "strict" : "best effort"}${shortestFirst ? ", shortest first" : ""}`,
          ],
          ["Kept apart from", partners?.length ? partners : disjointness && "No other member yet"],
        ]}
      />
      {disjointness?.note && <Note tone="warn">{capital(disjointness.note)}</Note>}
    </Section>
  );
}

function Details({ lsp }: { lsp: LspDetail }): VNode {
  const { constraints, setupPriority = 7, holdingPriority = 7 } = lsp.intent;
  const asked = constraints.bandwidthBytesPerSecond;
  return (
    <Section title="Details">
      <Facts
        facts={[
          [
            "Control",
            lsp.policy ? `Policy ${lsp.policy}` : lsp.delegated ? "Delegated by its router" : "Its router's own",
          ],
          ["On the router", lsp.sids.length > 0 && <Sids key="sids" sids={lsp.sids} />],
          ["Operational", capital(lsp.operational)],
          ["Bandwidth", asked ? `${bandwidth(asked)}, priority ${setupPriority}/${holdingPriority}` : undefined],
          ["Colour", lsp.color],
          ["Preference", lsp.preference],
          ["Binding SID", lsp.bindingSid],
          ["Session", `${lsp.peer}, PLSP-ID ${lsp.plspId}`],
          ["Task", lsp.task],
        ]}
      />
      {lsp.policy && (
        <div class="actions">
          <ActionButton class="danger" change={deletePolicy(lsp.policy)}>
            Delete policy
          </ActionButton>
        </div>
      )}
    </Section>
  );
}

export function LspPanel({ id, warnings = [] }: { id: string; warnings?: string[] | undefined }): VNode {
  const answer = useAnswer<LspDetail>(lspRequest(id), ["lsps", "topology"]);
  const lsp = answer.value;
  const [partnerId] = lsp?.disjointness?.partners ?? [];
  const partner = useAnswer<LspDetail>(partnerId ? lspRequest(partnerId) : undefined, ["lsps", "topology"]).value;
  const ends = [lsp?.head, lsp?.tail].flatMap((name) => findRouter(graph.value, name)?.id ?? []);
  useHighlight({
    subject: lsp && `lsp ${id} ${partner?.id}`,
    routers: [...ends, ...stopsOf(lsp?.path)],
    traces: [
      ...(lsp?.path ? [segmentTrace(lsp.path)] : []),
      ...(lsp?.installed ? [plainTrace("before", linksOf(lsp.installed))] : []),
      ...(partner?.path ? [plainTrace("partner", linksOf(partner.path))] : []),
    ],
    key: { ...(lsp?.installed && { before: "On the router now" }), partner: partner?.name },
  });
  if (lsp === undefined) {
    return (
      <Panel kind="LSP" title={answer.refusal ? id : "…"}>
        <Awaited answer={answer} />
      </Panel>
    );
  }
  const { path, legend, intent, state } = lsp;
  const trouble = [
    state === "kept" ? undefined : lsp.noPath?.reason,
    lsp.problem,
    describeUnknownTlvs(lsp.unknownLspaTlvs),
  ].filter((line) => line !== undefined);
  const better = describeBetterList(lsp, clock);
  const subtitle = (
    <>
      <span>
        {lsp.head} → {lsp.tail}
      </span>
      <StateBadge state={state} />
      {!!intent.constraints.algorithm && <Badge tone="info">Flex-Algo {intent.constraints.algorithm}</Badge>}
    </>
  );
  return (
    <Panel kind={lsp.policy ? "Policy" : "LSP"} title={lsp.name} subtitle={subtitle}>
      {trouble.map((line) => (
        <Note key={line} tone={state === "failed" || state === "no-path" ? "bad" : "warn"}>
          {capital(line)}
        </Note>
      ))}
      {warnings.map((line) => (
        <Note key={line} tone="warn">
          {line}
        </Note>
      ))}
      {better && <Note tone="info">{capital(better)}.</Note>}
      {path && <PathMetrics path={path} />}
      {path && (
        <Segments path={path} legend={legend} title={state === "held" ? "Segments that would be sent" : undefined} />
      )}
      <Group lsp={lsp} partner={partner} />
      <Why why={lsp.why.filter((line) => !trouble.includes(line))} />
      <History history={lsp.history} />
      {lsp.policy && <PolicyAbout name={lsp.policy} />}
      <Details lsp={lsp} />
    </Panel>
  );
}
