import type { ComponentChildren, VNode } from "preact";
import { say } from "../parts/action.tsx";
import { IconButton } from "../parts/icon.tsx";
import { stepBack } from "../place.ts";

interface PanelProps {
  kind: string;
  title: ComponentChildren;
  subtitle?: ComponentChildren;
  children?: ComponentChildren;
}

async function copyLink(): Promise<void> {
  try {
    await navigator.clipboard.writeText(location.href);
    say("The link to this view is copied.");
  } catch {
    // Browsers keep the clipboard from pages that come over plain HTTP from another host.
    say("Copy the browser's address: it leads to this view.");
  }
}

export function Panel({ kind, title, subtitle, children }: PanelProps): VNode {
  return (
    <>
      <header class="panel-head">
        <p class="kind">{kind}</p>
        <div class="tools">
          <IconButton icon="link" label="Copy a link to this view" onClick={copyLink} />
          <IconButton icon="close" label="Close" onClick={stepBack} />
        </div>
        <h2>{title}</h2>
        {subtitle && <div class="subtitle">{subtitle}</div>}
      </header>
      {children}
    </>
  );
}
