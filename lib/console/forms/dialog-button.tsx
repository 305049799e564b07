import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { mayWrite } from "../live.ts";
import { READ_ONLY } from "../parts/action.tsx";

interface DialogButtonProps {
  dialog(close: () => void): VNode;
  children: ComponentChildren;
}

/** Opens a form that makes a change. */
export function DialogButton({ dialog, children }: DialogButtonProps): VNode {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button
        type="button"
        disabled={!mayWrite.value}
        title={mayWrite.value ? undefined : READ_ONLY}
        onClick={() => setOpen(true)}
      >
        {children}
      </button>
      {open && dialog(() => setOpen(false))}
    </>
  );
}
