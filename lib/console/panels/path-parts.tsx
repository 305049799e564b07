// A path in a panel: its metrics, its segments with their branches, and the reasons for it.

import { Fragment, type VNode } from "preact";
import { branchesOf } from "../../model/branches.ts";
import { metricLabel } from "../../model/metrics.ts";
import { sameSids } from "../../model/segment-list.ts";
import type { Legend, Path, Segment } from "../answers.ts";
import { pointedLinks } from "../highlight.ts";
import { segmentColor } from "../map/palette.ts";
import { type Fact, Facts, Section, Sids } from "../parts/blocks.tsx";
import { RouterLink } from "../parts/links.tsx";
import { capital, metricValue, number, percent, plural } from "../words.ts";

const MAX_BRANCHES = 16;
/** A branch with more routers is folded, and named by the routers that it takes where it has a choice. */
const MAX_ROUTERS = 14;

export function PathMetrics({ path: { metrics, objective, mtu } }: { path: Path }): VNode {
  const hasDelay = objective === "minDelay" || metrics.delay === undefined ? "delay" : "minDelay";
  const names = [...new Set([objective, ...Object.keys(metrics)])].filter((name) => name !== hasDelay);
  const facts = names.map((name): Fact => {
    const value = metrics[name];
    return [capital(metricLabel(name)), value === undefined ? undefined : metricValue(name, value)];
  });
  return <Facts tiles facts={[...facts, ["MTU", mtu]]} />;
}

function Routers({ ids, legend }: { ids: string[]; legend: Legend }): VNode {
  return (
    <>
      {ids.map((id, index) => (
        <Fragment key={id}>
          {index > 0 && <span class="muted"> › </span>}
          <RouterLink id={id} legend={legend} />
        </Fragment>
      ))}
    </>
  );
}

function SegmentCard({ segment, index, legend }: { segment: Segment; index: number; legend: Legend }): VNode {
  const { type, from, to, sid, algorithm, links, nai } = segment;
  const { listed, count } = branchesOf(
    links.flatMap((id) => legend.links[id] ?? []),
    from,
    MAX_BRANCHES,
  );
  const point = (ids: string[] | undefined) => (): void => {
    pointedLinks.value = ids && new Set(ids);
  };
  const along = (routers: string[]): string[] =>
    links.filter((id) => {
      const { from = "", to } = legend.links[id] ?? {};
      return routers.includes(from) && routers[routers.indexOf(from) + 1] === to;
    });
  return (
    <li
      style={{ "--segment": `var(--${segmentColor(index)})` }}
      onPointerEnter={point(links)}
      onPointerLeave={point(undefined)}
    >
      <div class="segment-head">
        <code>{sid}</code>
        <strong>{legend.routers[to] ?? to}</strong>
        <span class="muted">
          {type === "prefix" ? "Node SID" : "Adjacency SID"}
          {algorithm ? ` · algo ${algorithm}` : ""}
          {nai?.type === "adjacency" && ` · ${nai.local}`}
          {count > 1 && ` · ${number(count)} ECMP branches`}
        </span>
      </div>
      <ul class="branches">
        {listed.map(({ routers, choices, share }) => (
          <li key={routers.join()} onPointerEnter={point(along(routers))} onPointerLeave={point(links)}>
            {count > 1 && <span class="share">{percent(share)}</span>}
            {routers.length <= MAX_ROUTERS ? (
              <span>
                <Routers ids={routers} legend={legend} />
              </span>
            ) : (
              <details>
                <summary>
                  {plural(routers.length - 1, "hop")}
                  {choices.length > 0 && `, by ${choices.map((id) => legend.routers[id]).join(", ")}`}
                </summary>
                <Routers ids={routers} legend={legend} />
              </details>
            )}
          </li>
        ))}
        {count > listed.length && <li class="muted">The map shows the other {number(count - listed.length)}.</li>}
      </ul>
    </li>
  );
}

export function Segments({ path, legend, title = "Segments" }: { path: Path; legend: Legend; title?: string }): VNode {
  const kind = path.dataPlane === "srv6" ? "SRv6" : "SR-MPLS";
  const packed = !sameSids(
    path.sids,
    path.segments.map(({ sid }) => sid),
  );
  return (
    <Section title={title} aside={<span class="muted">{kind}</span>}>
      <ol class="segments">
        {path.segments.map((segment, index) => (
          <SegmentCard key={index} segment={segment} index={index} legend={legend} />
        ))}
      </ol>
      {packed && <Facts facts={[["Imposed as", <Sids key="sids" sids={path.sids} />]]} />}
    </Section>
  );
}

export function Why({ why }: { why: string[] }): VNode | null {
  if (why.length === 0) return null;
  return (
    <Section title="Why">
      <ul class="why">
        {why.map((line) => (
          <li key={line}>{line}</li>
        ))}
      </ul>
    </Section>
  );
}
