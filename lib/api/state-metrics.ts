import { Counter, Gauge, Registry } from "prom-client";
import { LspState, Mode } from "../model/views.ts";
import { TedAlarm } from "../ted/status.ts";
import type { Backend } from "./backend.ts";

/** This task's state as Prometheus text. It is made anew for each scrape, so that what is gone leaves no series. */
export async function stateMetrics(backend: Backend): Promise<string> {
  const registry = new Registry();
  const described = (name: string, help: string, labels: string[]) => ({
    name: `flexpce_${name}`,
    help,
    labelNames: ["network", ...labels],
    registers: [registry],
  });
  const gauge = (name: string, help: string, ...labels: string[]): Gauge => new Gauge(described(name, help, labels));
  const counter = (name: string, help: string): Counter => new Counter(described(name, help, ["feed"]));

  const modes = gauge("mode", "1 for the present mode", "mode");
  const alarms = gauge("alarms", "Alarms that are up", "kind");
  const version = gauge("ted_version", "The TED's version, as far as this task has read");
  const objects = gauge("ted_objects", "Objects in the TED", "type");
  const feedLive = gauge("feed_live", "1 while a feed's whole table is in the TED and its session lasts", "feed");
  const feedObjects = gauge("feed_objects", "Objects that a feed advertises", "feed");
  const feedStale = gauge("feed_stale_objects", "Objects kept from a feed's earlier session", "feed");
  const peerUp = gauge("feed_session_up", "1 while this task has the feed's BGP or BMP session", "feed");
  const peerSessions = counter("feed_sessions_total", "Times that the feed's session came up on this task");
  const peerUpdates = counter("feed_updates_total", "BGP updates in the feed's latest session");
  const peerSkipped = counter("feed_skipped_total", "What could not be read in the feed's latest session");
  const sessions = gauge("sessions", "PCEP sessions on this task", "state");
  const lsps = gauge("lsps", "LSPs on this task", "state");
  const broken = gauge("broken_lsps", "LSPs on this task that have stayed too long on a list that may be broken");
  const policies = gauge("policies", "Policies that are stored");

  for (const each of backend.openNetworks()) {
    const { name: network, status, topology } = each;
    for (const mode of Mode.options) modes.set({ network, mode }, Number(mode === each.mode));
    for (const kind of TedAlarm.shape.kind.options)
      alarms.set({ network, kind }, status.alarms.filter((alarm) => alarm.kind === kind).length);
    alarms.set({ network, kind: "stalled" }, Number(backend.producer.stall(network) !== undefined));
    alarms.set({ network, kind: "storage" }, Number(backend.storageFault !== undefined));
    alarms.set({ network, kind: "maintenance" }, each.maintenance.alarms().length);
    alarms.set({ network, kind: "views" }, each.views.faults.length);
    alarms.set({ network, kind: "broken-lsps" }, Number(each.brokenLsps() > 0));
    broken.set({ network }, each.brokenLsps());
    version.set({ network }, each.version);
    for (const type of ["nodes", "links", "prefixes", "srv6Sids", "overlays"] as const)
      objects.set({ network, type }, topology[type].size);
    for (const source of status.sources) {
      const labels = { network, feed: source.name };
      feedLive.set(labels, Number(source.state === "live"));
      feedObjects.set(labels, source.objects);
      feedStale.set(labels, source.staleObjects);
    }
    for (const peer of each.feeds()) {
      const labels = { network, feed: peer.source };
      peerUp.set(labels, Number(peer.state !== "down"));
      peerSessions.inc(labels, peer.sessions);
      peerUpdates.inc(labels, peer.updates);
      peerSkipped.inc(
        labels,
        peer.skipped.reduce((sum, { count }) => sum + count, 0),
      );
    }
    const own = each.sessions();
    for (const state of ["synchronizing", "up"])
      sessions.set({ network, state }, own.filter((session) => session.state === state).length);
    const counts = each.lspStates();
    for (const state of LspState.options) lsps.set({ network, state }, counts[state] ?? 0);
    policies.set({ network }, each.policies().length);
  }
  return registry.metrics();
}
