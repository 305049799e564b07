import type { ComponentChildren, VNode } from "preact";
import { describeWaitingLinks } from "../../model/wording.ts";
import type { LinkView, Scenario } from "../answers.ts";
import { cutOrRepair, setDrain } from "../changes.ts";
import { EditOverlay } from "../forms/link-overlay.tsx";
import { type Edge, selectorOf } from "../graph.ts";
import { bookings, graph, status, waitingLinks } from "../live.ts";
import { MaintenanceOn } from "../maintenance/on-target.tsx";
import { carried, plane } from "../map/lens.ts";
import { ActionButton } from "../parts/action.tsx";
import { Badge, ColorTag, Input, Meter, Note, Section, Segmented } from "../parts/blocks.tsx";
import { Icon } from "../parts/icon.tsx";
import { RouterLink } from "../parts/links.tsx";
import { adjust, place } from "../place.ts";
import { bandwidth, capital, clock, delay, loadTone, PRUNING_RULES, percent, plural } from "../words.ts";
import { Panel } from "./panel.tsx";
import { useWhatIf, WhatIfResult } from "./what-if.tsx";

const ATTRIBUTES: [name: string, read: (link: LinkView) => ComponentChildren][] = [
  ["Interface", (link) => link.name],
  ["Address", (link) => link.localAddress],
  ["IGP metric", (link) => link.igpMetric],
  ["TE metric", (link) => link.teMetric],
  ["Delay", ({ delayUs, minDelayUs: us = delayUs }) => (us === undefined ? undefined : delay(delayUs ?? us))],
  ["Loss", ({ lossPercent }) => (lossPercent ? `${Number(lossPercent.toPrecision(3))}%` : undefined)],
  ["Bandwidth", ({ maxBytesPerSecond: most }) => (most === undefined ? undefined : bandwidth(most))],
  ["MTU", (link) => link.mtu],
  [
    "Colours",
    ({ colors = [] }) => (colors.length > 0 ? colors.map((bit) => <ColorTag key={bit} bit={bit} />) : undefined),
  ],
  ["SRLGs", (link) => link.srlgs?.join(", ") || undefined],
  [
    "Adjacency SID",
    (link) => link.adjacencySids.map(({ label, index }) => label ?? `index ${index}`).join(", ") || undefined,
  ],
  ["Protocol", ({ protocol, topology }) => (topology === 0 ? protocol : `${protocol}, MT ${topology}`)],
];

function Attributes({ links }: { links: LinkView[] }): VNode {
  return (
    <div class="scrolls">
      <table class="sides">
        <thead>
          <tr>
            <td />
            {links.map(({ id, fromName }) => (
              <th key={id}>From {fromName}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {ATTRIBUTES.filter(([, read]) => links.some((link) => read(link) !== undefined)).map(([name, read]) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              {links.map((link) => (
                <td key={link.id}>{read(link) ?? "–"}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function Booked({ links }: { links: LinkView[] }): VNode | null {
  const booked = links.flatMap(({ id }) => bookings.value.get(id) ?? []);
  if (booked.length === 0) return null;
  return (
    <Section title="Booked load">
      {booked.map(({ id, fromName, toName, bookedBytesPerSecond, capacityBytesPerSecond: capacity, share, lsps }) => (
        <div key={id} class="load">
          <span>
            {fromName} → {toName}
          </span>
          <strong>{share === undefined ? "" : percent(share)}</strong>
          {share !== undefined && <Meter share={share} tone={loadTone(share)} />}
          <span class="muted">
            {bandwidth(bookedBytesPerSecond)}
            {capacity !== undefined && ` of ${bandwidth(capacity)}`}, by {plural(lsps, "LSP")}
          </span>
        </div>
      ))}
    </Section>
  );
}

function scenarioOf(edge: Edge, kind: string, value: string | undefined): Scenario | undefined {
  const link = selectorOf(edge);
  if (edge.links.length === 0) return undefined;
  if (kind === "drain") return { drain: { links: [link] } };
  if (kind.startsWith("srlg-")) return { fail: { srlgs: [Number(kind.slice(5))] } };
  if (kind !== "metric") return { fail: { links: [link] } };
  return value !== undefined && /^\d+$/.test(value) ? { metrics: [{ link, igp: Number(value) }] } : undefined;
}

export function LinkPanel({ edge }: { edge: Edge }): VNode {
  const { a, b } = edge;
  const links = edge.links.toSorted((p, q) => Number(q.from === a.id) - Number(p.from === a.id));
  const { if: kind = "fail", value } = place.value;
  const scenario = scenarioOf(edge, kind, value);
  const ids = [...graph.value.hops].filter(([, hop]) => hop.edge === edge).map(([id]) => id);
  const answer = useWhatIf(scenario, { subject: `link ${a.id} ${b.id}`, links: ids, routers: [a.id, b.id] });
  const [down, drained] = [links.length === 0, links.some((link) => link.drained)];
  const [rule] = links.flatMap(({ id }) => plane.value?.pruned.get(id) ?? []);
  const [waiting] = describeWaitingLinks(
    ids.flatMap((id) => waitingLinks.value.get(id) ?? []),
    clock,
  );
  const count = carried.value.get(edge);
  const options: [string, string][] = [
    ["fail", "Failure"],
    ["drain", "Drain"],
    ["metric", "New metric"],
  ];
  const srlgs = [...new Set(links.flatMap((link) => link.srlgs ?? []))].map((srlg): [string, string] => [
    `srlg-${srlg}`,
    `SRLG ${srlg}`,
  ]);
  const title = (
    <>
      <RouterLink id={a.id} /> – <RouterLink id={b.id} />
    </>
  );
  const subtitle = (
    <>
      <span class={`state ${down ? "bad" : drained || waiting ? "warn" : "good"}`}>
        {down ? "Down" : drained ? "Drained" : waiting ? "Waiting" : "Up"}
      </span>
      {edge.address && <span>{edge.address}</span>}
      {count && <span>Carries {plural(count, "LSP")}</span>}
      {!down && new Set(links.map(({ from }) => from)).size === 1 && <Badge tone="warn">One way only</Badge>}
    </>
  );
  return (
    <Panel kind="Link" title={title} subtitle={subtitle}>
      {rule && (
        <Note tone="warn">
          Algorithm {plane.value?.view.algorithm} leaves it out: {PRUNING_RULES[rule]}.
        </Note>
      )}
      {down && <Note tone="bad">The routers no longer advertise this link.</Note>}
      {waiting && <Note tone="warn">{capital(waiting)}. LSPs avoid it where they can.</Note>}
      <div class="actions">
        {status.value?.demo && (
          <ActionButton class={down ? "primary" : "danger"} change={cutOrRepair(selectorOf(edge), !down)}>
            <Icon name={down ? "check" : "cut"} /> {down ? "Repair this link" : "Cut this link"}
          </ActionButton>
        )}
        {!down && (drained || kind === "drain") && (
          <ActionButton change={setDrain(edge, !drained)}>{drained ? "Undrain" : "Drain it now"}</ActionButton>
        )}
        {!down && <EditOverlay edge={edge} />}
      </div>
      {!down && (
        <Section title="What if" aside={<span class="muted">Touches nothing live</span>}>
          <Segmented
            label="Scenario"
            options={[...options, ...srlgs]}
            value={kind}
            onChange={(chosen) => adjust({ if: chosen, impact: undefined })}
          />
          {kind === "metric" && (
            <Input
              label="New IGP metric, both ways"
              inputMode="numeric"
              placeholder={`Now ${links[0]?.igpMetric ?? "none"}`}
              value={value}
              onChange={(typed) => adjust({ value: typed })}
            />
          )}
          {scenario ? <WhatIfResult answer={answer} /> : <p class="muted">Type a whole number, and press Enter.</p>}
        </Section>
      )}
      <MaintenanceOn target={edge} />
      <Booked links={links} />
      {!down && (
        <Section title="Attributes">
          <Attributes links={links} />
        </Section>
      )}
    </Panel>
  );
}
