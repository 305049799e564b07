import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { MODES, setMode } from "./changes.ts";
import { token } from "./client.ts";
import { caller, listNetworks, loss, mayWrite, networks, status } from "./live.ts";
import { make } from "./parts/action.tsx";
import { Select } from "./parts/blocks.tsx";
import { Dialog } from "./parts/dialog.tsx";
import { Icon, IconButton } from "./parts/icon.tsx";
import { go, hrefOf, networkName, pick, stepBack } from "./place.ts";
import { Search } from "./search.tsx";
import { dark, switchTheme } from "./theme.ts";

const KEYS = [
  ["/", "Search for a router, a link or an LSP"],
  ["p", "Compute a path"],
  ["Esc", "Close what is picked"],
  ["m  t  d", "Go to the map, the table or the details"],
  ["← ↑ → ↓", "Go from router to router, or from row to row"],
  ["Enter", "Pick the router or the row"],
  ["Shift ←", "Pan the map"],
  ["+  -  0", "Zoom in, zoom out, show everything"],
];
const NETWORKS_EVERY_MS = 5000;

function startPath(): void {
  pick({ from: "" });
  requestAnimationFrame(() => focus("#details input"));
}

function focus(...selectors: string[]): void {
  selectors
    .map((selector) => document.querySelector<HTMLElement>(selector))
    .find(Boolean)
    ?.focus();
}

function useShortcuts(open: (dialog: "search" | "keys") => void): void {
  useEffect(() => {
    const actions: Partial<Record<string, () => void>> = {
      "/": () => open("search"),
      "?": () => open("keys"),
      p: startPath,
      m: () => focus("canvas[tabindex]"),
      t: () => focus('tbody a[tabindex="0"]', '[role="tab"][tabindex="0"]'),
      d: () => focus("#details"),
      Escape: stepBack,
    };
    function onKey(event: KeyboardEvent): void {
      const field = event.target instanceof HTMLElement ? event.target.closest<HTMLElement>("input, select") : null;
      if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog")) return;
      if (event.key === "Escape") field?.blur();
      if (field) return;
      const action = actions[event.key];
      if (action) event.preventDefault();
      action?.();
    }
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);
}

function NetworkChoice(): VNode | null {
  useEffect(() => {
    const timer = setInterval(() => !document.hidden && !loss.value && listNetworks(), NETWORKS_EVERY_MS);
    return () => clearInterval(timer);
  }, []);
  const names = networks.value?.items.map(({ name }): [string, string] => [name, name]) ?? [];
  if (names.length < 2) return null;
  return (
    <Select
      label="Network"
      options={names}
      value={networkName.value ?? status.value?.network ?? ""}
      onChange={(network) => go({ network })}
    />
  );
}

function ModeChoice(): VNode | null {
  const mode = status.value?.mode;
  if (mode === undefined) return null;
  const modes = ["active", "paused", "watch-only"] as const;
  return (
    <Select
      label="Mode"
      options={modes.map((each) => [each, MODES[each].label])}
      value={mode}
      disabled={!mayWrite.value}
      onChange={(name) => make(setMode(modes.find((each) => each === name) ?? mode))}
    />
  );
}

export function TopBar(): VNode {
  const [dialog, setDialog] = useState<"search" | "keys">();
  const close = (): void => setDialog(undefined);
  useShortcuts(setDialog);
  const connected = status.value !== undefined;
  const signOut = (): void => {
    token.value = "";
  };
  return (
    <header class="top-bar">
      <h1>
        <a href={hrefOf({ network: networkName.value })}>
          <img src="icon.svg" alt="" width={22} height={22} /> flexpce
        </a>
      </h1>
      <NetworkChoice />
      {connected && (
        <>
          <button type="button" class="finder" onClick={() => setDialog("search")}>
            <Icon name="search" /> <span>Search routers, links and LSPs</span> <kbd>/</kbd>
          </button>
          <button type="button" class="pather" aria-label="Compute a path" onClick={startPath}>
            <Icon name="route" /> <span>Compute a path</span>
          </button>
        </>
      )}
      <div class="end">
        {connected && (
          <span class={`state ${loss.value ? "bad" : "good"}`}>{loss.value ? "Disconnected" : "Live"}</span>
        )}
        <ModeChoice />
        {token.value && caller.value && (
          <button type="button" class="quiet" title={caller.value.name} onClick={signOut}>
            {!mayWrite.value && <span class="badge">Read-only</span>} Sign out
          </button>
        )}
        <IconButton icon="keys" label="Keyboard shortcuts" onClick={() => setDialog("keys")} />
        <IconButton
          icon={dark.value ? "sun" : "moon"}
          label={dark.value ? "Light theme" : "Dark theme"}
          onClick={switchTheme}
        />
      </div>
      {dialog === "search" && <Search onClose={close} />}
      {dialog === "keys" && (
        <Dialog label="Keyboard shortcuts" onClose={close}>
          <header class="spread">
            <h2>Keyboard shortcuts</h2>
            <IconButton icon="close" label="Close" onClick={close} />
          </header>
          <dl class="facts">
            {KEYS.map(([keys = "", meaning]) => (
              <div key={keys}>
                <dt>
                  {keys.split(/ +/).map((key) => (
                    <kbd key={key}>{key}</kbd>
                  ))}
                </dt>
                <dd>{meaning}</dd>
              </div>
            ))}
          </dl>
        </Dialog>
      )}
    </header>
  );
}
