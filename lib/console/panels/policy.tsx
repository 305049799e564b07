// A policy: as its LSP once a router has it, and until then as the path that it would get.
import type { VNode } from "preact";
import type { PathAnswer, PolicyView } from "../answers.ts";
import { deletePolicy } from "../changes.ts";
import { segmentTrace, stopsOf, useHighlight } from "../highlight.ts";
import { ActionButton } from "../parts/action.tsx";
import { Awaited, Facts, Note, Section, Sids } from "../parts/blocks.tsx";
import { useAnswer } from "../watch.ts";
import { LspPanel } from "./lsp.tsx";
import { Panel } from "./panel.tsx";
import { PathMetrics, Segments, Why } from "./path-parts.tsx";

function WaitingPolicy({ policy, waiting }: PolicyView): VNode {
  const { name, head, tail, constraints, segments } = policy;
  const request = segments ? undefined : { path: "paths", body: { head, tail, ...constraints } };
  const { value, refusal } = useAnswer<PathAnswer>(request, ["topology"]);
  const path = value?.result.status === "found" ? value.result : undefined;
  useHighlight({ subject: path && `policy ${name}`, routers: stopsOf(path), traces: path && [segmentTrace(path)] });
  return (
    <Panel kind="Policy" title={name} subtitle={`${head} → ${tail}`}>
      <Note tone="warn">It is saved, and not on its router yet: {waiting}.</Note>
      {refusal && <Note tone="bad">{refusal.message}</Note>}
      {path && <PathMetrics path={path} />}
      {value && path && <Segments path={path} legend={value.legend} title="Segments that it would get" />}
      <Why why={value?.why ?? []} />
      <Section title="Details">
        <Facts
          facts={[
            ["Explicit list", segments && <Sids key="sids" sids={segments} />],
            ["Colour", policy.color],
            ["Preference", policy.preference],
            ["Disjoint group", policy.disjoint?.group],
          ]}
        />
        <div class="actions">
          <ActionButton class="danger" change={deletePolicy(name)}>
            Delete policy
          </ActionButton>
        </div>
      </Section>
    </Panel>
  );
}

export function PolicyPanel({ name }: { name: string }): VNode {
  const answer = useAnswer<PolicyView>({ path: `policies/${encodeURIComponent(name)}` }, [
    "policies",
    "lsps",
    "sessions",
  ]);
  const { value } = answer;
  if (value) return value.lsp ? <LspPanel id={value.lsp.id} /> : <WaitingPolicy {...value} />;
  return (
    <Panel kind="Policy" title={name}>
      <Awaited answer={answer} />
    </Panel>
  );
}
