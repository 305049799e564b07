import type { VNode } from "preact";
import type { WindowView } from "../answers.ts";
import { capital, type Tone } from "../words.ts";

export const WINDOW_TONES: Record<WindowView["state"], Tone> = {
  scheduled: "info",
  refused: "bad",
  draining: "warn",
  drained: "good",
  ended: "plain",
  cancelled: "plain",
  missed: "bad",
};

export function WindowState({ state }: Pick<WindowView, "state">): VNode {
  return <span class={`state ${WINDOW_TONES[state]}`}>{capital(state)}</span>;
}
