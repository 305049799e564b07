// The small pieces that panels and tables are made of.
import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Lsp, Sid } from "../answers.ts";
import { colors } from "../live.ts";
import type { Answer } from "../watch.ts";
import { colorName, LSP_STATES, number, type Tone } from "../words.ts";

interface Parent {
  children: ComponentChildren;
}

export function Badge({ tone = "plain", children }: Parent & { tone?: Tone }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function StateBadge({ state }: Pick<Lsp, "state">): VNode {
  const [label, tone] = LSP_STATES[state];
  return <span class={`state ${tone}`}>{label}</span>;
}

export function Note({ tone = "plain", children }: Parent & { tone?: Tone }): VNode {
  return (
    <p class={`note ${tone}`} role={tone === "bad" ? "alert" : undefined}>
      {children}
    </p>
  );
}

/** Stands in for an answer that is on its way, or was refused. */
export function Awaited({ answer: { refusal } }: { answer: Answer<unknown> }): VNode {
  return refusal ? <Note tone="bad">{refusal.message}</Note> : <p class="busy">Asking flexpce…</p>;
}

export function Section({ title, aside, children }: Parent & { title: string; aside?: ComponentChildren }): VNode {
  return (
    <section aria-label={title}>
      <header>
        <h3>{title}</h3>
        {aside}
      </header>
      {children}
    </section>
  );
}

export type Fact = [name: string, value: ComponentChildren];

/** Leaves out the facts that have no value. */
export function Facts({ facts, tiles = false }: { facts: Fact[]; tiles?: boolean }): VNode {
  const known = facts.filter(([, value]) => value !== undefined && value !== false && value !== "");
  return (
    <dl class={tiles ? "tiles" : "facts"}>
      {known.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Sids({ sids }: { sids: Sid[] }): VNode {
  return (
    <span class="sids">
      {sids.length === 0 ? (
        <span class="muted">no path</span>
      ) : (
        sids.map((sid, index) => <code key={index}>{sid}</code>)
      )}
    </span>
  );
}

/** A link colour, with a dot of it if its name is a colour's. */
export function ColorTag({ bit }: { bit: number }): VNode {
  const name = colorName(bit, colors.value);
  const paint = /^[a-z]+$/i.test(name) && CSS.supports("color", name);
  return (
    <span class="color">
      {paint && <i style={{ background: `color-mix(in srgb, ${name} 70%, #9ab)` }} />}
      {name}
    </span>
  );
}

export function Meter({ share, tone }: { share: number; tone: Tone }): VNode {
  return (
    <span class={`meter ${tone}`} aria-hidden="true">
      <i style={{ width: `${Math.min(100, share * 100)}%` }} />
    </span>
  );
}

/** A list that shows its first items, and more on request. */
export function Rows<T>({
  items,
  first = 8,
  children,
}: {
  items: T[];
  first?: number;
  children(item: T): ComponentChildren;
}): VNode {
  const [limit, setLimit] = useState(first);
  const more = Math.min(100, items.length - limit);
  return (
    <>
      <ul class="rows">
        {items.slice(0, limit).map((item, index) => (
          <li key={index}>{children(item)}</li>
        ))}
      </ul>
      {more > 0 && (
        <button type="button" class="more" onClick={() => setLimit(limit + more)}>
          Show {number(more)} more
        </button>
      )}
    </>
  );
}

interface ChoiceProps {
  label: string;
  options: [value: string, label: string][];
  value: string;
  onChange(value: string): void;
}

export function Segmented({ label, options, value, onChange }: ChoiceProps): VNode {
  return (
    <fieldset class="segmented" aria-label={label}>
      {options.map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

export function Select({ label, options, value, onChange, disabled }: ChoiceProps & { disabled?: boolean }): VNode {
  const all = options.some(([option]) => option === value) ? options : [...options, [value, value]];
  return (
    <label class="field">
      <span>{label}</span>
      <select
        aria-label={label}
        value={value}
        disabled={disabled}
        onChange={({ currentTarget: select }) => {
          const chosen = select.value;
          // It shows a choice only once that has taken effect.
          select.value = value;
          onChange(chosen);
        }}
      >
        {all.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

interface InputProps {
  label: string;
  value: string | undefined;
  /** On Enter, or on leaving the field. */
  onChange(value: string | undefined): void;
  placeholder?: string;
  list?: string;
  inputMode?: "decimal" | "numeric";
}

export function Input({ label, value = "", onChange, ...rest }: InputProps): VNode {
  // A live update must not wipe what is being typed.
  const [draft, setDraft] = useState<string>();
  return (
    <label class="field">
      <span>{label}</span>
      <input
        {...rest}
        type="text"
        value={draft ?? value}
        autocomplete="off"
        spellcheck={false}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onChange={(event) => {
          onChange(event.currentTarget.value.trim() || undefined);
          setDraft(undefined);
        }}
      />
    </label>
  );
}

/** A toggle for each link colour in use. The value is bit numbers, with commas between. */
export function ColorChoice({
  label,
  bits,
  value,
  onChange,
}: Pick<InputProps, "label" | "value" | "onChange"> & { bits: number[] }): VNode | null {
  const chosen = value?.split(",").filter(Boolean).map(Number) ?? [];
  const offered = [...new Set([...bits, ...chosen])].sort((p, q) => p - q);
  const toggled = (bit: number): number[] => offered.filter((each) => chosen.includes(each) !== (each === bit));
  if (offered.length === 0) return null;
  return (
    <fieldset class="field wide toggles">
      <legend>{label}</legend>
      {offered.map((bit) => (
        <button
          key={bit}
          type="button"
          aria-pressed={chosen.includes(bit)}
          onClick={() => onChange(toggled(bit).join() || undefined)}
        >
          <ColorTag bit={bit} />
        </button>
      ))}
    </fieldset>
  );
}
