// What has happened since the page was opened.
import { signal } from "@preact/signals";
import type { Lsp, StreamEvent } from "./answers.ts";
import type { Tone } from "./words.ts";

export interface ActivityEntry {
  key: string;
  at: number;
  tone: Tone;
  /** The LSP that it happened to, if any. */
  lsp?: Lsp;
  text: string;
}

const KEPT = 50;

/** Newest first. */
export const activity = signal<ActivityEntry[]>([]);

function happeningOf(event: StreamEvent): ActivityEntry | undefined {
  const { at } = event;
  if (event.type === "topology") {
    const text = event.causes.join("; ");
    return { key: `topology ${event.version}`, at, tone: /\bdown\b/.test(text) ? "bad" : "plain", text };
  }
  if (event.type === "policy") {
    const text = `Policy ${event.name} ${event.deleted ? "deleted" : "saved"}`;
    return { key: `${text} ${at}`, at, tone: "plain", text };
  }
  if (event.type === "window" && event.window !== undefined) {
    const { name, state, createdAt } = event.window;
    const tone = state === "refused" || state === "missed" ? "bad" : "plain";
    return { key: `window ${name} ${createdAt} ${state}`, at, tone, text: `Window ${name} is ${state}` };
  }
  if (event.type === "session" && event.sessions.length === 0) {
    return { key: `${event.peer} ${at}`, at, tone: "warn", text: `The session with ${event.peer} ended` };
  }
  const change = event.type === "lsp" ? event.lsp?.history.at(-1) : undefined;
  // The server sends an LSP's view for many reasons, so show its last change only if that is recent.
  if (event.type !== "lsp" || change === undefined || at - change.at > 10_000) return undefined;
  const made = change.to.length === 0 ? "lost its path" : change.from.length === 0 ? "was placed" : "moved";
  const { outcome } = change;
  const failed = outcome === "refused" || outcome === "unanswered" || outcome === "mismatch";
  const text = failed ? `was not updated (${outcome})` : outcome === "held" ? "has an update held" : made;
  const tone = failed || change.to.length === 0 ? "bad" : outcome === "held" ? "warn" : "info";
  return { key: `${event.id} ${change.at}`, at: change.at, tone, lsp: event.lsp, text };
}

export function note(event: StreamEvent): void {
  const happening = happeningOf(event);
  if (happening === undefined) return;
  const others = activity.peek().filter(({ key }) => key !== happening.key);
  activity.value = [happening, ...others].slice(0, KEPT);
}
