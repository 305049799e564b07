// What a change would do to the LSPs.
import type { VNode } from "preact";
import { describeEffectDetail, EFFECT_PHRASES } from "../../model/effects.ts";
import { metricLabel } from "../../model/metrics.ts";
import type { ChangePlan, Outcome, PlannedEffect } from "../answers.ts";
import { capital, metricValue, number, type Tone } from "../words.ts";
import { Badge, Note, Rows, Sids } from "./blocks.tsx";

export const EFFECTS: Record<PlannedEffect["effect"], [label: string, tone: Tone]> = {
  lost: ["no path", "bad"],
  unknown: ["unknown", "plain"],
  stays: ["stuck on it", "warn"],
  worse: ["worse", "warn"],
  moved: ["moved", "info"],
  better: ["better", "good"],
  restored: ["restored", "good"],
  deleted: ["deleted", "warn"],
  created: ["created", "good"],
};

export function costChange({ before, after }: Pick<PlannedEffect, "before" | "after">): string {
  if (!after || !("links" in after)) return "";
  const { objective } = after;
  const [was, will] = [before && "links" in before ? before.metrics[objective] : undefined, after.metrics[objective]];
  if (will === undefined) return "";
  const values = [...new Set([was ?? will, will])].map((value) => metricValue(objective, value));
  return `${metricLabel(objective)} ${values.join(" → ")}`;
}

export function EffectCounts({ counts }: { counts: Partial<ChangePlan["counts"]> }): VNode {
  const tally = new Map(Object.entries(counts));
  return (
    <p class="badges">
      {Object.entries(EFFECTS).map(
        ([effect, [label, tone]]) =>
          !!tally.get(effect) && (
            <Badge key={effect} tone={tone}>
              {number(tally.get(effect) ?? 0)} {label}
            </Badge>
          ),
      )}
    </p>
  );
}

function sidsOf(outcome: Outcome): VNode {
  return <Sids sids={"sids" in outcome ? outcome.sids : []} />;
}

function EffectRow({ planned }: { planned: PlannedEffect }): VNode {
  const { name, head, tail, effect, before, after } = planned;
  const [label, tone] = EFFECTS[effect];
  const pathless = after !== undefined && !("sids" in after);
  return (
    <div class="effect">
      <p class="spread">
        <span>
          <strong>{name}</strong>{" "}
          <span class="muted">
            {head} → {tail}
          </span>
        </span>
        <span title={capital(EFFECT_PHRASES[effect])}>
          <Badge tone={pathless && effect === "created" ? "bad" : tone}>{label}</Badge>
        </span>
      </p>
      <p>
        {before && sidsOf(before)}
        {before && after && <span class="muted"> → </span>}
        {after && sidsOf(after)} <span class="muted">{costChange(planned)}</span>
      </p>
      <p class="muted">{capital(describeEffectDetail(planned))}</p>
    </div>
  );
}

export function PlanEffects({ plan }: { plan: Pick<ChangePlan, "effects" | "counts" | "warnings" | "notes"> }): VNode {
  const { effects, counts, warnings, notes } = plan;
  const affected = Object.values(counts).reduce((sum, count) => sum + count, 0);
  return (
    <div class="result">
      {affected === 0 ? <p>No LSP would be affected.</p> : <EffectCounts counts={counts} />}
      <Rows items={effects}>{(planned) => <EffectRow planned={planned} />}</Rows>
      {affected > effects.length && <p class="muted">The gravest {number(effects.length)} are listed.</p>}
      {warnings.map((warning) => (
        <Note key={warning} tone="warn">
          {warning}
        </Note>
      ))}
      {notes.map((note) => (
        <Note key={note}>{note}</Note>
      ))}
    </div>
  );
}
