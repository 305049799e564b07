import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { isActive, isFinished } from "../../model/maintenance/wording.ts";
import type { WindowView } from "../answers.ts";
import { useHighlight } from "../highlight.ts";
import { mayWrite } from "../live.ts";
import { WindowForm } from "../maintenance/form.tsx";
import { WINDOW_TONES, WindowState } from "../maintenance/state.tsx";
import { ActionButton, type Change } from "../parts/action.tsx";
import { Facts, Note, Rows, Section } from "../parts/blocks.tsx";
import { Pick } from "../parts/links.tsx";
import { pick } from "../place.ts";
import { capital, zonedClock } from "../words.ts";
import { Panel } from "./panel.tsx";

function finish(window: WindowView): Change {
  const { name } = window;
  const [event, verb, detail] = isActive(window)
    ? ["end", "End it", "Its drains are lifted, and delegated LSPs may move back now."]
    : ["cancel", "Cancel it", "It will drain nothing."];
  return {
    request: { path: `windows/${name}/${event}`, body: {} },
    confirm: { title: `${capital(event)} window ${name}?`, detail, verb },
    done: `Window ${name} is ${isActive(window) ? "ended" : "cancelled"}.`,
  };
}

function Lsps({ title, lsps }: { title: string; lsps: { id: string; name: string; reason: string }[] }): VNode | null {
  if (lsps.length === 0) return null;
  return (
    <Section title={title}>
      <Rows items={lsps}>
        {({ id, name, reason }) => (
          <div class="effect">
            <Pick to={{ lsp: id }}>{name}</Pick>
            <p class="muted">{capital(reason)}</p>
          </div>
        )}
      </Rows>
    </Section>
  );
}

export function WindowPanel({ window }: { window: WindowView }): VNode {
  const { name, state, linkIds, routerIds, check, remaining } = window;
  const [editing, setEditing] = useState(false);
  const shown = (at: number | undefined): string | undefined => (at === undefined ? at : zonedClock(at));
  useHighlight({ subject: `window ${name}`, links: linkIds, routers: routerIds });
  const subtitle = (
    <>
      <WindowState state={state} />
      <span>{capital(window.targetsText)}</span>
    </>
  );
  return (
    <Panel kind="Maintenance window" title={name} subtitle={subtitle}>
      <Note tone={WINDOW_TONES[state]}>{window.summary}</Note>
      {!isFinished(window) && (
        <div class="actions">
          <button type="button" aria-expanded={editing} disabled={!mayWrite.value} onClick={() => setEditing(!editing)}>
            {isActive(window) ? "Extend" : "Reschedule"}
          </button>
          <ActionButton change={finish(window)}>{isActive(window) ? "End now" : "Cancel window"}</ActionButton>
        </div>
      )}
      {editing && !isFinished(window) && <WindowForm window={window} onDone={() => setEditing(false)} />}
      <Lsps title={isActive(window) ? "Still there" : "Never left"} lsps={remaining?.lsps ?? []} />
      <Lsps title="Would lose the path" lsps={check.lost} />
      <Section title="Details">
        <Facts
          facts={[
            ["Start", window.startText],
            ["End", window.endText],
            ["Outage", window.allowOutage && "Allowed"],
            ["Note", window.note],
            ["Made by", window.author],
            ["Checked", shown(check.at)],
            ["Started", shown(window.startedAt)],
            ["All left", shown(window.drainedAt)],
            ["Finished", shown(window.finishedAt)],
          ]}
        />
      </Section>
    </Panel>
  );
}

export function NewWindowPanel(): VNode {
  const [checked, setChecked] = useState<WindowView>();
  useHighlight({ subject: checked && "new window", links: checked?.linkIds ?? [], routers: checked?.routerIds ?? [] });
  return (
    <Panel kind="Maintenance window" title="New window">
      <WindowForm onChecked={setChecked} onDone={({ name }) => pick({ window: name, tab: "maintenance" })} />
    </Panel>
  );
}
