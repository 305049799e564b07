// A new window, or a change to one. It is checked first, and what is stored is what was checked.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { isActive, localZone } from "../../model/maintenance/wording.ts";
import type { CheckedWindowView, WindowView } from "../answers.ts";
import { type ApiRequest, ask, refusalOf } from "../client.ts";
import { mayWrite } from "../live.ts";
import { READ_ONLY, say } from "../parts/action.tsx";
import { Facts, Note } from "../parts/blocks.tsx";
import { PlanEffects } from "../parts/effects.tsx";
import { place } from "../place.ts";
import { announce } from "../watch.ts";

interface FieldProps {
  label: string;
  name: string;
  placeholder?: string;
  defaultValue?: string | undefined;
  required?: boolean;
  wide?: boolean;
  list?: string;
}

export function Field({ label, wide, ...input }: FieldProps): VNode {
  return (
    <label class={wide ? "field wide" : "field"}>
      <span>{label}</span>
      <input {...input} type="text" autocomplete="off" spellcheck={false} />
    </label>
  );
}

/** Whether an end is typed as a length of time, and not as a time. */
export function isDuration(text: string | undefined): boolean {
  return text !== undefined && /^\d[^:]*$/.test(text) && !text.includes("-");
}

function requestOf(form: HTMLFormElement, window: WindowView | undefined): ApiRequest {
  const data = new FormData(form);
  const text = (name: string): string | undefined => String(data.get(name) ?? "").trim() || undefined;
  const words = (name: string, between: RegExp): string[] | undefined => text(name)?.split(between);
  const end = text("end");
  const length = window && isActive(window) ? "extendBy" : "duration";
  const edit = {
    start: text("start"),
    [isDuration(end) ? length : "end"]: end,
    timeZone: text("zone"),
    note: text("note"),
    allowOutage: data.has("allowOutage"),
  };
  if (window !== undefined) return { path: `windows/${window.name}`, method: "PATCH", body: edit };
  const links = words("links", /\s*;\s*/)?.map((link) => {
    const [a, b, address] = link.split(/\s*,\s*/);
    return { a, b, address };
  });
  const srlgs = words("srlgs", /[\s,;]+/)?.map((srlg) => (/^\d+$/.test(srlg) ? Number(srlg) : srlg));
  return {
    path: "windows",
    body: { ...edit, name: text("name"), links, routers: words("routers", /\s*[,;]\s*/), srlgs },
  };
}

function Targets(): VNode {
  const { links, routers } = place.value;
  return (
    <>
      <Field wide label="Links" name="links" placeholder="ams1,fra1; ams1,lon1" defaultValue={links} />
      <Field label="Routers" name="routers" defaultValue={routers} />
      <Field label="SRLGs" name="srlgs" />
    </>
  );
}

function Verdict({ checked: { window, effects, refusal } }: { checked: CheckedWindowView }): VNode {
  return (
    <div class="wide stack">
      <Facts
        facts={[
          ["Start", window.startText],
          ["End", window.endText],
        ]}
      />
      {refusal === undefined ? (
        effects && <Note tone={window.check.lostCount > 0 ? "warn" : "good"}>{window.summary}</Note>
      ) : (
        <Note tone="bad">{refusal}</Note>
      )}
      {effects && <PlanEffects plan={effects} />}
    </div>
  );
}

interface FormProps {
  /** The one to change. */
  window?: WindowView;
  onChecked?(window: WindowView): void;
  onDone(window: WindowView): void;
}

export function WindowForm({ window, onChecked, onDone }: FormProps): VNode {
  const [state, setState] = useState<{ sending?: boolean; error?: string; checked?: CheckedWindowView; of?: string }>(
    {},
  );
  const accepted = state.checked !== undefined && state.checked.refusal === undefined;
  const active = window !== undefined && isActive(window);
  async function submit(form: HTMLFormElement): Promise<void> {
    const request = requestOf(form, window);
    const store = accepted && state.of === JSON.stringify(request);
    setState({ ...state, sending: true });
    try {
      const checked = await ask<CheckedWindowView>({ ...request, query: { dryRun: String(!store) } });
      setState(store ? {} : { checked, of: JSON.stringify(request) });
      if (!store) return onChecked?.(checked.window);
      announce("windows", "status");
      say(`Window ${checked.window.name} is ${window ? "changed" : "scheduled"}.`);
      onDone(checked.window);
    } catch (error) {
      setState({ error: refusalOf(error).message });
    }
  }
  return (
    <form
      class="form"
      aria-label="Maintenance window"
      onInput={() => setState({})}
      onSubmit={(event) => {
        event.preventDefault();
        void submit(event.currentTarget);
      }}
    >
      {!window && <Targets />}
      {!active && (
        <Field
          label="Start"
          name="start"
          required={!window}
          placeholder={window ? "As it is" : "2027-01-09 02:00, or now"}
        />
      )}
      <Field
        label={active ? "New end, or extension" : "End, or duration"}
        name="end"
        wide={active}
        required={!window || active}
        placeholder={active ? "05:00, or 30m" : "04:00, or 2h"}
      />
      <Field wide label="Time zone" name="zone" list="zones" defaultValue={window?.timeZone ?? localZone()} />
      <datalist id="zones">
        {Intl.supportedValuesOf("timeZone").map((zone) => (
          <option key={zone} value={zone} />
        ))}
      </datalist>
      {!window && <Field label="Name" name="name" placeholder="Optional" />}
      <Field label="Note" name="note" wide={window !== undefined} defaultValue={window?.note} />
      <label class="wide check">
        <input name="allowOutage" type="checkbox" defaultChecked={window?.allowOutage} /> Allow an outage
      </label>
      {state.error && <Note tone="bad">{state.error}</Note>}
      <div class="actions wide">
        <button type="submit" class="primary" disabled={state.sending || !mayWrite.value}>
          {!accepted ? "Check it" : window ? "Change it" : "Schedule it"}
        </button>
        {!mayWrite.value && <span class="muted">{READ_ONLY}</span>}
      </div>
      {state.checked && <Verdict checked={state.checked} />}
    </form>
  );
}
