import type { VNode } from "preact";
import type { Scenario } from "../answers.ts";
import { setDrain } from "../changes.ts";
import { farEnd, type Router, selectorOf } from "../graph.ts";
import { MaintenanceOn } from "../maintenance/on-target.tsx";
import { bothWays } from "../map/lens.ts";
import { ActionButton } from "../parts/action.tsx";
import { Badge, Facts, Note, Rows, Section, Segmented } from "../parts/blocks.tsx";
import { Icon } from "../parts/icon.tsx";
import { Pick } from "../parts/links.tsx";
import { adjust, place } from "../place.ts";
import { delay, number } from "../words.ts";
import { Panel } from "./panel.tsx";
import { useWhatIf, WhatIfResult } from "./what-if.tsx";

function Links({ router }: { router: Router }): VNode {
  const edges = router.edges.toSorted((p, q) => farEnd(p, router).name.localeCompare(farEnd(q, router).name));
  return (
    <Section title="Links">
      <Rows items={edges} first={12}>
        {(edge) => (
          <Pick class="spread" to={selectorOf(edge)} points={edge}>
            <span>{farEnd(edge, router).name}</span>
            {edge.links.length === 0 ? (
              <Badge tone="bad">down</Badge>
            ) : (
              <span class="muted">
                {[
                  bothWays(edge, (link) => link.igpMetric, number),
                  bothWays(edge, (link) => link.delayUs ?? link.minDelayUs, delay),
                ]
                  .filter(Boolean)
                  .join(" · ")}
              </span>
            )}
          </Pick>
        )}
      </Rows>
    </Section>
  );
}

export function RouterPanel({ router }: { router: Router }): VNode {
  const { id, ref, name, drained, pseudonode, srgb, prefixSids, srv6Sids } = router;
  const kind = place.value.if;
  const targets = { routers: [ref] };
  const scenario: Scenario | undefined =
    kind === "fail" ? { fail: targets } : kind === "drain" ? { drain: targets } : undefined;
  const links = router.edges.flatMap((edge) => edge.links.map((link) => link.id));
  const answer = useWhatIf(scenario, { subject: `router ${id}`, routers: [id], links });
  const sids = [
    ...prefixSids.map(({ prefix, algorithm, label, index }) => ({
      algorithm,
      sid: label ?? `index ${index}`,
      of: prefix,
    })),
    ...srv6Sids.map(({ sid, algorithm = 0 }) => ({ algorithm, sid, of: "SRv6" })),
  ];
  const subtitle = (
    <>
      <span>{router.routerIds.join(" · ")}</span>
      {drained && <Badge tone="warn">Drained</Badge>}
      {router.overload && <Badge tone="warn">Overloaded</Badge>}
    </>
  );
  return (
    <Panel kind={pseudonode ? "LAN" : "Router"} title={name} subtitle={subtitle}>
      {!pseudonode && (
        <>
          <Note tone="info">Click another router to compute a path from {name}.</Note>
          <div class="actions">
            <Pick class="button" to={{ from: ref }}>
              <Icon name="route" /> Path from here
            </Pick>
            {(drained || kind === "drain") && (
              <ActionButton change={setDrain(router, !drained)}>{drained ? "Undrain" : "Drain it now"}</ActionButton>
            )}
          </div>
          <Section title="What if" aside={<span class="muted">Touches nothing live</span>}>
            <Segmented
              label="Scenario"
              options={[
                ["fail", "Failure"],
                ["drain", "Drain"],
              ]}
              value={kind ?? ""}
              onChange={(chosen) => adjust({ if: chosen === kind ? undefined : chosen, impact: undefined })}
            />
            {scenario && <WhatIfResult answer={answer} />}
          </Section>
          <MaintenanceOn target={router} />
        </>
      )}
      <Links router={router} />
      {sids.length > 0 && (
        <Section title="SIDs">
          <Rows items={sids}>
            {({ algorithm, sid, of }) => (
              <div class="spread">
                <code>{sid}</code>
                <span class="muted">
                  {of} · algo {algorithm}
                </span>
              </div>
            )}
          </Rows>
        </Section>
      )}
      <Section title="Details">
        <Facts
          facts={[
            ["IGP ID", id],
            ["Areas", router.areas.join(", ")],
            ["Algorithms", router.algorithms.join(", ")],
            ["SRGB", srgb.map(({ start, size }) => `${start}–${start + size - 1}`).join(", ")],
            ["MSD in the IGP", router.msd?.mpls],
            ["Coordinates", router.location ? `${router.location.latitude}, ${router.location.longitude}` : "None"],
          ]}
        />
      </Section>
    </Panel>
  );
}
