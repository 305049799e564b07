// A policy: as its LSP once a router has it, and until then as the path that it would get.
import type { VNode } from "preact";
import type { PolicyView } from "../answers.ts";
import { deletePolicy } from "../changes.ts";
import { PolicyAbout } from "../forms/policy-about.tsx";
import { segmentTrace, stopsOf, useHighlight } from "../highlight.ts";
import { ActionButton } from "../parts/action.tsx";
import { Awaited, Facts, Note, Section, Sids } from "../parts/blocks.tsx";
import { useAnswer } from "../watch.ts";
import { LspPanel } from "./lsp.tsx";
import { Panel } from "./panel.tsx";
import { PathMetrics, Segments } from "./path-parts.tsx";

function WaitingPolicy({ policy, waiting, result, legend, warnings = [] }: PolicyView): VNode {
  const { name, head, tail, segments } = policy;
  const path = result?.status === "found" ? result : undefined;
  useHighlight({ subject: path && `policy ${name}`, routers: stopsOf(path), traces: path && [segmentTrace(path)] });
  return (
    <Panel kind="Policy" title={name} subtitle={`${head} → ${tail}`}>
      <Note tone="warn">It is saved, and not on its router yet: {waiting}.</Note>
      {warnings.map((line) => (
        <Note key={line} tone="warn">
          {line}
        </Note>
      ))}
      {result && result.status !== "found" && <Note tone="bad">It would have no path: {result.reason}.</Note>}
      {path && <PathMetrics path={path} />}
      {legend && path && <Segments path={path} legend={legend} title="Segments that it would get" />}
      <PolicyAbout name={name} />
      <Section title="Details">
        <Facts
          facts={[
            ["Explicit list", segments && <Sids key="sids" sids={segments} />],
            ["Colour", policy.color],
            ["Preference", policy.preference],
            ["Without a path", policy.keepLastList && "Keeps its last list"],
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
    "topology",
  ]);
  const { value } = answer;
  if (value) return value.lsp ? <LspPanel id={value.lsp.id} warnings={value.warnings} /> : <WaitingPolicy {...value} />;
  return (
    <Panel kind="Policy" title={name}>
      <Awaited answer={answer} />
    </Panel>
  );
}
