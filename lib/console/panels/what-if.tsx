// What a scenario would do to the LSPs. It touches nothing live.
import type { ComponentChildren, VNode } from "preact";
import { describeDisjointness } from "../../model/wording.ts";
import type { Impact, Outcome, Scenario, WhatIfReport } from "../answers.ts";
import { type Highlight, plainTrace, useHighlight } from "../highlight.ts";
import { status } from "../live.ts";
import { Awaited, Badge, Facts, Meter, Note, Rows, Section, Sids } from "../parts/blocks.tsx";
import { costChange, EFFECTS, EffectCounts } from "../parts/effects.tsx";
import { HopLink, Pick } from "../parts/links.tsx";
import { adjust, place } from "../place.ts";
import { type Answer, useAnswer } from "../watch.ts";
import { bandwidth, capital, number, percent, plural } from "../words.ts";

const MAX_LISTED = 200;

function linksIn(outcome: Outcome): string[] {
  return "links" in outcome ? outcome.links : [];
}

/** The links that some LSP has on one side of the scenario and not on the other. */
function onlyIn(side: "before" | "after", other: "before" | "after", impacts: Impact[]): string[] {
  const links = impacts.flatMap((impact) => {
    const kept = new Set(linksIn(impact[other]));
    return linksIn(impact[side]).filter((id) => !kept.has(id));
  });
  return [...new Set(links)];
}

/** Asks about a scenario, and puts the answer on the map over `base`. */
export function useWhatIf(
  scenario: Scenario | undefined,
  base: Highlight,
  pairs?: { algorithm: number },
): Answer<WhatIfReport> {
  const counts = status.value?.counts;
  const body = { ...scenario, limit: MAX_LISTED, pairs: counts?.lsps === 0 ? (pairs ?? {}) : undefined };
  const answer = useAnswer<WhatIfReport>(
    scenario && counts && { path: "what-if", body },
    body.pairs ? ["topology"] : ["topology", "lsps"],
  );
  const report = answer.value;
  const chosen = report?.impacts.find(({ id }) => id === place.value.impact);
  const impacts = report?.impacts ?? [];
  // Many whole paths would hide what changes, so together they show only that.
  const [before, after] = chosen
    ? [linksIn(chosen.before), linksIn(chosen.after)]
    : [onlyIn("before", "after", impacts), onlyIn("after", "before", impacts)];
  useHighlight({
    ...base,
    subject: base.subject && `${base.subject} ${impacts.length > 0} ${chosen?.id}`,
    broken: scenario?.fail && report?.links,
    overflowing: report?.overflows.map(({ link }) => link),
    traces: [plainTrace("before", before), plainTrace("after", after)].filter(({ legs }) => legs[0]?.links.length),
    key: chosen
      ? { before: "Today", after: "In this scenario" }
      : { before: "LSPs would leave", after: "LSPs would move to" },
  });
  return answer;
}

function outcomeOf(outcome: Outcome): ComponentChildren {
  if (!("sids" in outcome)) return capital(outcome.reason);
  return (
    <>
      <Sids sids={outcome.sids} /> {outcome.disjointness && <Badge>{describeDisjointness(outcome.disjointness)}</Badge>}
    </>
  );
}

function ImpactRow({ impact }: { impact: Impact }): VNode {
  const { id, name, head, tail, effect, before, after, update, fixed, held, waiting } = impact;
  const open = place.value.impact === id;
  const [label, tone] = EFFECTS[effect];
  const moved = update ? "flexpce, with a new list" : "The IGP alone: the list stays";
  return (
    <div class="impact">
      <button type="button" aria-expanded={open} onClick={() => adjust({ impact: open ? undefined : id })}>
        <strong>{name || `${head} → ${tail}`}</strong>
        <Badge tone={tone}>{label}</Badge>
        <span class="muted">{costChange(impact) || (name && `${head} → ${tail}`)}</span>
      </button>
      {open && (
        <Facts
          facts={[
            ["Today", outcomeOf(before)],
            ["Then", outcomeOf(held?.meanwhile ?? after)],
            ["Once released", held && outcomeOf(held.released)],
            ["Waits", waiting && capital(waiting)],
            ["Last list kept", "sids" in after && after.unmet && capital(after.unmet)],
            ["Moved by", "sids" in after && effect !== "stays" && moved],
            ["Its list", fixed && "Not flexpce's to change"],
            [
              "LSP",
              name && (
                <Pick key="lsp" to={{ lsp: id }}>
                  {name}
                </Pick>
              ),
            ],
          ]}
        />
      )}
    </div>
  );
}

function Overflows({ overflows }: Pick<WhatIfReport, "overflows">): VNode | null {
  if (overflows.length === 0) return null;
  return (
    <Section title="Links that would overflow">
      <Rows items={overflows}>
        {({ link, capacityBytesPerSecond: capacity, offeredBytesPerSecond: offered, afterBytesPerSecond: after }) => (
          <div class="load">
            <HopLink id={link} />
            <strong>{capacity > 0 ? percent(offered / capacity) : "No room"}</strong>
            <Meter share={offered / capacity} tone="bad" />
            <span class="muted">
              {bandwidth(offered)} offered to {bandwidth(capacity)}; {bandwidth(after)} once LSPs have moved
            </span>
          </div>
        )}
      </Rows>
    </Section>
  );
}

export function WhatIfResult({ answer }: { answer: Answer<WhatIfReport> }): VNode {
  const report = answer.value;
  if (report === undefined) return <Awaited answer={answer} />;
  const { examined, impacts, notes } = report;
  const affected = Object.values(report.counts).reduce((p, q) => p + q, 0);
  const noun = status.value?.counts.lsps === 0 ? "router pair" : "LSP";
  return (
    <div class="result">
      <p class="verdict">
        <strong>{affected === 0 ? "None" : number(affected)}</strong> of {plural(examined, noun)} would be affected
        {report.counts.lost === 0 && affected > 0 && ", and none would lose its path"}.
      </p>
      <EffectCounts counts={report.counts} />
      <Overflows overflows={report.overflows} />
      <Rows items={impacts}>{(impact) => <ImpactRow impact={impact} />}</Rows>
      {affected > impacts.length && <p class="muted">The gravest {impacts.length} are listed.</p>}
      {notes.map((note) => (
        <Note key={note}>{note}</Note>
      ))}
    </div>
  );
}
