import type { VNode } from "preact";
import type { Finding } from "../answers.ts";
import { useHighlight } from "../highlight.ts";
import { doctor } from "../live.ts";
import { Badge, Rows, Section } from "../parts/blocks.tsx";
import { HopLink, RouterLink } from "../parts/links.tsx";
import { capital, type Tone } from "../words.ts";
import { Panel } from "./panel.tsx";

const TONES: Record<Finding["severity"], Tone> = { error: "bad", warning: "warn", info: "info" };

/** Names a finding in a URL, for as long as the same fault lasts. */
export function findingKey({ kind, algorithm, severity, routers, links }: Finding): string {
  return [kind, severity, algorithm, routers[0] ?? links[0]].filter((part) => part !== undefined).join(".");
}

export function findingTitle({ kind }: Finding): string {
  return capital(kind.replaceAll("-", " ").replace(/\b(id|sid|srgb|srlg|tlv)\b/g, (word) => word.toUpperCase()));
}

export function Severity({ severity }: Pick<Finding, "severity">): VNode {
  return <span class={`state ${TONES[severity]}`}>{capital(severity)}</span>;
}

export function FindingPanel({ finding }: { finding: Finding }): VNode {
  const { severity, algorithm, routers, links, message, remedy } = finding;
  useHighlight({ subject: findingKey(finding), routers, links });
  const subtitle = (
    <>
      <Severity severity={severity} />
      {!!algorithm && <Badge tone="info">Flex-Algo {algorithm}</Badge>}
    </>
  );
  return (
    <Panel kind="Finding" title={findingTitle(finding)} subtitle={subtitle}>
      <p>{capital(message)}</p>
      <Section title="Remedy">
        <p>{capital(remedy)}</p>
      </Section>
      {routers.length > 0 && (
        <Section title="Routers">
          <Rows items={routers}>{(id) => <RouterLink id={id} legend={doctor.value?.legend} />}</Rows>
        </Section>
      )}
      {links.length > 0 && (
        <Section title="Links">
          <Rows items={links}>{(id) => <HopLink id={id} />}</Rows>
        </Section>
      )}
    </Panel>
  );
}
