import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { findEdge, findRouter } from "../graph.ts";
import { algorithms, doctor, graph, status, topology, windows } from "../live.ts";
import { plane } from "../map/lens.ts";
import { Awaited, Note } from "../parts/blocks.tsx";
import { place } from "../place.ts";
import { AlgorithmPanel } from "./algorithm.tsx";
import { FindingPanel, findingKey } from "./finding.tsx";
import { LinkPanel } from "./link.tsx";
import { LspPanel } from "./lsp.tsx";
import { Overview } from "./overview.tsx";
import { Panel } from "./panel.tsx";
import { PathPanel } from "./path.tsx";
import { PolicyPanel } from "./policy.tsx";
import { ResiliencePanel } from "./resilience.tsx";
import { RevisionPanel } from "./revision.tsx";
import { RouterPanel } from "./router.tsx";
import { NewWindowPanel, WindowPanel } from "./window.tsx";

function absent(kind: string, title: string, loaded: unknown): VNode {
  return (
    <Panel kind={kind} title={title}>
      {loaded ? <Note tone="warn">This network has no such {kind.toLowerCase()} now.</Note> : <Awaited answer={{}} />}
    </Panel>
  );
}

function panelFor(): VNode | undefined {
  const { lsp, policy, revision, finding, router, a, b, from, to, algo } = place.value;
  if (place.value.resilience !== undefined) return <ResiliencePanel />;
  if (lsp !== undefined) return <LspPanel id={lsp} />;
  if (policy !== undefined) return <PolicyPanel name={policy} />;
  if (place.value.schedule !== undefined) return <NewWindowPanel />;
  if (place.value.window !== undefined) {
    const found = windows.value?.items.find(({ name }) => name === place.value.window);
    return found ? (
      <WindowPanel key={found.name} window={found} />
    ) : (
      absent("Window", place.value.window, windows.value)
    );
  }
  if (revision !== undefined) return <RevisionPanel number={revision} />;
  if (from !== undefined || to !== undefined) return <PathPanel />;
  if (router !== undefined) {
    const found = findRouter(graph.value, router);
    return found ? <RouterPanel router={found} /> : absent("Router", router, topology.value);
  }
  if (a !== undefined) {
    const edge = findEdge(graph.value, place.value);
    return edge ? <LinkPanel edge={edge} /> : absent("Link", `${a} – ${b ?? "?"}`, topology.value);
  }
  if (finding !== undefined) {
    const found = doctor.value?.items.find((each) => findingKey(each) === finding);
    return found ? <FindingPanel finding={found} /> : absent("Finding", finding, doctor.value);
  }
  if (algo !== undefined)
    return plane.value ? <AlgorithmPanel view={plane.value.view} /> : absent("Algorithm", algo, algorithms.value);
  return status.value && <Overview status={status.value} />;
}

/** The panel beside the map, for whatever is picked. */
export function Inspector(): VNode {
  const { lsp, policy, revision, finding, router, a, b, from } = place.value;
  const subject = JSON.stringify([
    place.value.failure,
    lsp,
    policy,
    revision,
    finding,
    router,
    a,
    b,
    from === undefined,
  ]);
  // In a narrow window the table is far below the map.
  useEffect(() => void scrollTo({ top: 0 }), [subject]);
  return (
    <aside id="details" class="inspector" aria-label="Details" tabIndex={-1}>
      <div key={subject} class="panel">
        {panelFor()}
      </div>
    </aside>
  );
}
