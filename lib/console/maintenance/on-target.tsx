// What a link's or a router's panel says of maintenance, and offers.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { describeDrain, isFinished, localZone } from "../../model/maintenance/wording.ts";
import type { OverlayView, Page } from "../answers.ts";
import { setDrain } from "../changes.ts";
import { type Edge, edgeName, type Router, selectorOf } from "../graph.ts";
import { graph, mayWrite, windows } from "../live.ts";
import { make } from "../parts/action.tsx";
import { Note, Section } from "../parts/blocks.tsx";
import { Dialog } from "../parts/dialog.tsx";
import { Pick } from "../parts/links.tsx";
import { useAnswer } from "../watch.ts";
import { zonedClock } from "../words.ts";
import { Field, isDuration } from "./form.tsx";
import { WINDOW_TONES } from "./state.tsx";

function TimedDrain({ target, onClose }: { target: Router | Edge; onClose(): void }): VNode {
  const title = `Drain ${"parallelOffset" in target ? edgeName(target) : target.name} for a while`;
  function submit(form: HTMLFormElement): void {
    const end = String(new FormData(form).get("end")).trim();
    onClose();
    void make(setDrain(target, true, isDuration(end) ? { drainFor: end } : { drainUntil: end, timeZone: localZone() }));
  }
  return (
    <Dialog label={title} onClose={onClose}>
      <h2>{title}</h2>
      <form
        class="form"
        onSubmit={(event) => {
          event.preventDefault();
          submit(event.currentTarget);
        }}
      >
        <Field wide required label={`End in ${localZone()}, or duration`} name="end" placeholder="06:00, or 2h" />
        <div class="actions end wide">
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class="primary">
            Next
          </button>
        </div>
      </form>
    </Dialog>
  );
}

export function MaintenanceOn({ target }: { target: Router | Edge }): VNode {
  const [timing, setTiming] = useState(false);
  const isLink = "parallelOffset" in target;
  const text = isLink ? describeDrain({ link: selectorOf(target) }) : target.ref;
  const [drained, down] = isLink
    ? [target.links.some((link) => link.drained), target.links.length === 0]
    : [target.drained, false];
  const overlays = useAnswer<Page<OverlayView>>(drained ? { path: "overlays", query: { target: text } } : undefined, [
    "topology",
    "status",
  ]);
  const until = overlays.value?.items[0]?.drainUntil;
  const own = (windows.value?.items ?? []).filter((window) => {
    if (isFinished(window)) return false;
    if (!isLink) return window.routerIds.includes(target.id);
    if (!down) return window.linkIds.some((id) => graph.value.hops.get(id)?.edge === target);
    const ends = [target.a.ref, target.b.ref];
    return window.drains.some((drain) => "link" in drain && ends.includes(drain.link.a) && ends.includes(drain.link.b));
  });
  return (
    <Section title="Maintenance">
      {until !== undefined && <Note tone="warn">Its drain ends by itself at {zonedClock(until)}.</Note>}
      {own.map(({ name, state, startText, endText }) => (
        <Note key={name} tone={WINDOW_TONES[state]}>
          Window <Pick to={{ window: name }}>{name}</Pick> is {state}: from {startText} to {endText}.
        </Note>
      ))}
      {!down && (
        <div class="actions">
          <Pick class="button" to={{ schedule: "new", [isLink ? "links" : "routers"]: text }}>
            Schedule a window
          </Pick>
          <button type="button" disabled={!mayWrite.value} onClick={() => setTiming(true)}>
            Drain for a while
          </button>
        </div>
      )}
      {timing && <TimedDrain target={target} onClose={() => setTiming(false)} />}
    </Section>
  );
}
