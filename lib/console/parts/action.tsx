// Changes to the network. One that moves live traffic asks first.
import { signal } from "@preact/signals";
import type { ComponentChildren, VNode } from "preact";
import { type ApiRequest, ask, refusalOf } from "../client.ts";
import { mayWrite } from "../live.ts";
import { announce, TOPICS } from "../watch.ts";
import { Dialog } from "./dialog.tsx";
import { Review } from "./review.tsx";

export interface Change {
  request: ApiRequest;
  /** Said when it is done. */
  done: string;
  confirm?: { title: string; detail: string; verb: string };
  /** The request answers with a plan, which is shown with `confirm`. */
  planned?: true;
  onDone?(): void;
}

const TOAST_MS = 5000;

const toast = signal<{ text: string; failed: boolean }>();
const unconfirmed = signal<Change>();

export function say(text: string, failed = false): void {
  const said = { text, failed };
  toast.value = said;
  setTimeout(
    () => {
      if (toast.value === said) toast.value = undefined;
    },
    TOAST_MS * (failed ? 2 : 1),
  );
}

export async function make(change: Change): Promise<void> {
  unconfirmed.value = change.confirm && change;
  if (change.confirm) return;
  try {
    await ask(change.request);
  } catch (error) {
    return say(refusalOf(error).message, true);
  }
  announce(...TOPICS);
  say(change.done);
  change.onDone?.();
}

export const READ_ONLY = "Your token is read-only.";

export function ActionButton({
  change,
  class: kind,
  children,
}: {
  change: Change;
  class?: string;
  children: ComponentChildren;
}): VNode {
  return (
    <button
      type="button"
      class={kind}
      disabled={!mayWrite.value}
      title={mayWrite.value ? undefined : READ_ONLY}
      onClick={() => make(change)}
    >
      {children}
    </button>
  );
}

/** The confirmation dialog before a change, and the message after it. */
export function ActionMessages(): VNode {
  const change = unconfirmed.value;
  const cancel = (): void => {
    unconfirmed.value = undefined;
  };
  return (
    <>
      {change?.confirm && change.planned && (
        <Review
          title={change.confirm.title}
          verb={change.confirm.verb}
          request={change.request}
          onClose={cancel}
          onDone={() => {
            cancel();
            say(change.done);
            change.onDone?.();
          }}
        >
          <p>{change.confirm.detail}</p>
        </Review>
      )}
      {change?.confirm && !change.planned && (
        <Dialog label={change.confirm.title} onClose={cancel}>
          <h2>{change.confirm.title}</h2>
          <p>{change.confirm.detail}</p>
          <div class="actions end">
            <button type="button" onClick={cancel}>
              Cancel
            </button>
            <button type="button" class="primary" onClick={() => make({ ...change, confirm: undefined })}>
              {change.confirm.verb}
            </button>
          </div>
        </Dialog>
      )}
      <div class="toasts" role="status">
        {toast.value && <p class={toast.value.failed ? "toast bad" : "toast"}>{toast.value.text}</p>}
      </div>
    </>
  );
}
