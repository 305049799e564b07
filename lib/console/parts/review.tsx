// A dialog that shows a change's plan, and commits it on the revision that the plan was made on.
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { changesNothing, firstFew } from "../../model/revision-wording.ts";
import type { ChangeResult } from "../answers.ts";
import { type ApiRequest, ask, refusalOf } from "../client.ts";
import { announce, TOPICS, useAnswer } from "../watch.ts";
import { plural } from "../words.ts";
import { Awaited, Note } from "./blocks.tsx";
import { Dialog } from "./dialog.tsx";
import { PlanEffects } from "./effects.tsx";
import { ValueChanges } from "./value-changes.tsx";

interface ReviewProps {
  title: string;
  verb: string;
  /** To /v1/changes, or to a revision's revert. Undefined while the form is incomplete. */
  request: ApiRequest | undefined;
  /** Why this plan must not be committed, if so. */
  objection?(plan: ChangeResult): string | undefined;
  onDone(): void;
  onClose(): void;
  /** Words, or the fields from which the request is made. */
  children?: ComponentChildren;
}

/** So that typing does not ask for a plan at each key. */
const SETTLE_MS = 250;
const MAX_NAMED = 10;

/** The request once it has stopped changing, and until then undefined. */
function useSettled(request: ApiRequest | undefined): ApiRequest | undefined {
  const key = JSON.stringify(request);
  const [settled, setSettled] = useState(key);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(key), SETTLE_MS);
    return () => clearTimeout(timer);
  }, [key]);
  return settled === key ? request : undefined;
}

export function Review({ title, verb, request, objection, onDone, onClose, children }: ReviewProps): VNode {
  const [note, setNote] = useState("");
  /** The losses that were allowed. The plan is live, and a loss that it gains later is not among them. */
  const [allowed, setAllowed] = useState<string>();
  const [state, setState] = useState<{ sending?: ChangeResult; refusal?: string }>({});
  const settled = useSettled(request);
  const dryRun = settled && { ...settled, query: { ...settled.query, dryRun: "true" } };
  const answer = useAnswer<ChangeResult>(state.sending ? undefined : dryRun, ["topology", "policies", "lsps"]);
  const plan = state.sending ?? (answer.refusal ? undefined : answer.value);
  const objected = plan && objection?.(plan);
  const lost = plan?.lost ?? [];
  const allowOutage = lost.length > 0 && allowed === JSON.stringify(lost);
  const ready = plan && !changesNothing(plan) && !objected && (lost.length === 0 || allowOutage) && !state.sending;

  async function commit(): Promise<void> {
    if (!ready || !settled) return;
    setState({ sending: plan });
    const options = { baseRevision: plan.revision, allowOutage, note: note.trim() || undefined };
    try {
      await ask({ ...settled, body: { ...settled.body, ...options } });
    } catch (error) {
      announce(...TOPICS);
      return setState({ refusal: refusalOf(error).message });
    }
    announce(...TOPICS);
    onDone();
  }

  return (
    <Dialog label={title} class="review" onClose={onClose}>
      <h2>{title}</h2>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void commit();
        }}
      >
        {children}
        <section class="plan" aria-label="Plan">
          {request === undefined && <p class="muted">The plan shows here once the form is complete.</p>}
          {request && !plan && <Awaited answer={answer} />}
          {objected && <Note tone="bad">{objected}</Note>}
          {plan && !objected && changesNothing(plan) && (
            <p class="muted">This changes nothing. {plan.warnings.join(" ")}</p>
          )}
          {plan && !objected && !changesNothing(plan) && (
            <>
              <ValueChanges changes={plan.changes} />
              {plan.drainEnds.length > 0 && <p>{plan.drainEnds.join(" ")}</p>}
              <PlanEffects plan={plan} />
            </>
          )}
        </section>
        {lost.length > 0 && !objected && (
          <label class="note bad consent">
            <input
              type="checkbox"
              checked={allowOutage}
              onChange={(event) => setAllowed(event.currentTarget.checked ? JSON.stringify(lost) : undefined)}
            />
            <span>
              <strong>Allow the outage.</strong> {plural(lost.length, "LSP")} would lose{" "}
              {lost.length === 1 ? "its path" : "their paths"}: {firstFew(lost, MAX_NAMED)}.
            </span>
          </label>
        )}
        {state.refusal && <Note tone="bad">{state.refusal}</Note>}
        <div class="actions end">
          <input
            class="reason"
            aria-label="Note for the revision"
            placeholder="Why? (kept with the revision)"
            maxLength={1000}
            value={note}
            onInput={(event) => setNote(event.currentTarget.value)}
          />
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class="primary" disabled={!ready}>
            {verb}
          </button>
        </div>
      </form>
    </Dialog>
  );
}
