// What readers know of a TED besides its objects. Times are milliseconds since 1970.
import { z } from "zod";
import { WaitingLink, waitDeadline, waitingLinksOf } from "./flaps.ts";
import { holdDeadline } from "./hold.ts";
import {
  type FeedState,
  IMPORT_PREFIX,
  importDeadline,
  isLive,
  loadDeadline,
  type Source,
  sourceDeadline,
} from "./sources.ts";

export const SourceStatus = z.object({
  name: z.string(),
  kind: z.enum(["session", "file"]),
  state: z.enum(["loading", "live", "stale"]),
  /** When the session began or, if it is stale, ended. */
  since: z.number(),
  objects: z.number(),
  staleObjects: z.number(),
  epoch: z.number(),
  sequence: z.number(),
  /** Something was lost, so the source must send its table again under a new epoch. */
  resend: z.boolean(),
  collector: z.string().optional(),
});
export type SourceStatus = z.infer<typeof SourceStatus>;

export const TedAlarm = z.object({
  kind: z.enum(["mass-withdrawal", "last-source", "limit", "set-aside", "incomplete-import"]),
  message: z.string(),
});
export type TedAlarm = z.infer<typeof TedAlarm>;

export const TedStatus = z.object({
  /** A first table has arrived. Until then, finding no path says nothing about the network. */
  loaded: z.boolean(),
  counts: z.object({
    nodes: z.number(),
    links: z.number(),
    prefixes: z.number(),
    srv6Sids: z.number(),
    overlays: z.number(),
  }),
  sources: z.array(SourceStatus),
  /** Much of the network has vanished at once. No path is computed until this is gone. */
  hold: z
    .object({
      since: z.number(),
      until: z.number(),
      lostNodes: z.number(),
      lostLinks: z.number(),
      /** When the withdrawals began. LSPs that were taken down since then get their lists back. */
      withdrawnSince: z.number().optional(),
    })
    .optional(),
  /** Absent if none waits. */
  waitingLinks: z.array(WaitingLink).optional(),
  alarms: z.array(TedAlarm),
  /** When a timer is next due. Ingest runs only for a record, so one must be sent then, if only a tick. */
  nextDeadline: z.number().optional(),
  setAside: z.object({
    count: z.number(),
    recent: z.array(z.object({ id: z.string(), at: z.number(), reason: z.string() })),
  }),
});
export type TedStatus = z.infer<typeof TedStatus>;

/** How long the alarm for a refused source or overlay, or for an unreadable record, lasts. */
const NOTICE_MS = 15 * 60_000;

function staleObjects(source: Source): number {
  return isLive(source) ? source.oldObjects : source.objects;
}

function incompleteImport({ name, objects, oldObjects }: Source): TedAlarm {
  const imported = name.slice(IMPORT_PREFIX.length);
  const left =
    oldObjects > 0
      ? `the topology mixes ${objects - oldObjects} of its objects with ${oldObjects} of the import that it replaces`
      : `the topology has only ${objects} of its objects`;
  const remedy = `Load it again with \`flexpce import --source ${imported} FILE\`, or run \`flexpce import --remove ${imported}\``;
  return { kind: "incomplete-import", message: `the import ${imported} was cut off, so ${left}. ${remedy}` };
}

function alarmsOf(state: FeedState): TedAlarm[] {
  const alarms: TedAlarm[] = [];
  const { hold, counts, refusal } = state;
  if (hold) {
    const { nodes, links } = hold.before;
    const message = `${counts.nodes} of ${nodes} nodes and ${counts.links} of ${links} links are left: paths are held`;
    alarms.push({ kind: "mass-withdrawal", message });
  }
  const fed = state.sources.some((source) => source.kind === "session" && isLive(source));
  for (const source of state.sources) {
    const stale = staleObjects(source);
    if (stale === 0 || source.kind === "file" || (fed && !source.overdue)) continue;
    alarms.push({ kind: "last-source", message: `${source.name} was the last source of ${stale} objects, kept stale` });
  }
  for (const source of state.sources) if (importDeadline(source) <= state.now) alarms.push(incompleteImport(source));
  for (const { name, refused } of state.sources)
    if (refused) alarms.push({ kind: "limit", message: `${name}: ${refused}` });
  if (refusal && state.now < refusal.at + NOTICE_MS) alarms.push({ kind: "limit", message: refusal.reason });
  const unread = state.setAside.recent.at(-1);
  if (unread && state.now < unread.at + NOTICE_MS) {
    alarms.push({ kind: "set-aside", message: `a record was set aside: ${unread.reason}` });
  }
  return alarms;
}

function nextDeadline(state: FeedState): number {
  const notices = [state.refusal, state.setAside.recent.at(-1)]
    .map((notice) => (notice ? notice.at + NOTICE_MS : Infinity))
    .concat(state.sources.map(importDeadline))
    .filter((end) => end > state.now);
  const sources = state.sources.map((source) => sourceDeadline(source));
  return Math.min(loadDeadline(state), holdDeadline(state), waitDeadline(state), ...notices, ...sources);
}

export function statusOf(state: FeedState): TedStatus {
  const wall = (time: number): number => time - state.clockOffset;
  const { hold, counts } = state;
  const deadline = nextDeadline(state);
  return {
    loaded: state.loaded,
    counts,
    sources: state.sources.map((source) => ({
      name: source.name,
      kind: source.kind,
      state: !isLive(source) ? "stale" : source.synced ? "live" : "loading",
      since: wall(source.since),
      objects: source.objects,
      staleObjects: staleObjects(source),
      epoch: source.epoch,
      sequence: source.sequence,
      resend: source.resend,
      collector: source.collector,
    })),
    hold: hold && {
      since: wall(hold.since),
      until: wall(hold.until),
      lostNodes: Math.max(0, hold.before.nodes - counts.nodes),
      lostLinks: Math.max(0, hold.before.links - counts.links),
      withdrawnSince: wall(hold.withdrawnSince ?? hold.since),
    },
    waitingLinks: waitingLinksOf(state, wall),
    alarms: alarmsOf(state),
    nextDeadline: deadline === Infinity ? undefined : wall(deadline),
    setAside: {
      count: state.setAside.count,
      recent: state.setAside.recent.map((record) => ({ ...record, at: wall(record.at) })),
    },
  };
}
