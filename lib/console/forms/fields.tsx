// The fields of a dialog's form, whose plan follows each key.
import type { VNode } from "preact";
import { useState } from "preact/hooks";

interface FieldProps {
  label: string;
  value: string;
  onInput(value: string): void;
  wide?: boolean;
  placeholder?: string;
  maxLength?: number;
  inputMode?: "decimal" | "numeric";
}

export function Field({ label, onInput, wide, ...rest }: FieldProps): VNode {
  return (
    <label class={wide ? "field wide" : "field"}>
      <span>{label}</span>
      <input
        {...rest}
        type="text"
        autocomplete="off"
        spellcheck={false}
        onInput={(event) => onInput(event.currentTarget.value)}
      />
    </label>
  );
}

export type Bind<Key> = (key: Key) => Pick<FieldProps, "value" | "onInput">;

/** The typed values, and what ties a field to one of them. */
export function useFields<Key extends string>(initial: Record<Key, string>): [Record<Key, string>, Bind<Key>] {
  const [values, setValues] = useState(initial);
  return [
    values,
    (key) => ({ value: values[key], onInput: (value) => setValues((was) => ({ ...was, [key]: value })) }),
  ];
}

/** Text that is no number is sent as it is, so that the server names the field in its refusal. */
export function numberIn(text: string): number | string | undefined {
  const typed = text.trim();
  return /^\d+(\.\d+)?$/.test(typed) ? Number(typed) : typed || undefined;
}

export function itemsIn(text: string): string[] {
  return text.split(/[\s,]+/).filter(Boolean);
}
