// An algorithm's plane: its definition, who takes part, and which links it leaves out and why.
import type { VNode } from "preact";
import { FAD_METRICS, metricLabel } from "../../model/metrics.ts";
import { describeFad, summaryOf } from "../algorithm-summary.ts";
import type { Algorithm, AlgorithmArea } from "../answers.ts";
import { edgeName } from "../graph.ts";
import { algorithms, colorsInUse, graph } from "../live.ts";
import { Badge, ColorChoice, Facts, Note, Rows, Section, Select } from "../parts/blocks.tsx";
import { EdgeLink, RouterLink } from "../parts/links.tsx";
import { adjust, place } from "../place.ts";
import { capital, number, PRUNING_RULES } from "../words.ts";
import { Panel } from "./panel.tsx";
import { useWhatIf, WhatIfResult } from "./what-if.tsx";

function Area({ area, named }: { area: AlgorithmArea; named: boolean }): VNode {
  const { winner, definitions, participants, absent, unusable } = area;
  const legend = algorithms.value?.legend;
  const pruned = new Map(
    area.pruned.flatMap(({ link, rule }) => {
      const edge = graph.value.hops.get(link)?.edge;
      return edge ? [[edge, rule] as const] : [];
    }),
  );
  const title = (text: string): string => (named ? `${text} in ${area.area}` : text);
  return (
    <>
      {unusable && (
        <Note tone="bad">
          {title("No path")}: {unusable}
        </Note>
      )}
      <Facts
        tiles
        facts={[
          [title("Routers"), `${number(participants.length)} of ${number(participants.length + absent.length)}`],
          ["Pruned links", number(pruned.size)],
          ["Metric", area.metric && capital(metricLabel(area.metric))],
        ]}
      />
      {definitions.length > 0 && (
        <Section title={title("Definitions")}>
          <Rows items={definitions} first={4}>
            {({ router, fad, ignored }) => (
              <div class="stack">
                <p class="spread">
                  <RouterLink id={router} legend={legend} />
                  {router === winner?.router ? (
                    <Badge tone="good">winner</Badge>
                  ) : (
                    ignored && <Badge tone="warn">ignored</Badge>
                  )}
                </p>
                <p class="muted">
                  {capital(describeFad(fad))} · priority {fad.priority}
                </p>
                {router === winner?.router ? <p>{capital(winner.why)}</p> : ignored && <p>{capital(ignored)}</p>}
              </div>
            )}
          </Rows>
        </Section>
      )}
      {pruned.size > 0 && (
        <Section title={title("Pruned links")}>
          <Rows items={[...pruned].sort(([p], [q]) => edgeName(p).localeCompare(edgeName(q)))} first={10}>
            {([edge, rule]) => (
              <div class="spread">
                <EdgeLink edge={edge} />
                <span class="muted">{PRUNING_RULES[rule]}</span>
              </div>
            )}
          </Rows>
        </Section>
      )}
      {absent.length > 0 && (
        <Section title={title("Routers that take no part")}>
          <Rows items={absent}>{(id) => <RouterLink id={id} legend={legend} />}</Rows>
        </Section>
      )}
    </>
  );
}

export function AlgorithmPanel({ view }: { view: Algorithm }): VNode {
  const { algorithm, areas, consistent } = view;
  const fad = areas.find(({ winner }) => winner)?.winner?.fad;
  const today = { value: String(fad?.metricType), exclude: fad?.excludeAny?.join() ?? "" };
  const { value = today.value, exclude = today.exclude } = place.value;
  const changed = fad !== undefined && (value !== today.value || exclude !== today.exclude);
  const change = { algorithm, metricType: Number(value), excludeAny: exclude.split(",").filter(Boolean).map(Number) };
  const answer = useWhatIf(
    changed ? { fads: [change] } : undefined,
    { subject: changed ? "definition" : undefined },
    { algorithm },
  );
  return (
    <Panel
      kind="Algorithm"
      title={algorithm >= 128 ? `Flex-Algo ${algorithm}` : `Algorithm ${algorithm}`}
      subtitle={capital(summaryOf(view))}
    >
      {!consistent && <Note tone="warn">The areas' definitions differ, so no path crosses between them.</Note>}
      {areas.map((area) => (
        <Area key={area.area} area={area} named={areas.length > 1} />
      ))}
      {fad && (
        <Section title="What if its definition changes" aside={<span class="muted">Touches nothing live</span>}>
          <div class="form">
            <Select
              label="Metric"
              options={FAD_METRICS.map((name, type) => [String(type), capital(metricLabel(name))])}
              value={value}
              onChange={(type) => adjust({ value: type })}
            />
            <ColorChoice
              label="Exclude colours"
              bits={colorsInUse.value}
              value={exclude}
              onChange={(bits) => adjust({ exclude: bits ?? "" })}
            />
          </div>
          {changed && <WhatIfResult answer={answer} />}
        </Section>
      )}
    </Panel>
  );
}
