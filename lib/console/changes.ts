// The changes that the page can make, each with what it says before and after.
import type { DrainExpiry } from "../model/maintenance/window.ts";
import type { Status } from "./answers.ts";
import { type Edge, edgeName, type Router, selectorOf } from "./graph.ts";
import type { Change } from "./parts/action.tsx";
import { pick } from "./place.ts";

export function cutOrRepair(ends: { a: string; b: string }, cut: boolean): Change {
  const request = { path: cut ? "demo/fail" : "demo/restore", body: { a: ends.a, b: ends.b } };
  return { request, done: `${ends.a} – ${ends.b} is ${cut ? "cut" : "repaired"}.` };
}

export function setDrain(target: Router | Edge, drain: boolean, expiry: DrainExpiry = {}): Change {
  const [name, selector] =
    "parallelOffset" in target
      ? [edgeName(target), { link: selectorOf(target) }]
      : [target.name, { router: target.ref }];
  const lasting = expiry.drainFor ? ` for ${expiry.drainFor}` : expiry.drainUntil ? ` until ${expiry.drainUntil}` : "";
  const verb = drain ? "Drain" : "Undrain";
  const detail = drain
    ? `Delegated LSPs move off it now, and stay off it${lasting}.`
    : "Delegated LSPs may move back onto it now.";
  return {
    request: { path: "changes", body: { overlays: [{ ...selector, drain, ...expiry }] } },
    planned: true,
    confirm: { title: `${verb} ${name}?`, detail, verb },
    done: `${name} is ${drain ? "drained" : "in use again"}.`,
  };
}

export function deletePolicy(name: string): Change {
  return {
    request: { path: "changes", body: { deletePolicies: [name] } },
    planned: true,
    confirm: { title: `Delete policy ${name}?`, detail: "It is removed from its head-end too.", verb: "Delete" },
    done: `Policy ${name} is deleted.`,
    onDone: () => pick({}),
  };
}

export function revertRevision(revision: number): Change {
  return {
    request: { path: `revisions/${revision}/revert`, body: {} },
    planned: true,
    confirm: {
      title: `Revert revision ${revision}?`,
      detail: "The values that it replaced are put back, as a new revision.",
      verb: "Revert",
    },
    done: `Revision ${revision} is reverted.`,
  };
}

export const MODES: Record<Status["mode"], { label: string; verb: string; meaning: string }> = {
  active: { label: "Active", verb: "Resume", meaning: "Updates go to the routers, with any that were held." },
  paused: {
    label: "Paused",
    verb: "Pause",
    meaning: "Updates are held, even after a failure. Requests are still answered.",
  },
  "watch-only": { label: "Watch-only", verb: "Only watch", meaning: "Paths are computed and shown, and none is sent." },
};

export function setMode(mode: Status["mode"]): Change {
  const { label, verb, meaning } = MODES[mode];
  return {
    request: { path: "mode", method: "PUT", body: { mode } },
    confirm: { title: `Make this network ${label.toLowerCase()}?`, detail: meaning, verb },
    done: `The network is ${label.toLowerCase()}.`,
  };
}

export const releaseHold: Change = {
  request: { path: "hold", method: "DELETE" },
  confirm: {
    title: "Release the hold?",
    detail: "The loss is taken as real, and every path that used what vanished moves or goes down.",
    verb: "Release",
  },
  done: "The hold is released.",
};
