// What the page knows of the chosen network, kept current by the event stream.

import { batch, computed, effect, type Signal, signal, untracked } from "@preact/signals";
import { sameSids } from "../model/segment-list.ts";
import { activity, note } from "./activity.ts";
import type {
  AlgorithmList,
  BandwidthView,
  Caller,
  ColorNames,
  DoctorReport,
  LinkView,
  Lsp,
  LspDetail,
  NetworkList,
  Page,
  Status,
  StreamEvent,
  TopologyView,
  WindowView,
} from "./answers.ts";
import { ask, type Refusal, token } from "./client.ts";
import { buildGraph } from "./graph.ts";
import { networkName } from "./place.ts";
import { followStream } from "./stream.ts";
import { announce, TOPICS, type Topic, watch } from "./watch.ts";

/** With more LSPs than this, the page holds no copy of every path. */
const MAX_ROUTES = 1000;
const WITHDRAWN_KEPT_MS = 15 * 60_000;

/** Why the stream is not open, and since when. */
export const loss = signal<{ refusal: Refusal; since: number }>();
export const status = signal<Status>();
export const networks = signal<NetworkList>();
export const caller = signal<Caller>();
export const topology = signal<TopologyView>();
export const algorithms = signal<AlgorithmList>();
export const colors = signal<ColorNames>();
export const windows = signal<Page<WindowView>>();
export const doctor = signal<DoctorReport>();
export const revisionCount = signal<number>();
/** Every LSP with the path of the list that its router has, up to `MAX_ROUTES`. */
export const routes = signal<Lsp[]>();

const booked = signal<BandwidthView>();
const withdrawn = signal<{ link: LinkView; at: number }[]>([]);
/** By link ID. The status tells of a wait's end, which changes no object of the topology. */
export const waitingLinks = computed(() => new Map(status.value?.waitingLinks?.map((link) => [link.id, link])));
const cutLinks = computed(() => JSON.stringify(status.value?.demo?.failedLinks ?? []));
export const graph = computed(() =>
  buildGraph(
    topology.value ?? { nodes: [], links: [] },
    withdrawn.value.map(({ link }) => link),
    JSON.parse(cutLinks.value),
  ),
);
/** By link ID, fullest first. `share` is of the link's capacity, where that is known. */
export const bookings = computed(() => {
  const items = (booked.value?.items ?? []).map((item) => {
    const capacity = item.capacityBytesPerSecond;
    return { ...item, share: capacity ? item.bookedBytesPerSecond / capacity : undefined };
  });
  return new Map(items.map((item) => [item.id, item]));
});
export const colorsInUse = computed(() => [
  ...new Set(topology.value?.links.flatMap((link) => [...(link.colors ?? []), ...(link.flexAlgo?.colors ?? [])])),
]);
export const mayWrite = computed(() => caller.value?.access === "write");

const TOPICS_OF: Record<StreamEvent["type"], readonly Topic[]> = {
  status: ["status"],
  topology: ["topology"],
  lsp: ["lsps"],
  session: ["sessions"],
  policy: ["policies"],
  window: ["windows"],
  overflow: TOPICS,
};

async function loadTopology(signal: AbortSignal): Promise<TopologyView> {
  const whole = await ask<TopologyView>({ path: "topology" }, signal);
  while (whole.next !== undefined) {
    const page = await ask<TopologyView>({ path: "topology", query: { after: whole.next } }, signal);
    Object.assign(whole, { nodes: whole.nodes.concat(page.nodes), links: whole.links.concat(page.links) });
    whole.next = page.next;
  }
  return whole;
}

function takeTopology(next: TopologyView): void {
  const [present, now] = [new Set(next.links.map(({ id }) => id)), Date.now()];
  const known = [...withdrawn.value, ...(topology.value?.links ?? []).map((link) => ({ link, at: now }))];
  batch(() => {
    withdrawn.value = known.filter(({ link, at }) => !present.has(link.id) && now - at < WITHDRAWN_KEPT_MS);
    topology.value = next;
  });
}

async function loadRoutes(signal: AbortSignal): Promise<Lsp[] | undefined> {
  if ((status.peek()?.counts.lsps ?? 0) > MAX_ROUTES) return undefined;
  const query = { limit: MAX_ROUTES, installed: "true" };
  const page = await ask<Page<Lsp & Pick<LspDetail, "installed">>>({ path: "lsps", query }, signal);
  if (page.next !== undefined) return undefined;
  return page.items.map((lsp) => (sameSids(lsp.sids, lsp.path?.sids) ? lsp : { ...lsp, path: lsp.installed }));
}

function keepCurrent(signal: AbortSignal): void {
  function keep<T>(target: Signal<T | undefined>, topics: readonly Topic[], source: string | (() => Promise<T>)): void {
    const load = typeof source === "string" ? () => ask<T>({ path: source }, signal) : source;
    watch(load, topics, signal, ({ value }) => {
      target.value = value;
    });
  }
  watch(
    () => loadTopology(signal),
    ["topology"],
    signal,
    ({ value, refusal }) => value && !refusal && takeTopology(value),
  );
  keep(status, TOPICS, "status");
  keep(routes, ["lsps", "topology"], () => loadRoutes(signal));
  keep(booked, ["lsps", "topology"], "bandwidth");
  keep(windows, ["windows", "topology"], "windows");
  keep(revisionCount, ["policies", "topology"], async () => {
    return (await ask<Page<unknown>>({ path: "revisions", query: { limit: 1 } }, signal)).total;
  });
  keep(caller, ["status"], "caller");
  keep(algorithms, ["topology"], "algorithms");
  keep(colors, ["topology"], "colors");
  keep(doctor, ["topology", "policies"], "doctor");
}

/** Asks which networks there are. No event tells of a new one. */
export async function listNetworks(): Promise<void> {
  const list = await ask<NetworkList>({ path: "networks", query: { network: undefined } }).catch(() => undefined);
  if (list !== undefined) networks.value = list;
}

function connect(signal: AbortSignal): void {
  let watching = false;
  void followStream(signal, {
    onEvent(event, first) {
      if (event.type === "status") status.value = event.status;
      note(event);
      announce(...(first ? TOPICS : TOPICS_OF[event.type]));
      if (!first) return;
      loss.value = undefined;
      void listNetworks();
      if (!watching) keepCurrent(signal);
      watching = true;
    },
    onLoss(refusal) {
      loss.value = { refusal, since: loss.value?.since ?? Date.now() };
      if (refusal.status === 400 || refusal.status === 404) void listNetworks();
    },
  });
}

/** Follows the network in the URL for as long as the page is in sight. */
export function goLive(): void {
  // A browser opens six connections to a server, so tabs in the background give theirs up.
  const inSight = signal(!document.hidden);
  document.addEventListener("visibilitychange", () => {
    inSight.value = !document.hidden;
  });
  const subject = computed(() => `${networkName.value}\n${token.value}`);
  subject.subscribe(() =>
    batch(() => {
      for (const known of [
        loss,
        status,
        caller,
        topology,
        algorithms,
        colors,
        doctor,
        windows,
        routes,
        booked,
        revisionCount,
      ])
        known.value = undefined;
      withdrawn.value = [];
      activity.value = [];
    }),
  );
  effect(() => {
    const abort = new AbortController();
    if (subject.value && inSight.value) untracked(() => connect(abort.signal));
    return () => abort.abort();
  });
}
