// The real API and path engine over a network that is kept in memory, with LSPs that the test places.
import { onTestFinished } from "vitest";
import { createApi } from "../../../lib/api/server.ts";
import { snapshotOf } from "../../../lib/api/snapshot.ts";
import { computedInPlace } from "../../../lib/cli/file-source.ts";
import { Maintenance } from "../../../lib/control/maintenance/maintenance.ts";
import { systemClock } from "../../../lib/endpoint/system-clock.ts";
import { PathSettings } from "../../../lib/model/request.ts";
import { countStates } from "../../../lib/model/views.ts";
import { PlacementSettings } from "../../../lib/path/jobs/dependent.ts";
import { specOfRequest } from "../../../lib/placement/lsp-spec.ts";
import { placeEach } from "../../../lib/placement/place.ts";
import { ReservationTable } from "../../../lib/placement/reservation-table.ts";
import { sketchObjects } from "../../../lib/ted/sketch.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { memoryChanges } from "../../support/memory-changes.ts";
import { lspView } from "../../support/views.ts";

/**
 * From ams1 to waw1, fra1 is shortest and sto1 and mil1 tie for second. Router n has label 16000 + n.
 *
 *                  ┌─red─ fra1 ──┐
 *   dub1 ─ lon1 ─ ams1 ── sto1 ── waw1
 *                  └───── mil1 ──┘
 */
export const europe = {
  colors: { red: 0, blue: 1 },
  defaults: { mtu: 9000 },
  flexAlgos: [
    { algorithm: 128, metric: "delay" },
    { algorithm: 129, excludeAny: ["red"] },
  ],
  routers: { ams1: {}, fra1: {}, waw1: {}, sto1: {}, mil1: {}, lon1: {}, dub1: { algorithms: [] } },
  links: [
    { a: "ams1", b: "fra1", delay: "3ms", colors: ["red"], srlgs: [7], mtu: 1500 },
    { a: "fra1", b: "waw1", delay: "5ms" },
    { a: "ams1", b: "sto1", igp: 15, delay: "6ms", ab: { srlgs: [7] } },
    { a: "sto1", b: "waw1", igp: 15, delay: "4ms" },
    { a: "ams1", b: "mil1", igp: 15, delay: "7ms" },
    { a: "mil1", b: "waw1", igp: 15, delay: "7ms" },
    { a: "ams1", b: "lon1", delay: "2ms" },
    { a: "lon1", b: "dub1", delay: "2ms" },
  ],
};

export function memoryNetwork(name, sketch) {
  const topology = Topology.of(sketchObjects(sketch));
  const listeners = new Set();
  const lsps = new Map();
  const emit = (event) => {
    for (const listener of listeners) listener(event);
  };
  const write = (writes) =>
    emit({
      type: "topology",
      version: ++network.version,
      changes: topology.apply(writes),
      cause: "an overlay changed",
    });
  const { controller, policies, changes, ledger } = memoryChanges(topology, write);
  const network = {
    ...computedInPlace(topology, PathSettings.parse({}), PlacementSettings.parse({})),
    reservations: new ReservationTable(),
    name,
    mode: "active",
    status: { loaded: true, alarms: [], sources: [], setAside: { count: 0, recent: [] }, hold: undefined },
    views: { others: [], faults: [], refresh: async () => {}, subscribe: () => () => {} },
    sessionViews: [],
    feedStates: [],
    listeners,
    emit,
    feeds: () => network.feedStates,
    sessions: () => network.sessionViews,
    lsps: () => lsps.values(),
    lsp: (id) => lsps.get(id),
    brokenLsps: () => 0,
    lspStates: () => countStates(lsps.values()),
    policies: () => policies.list(),
    changes,
    ledger,
    commands: {
      createWindow: (...args) => network.maintenance.create(...args),
      editWindow: (...args) => network.maintenance.edit(...args),
      finishWindow: (...args) => network.maintenance.finish(...args),
      returnDelegation: (id) =>
        lsps.get(id)?.delegated === true && !!lsps.set(id, { ...lsps.get(id), delegated: false }),
      async setMode(mode, check) {
        check?.(network.mode);
        network.mode = mode;
        emit({ type: "status" });
      },
      async releaseHold() {
        network.status = { ...network.status, hold: undefined, alarms: [] };
      },
    },
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    put(view) {
      lsps.set(view.id, view);
      emit({ type: "lsp", id: view.id });
      return view;
    },
    /** An LSP that is on its best list. */
    async place(lspName, head, tail, constraints = {}, fields = {}) {
      const [path] = await placeEach(network, [specOfRequest({ ...constraints, head, tail })]);
      const peer = topology.routers.find(head)[0].routerIds[0];
      const intent = { head: peer, tail, constraints };
      const placed = path.status === "found" ? { path, sids: path.sids } : { noPath: path, sids: [], state: "no-path" };
      return network.put(lspView(lspName, { peer, head, tail, intent, ...placed, ...fields }));
    },
  };
  const deployment = { network, snapshot: () => snapshotOf(network), otherTasks: async () => [] };
  network.maintenance = new Maintenance({ controller, changes, clock: systemClock, deployment });
  return network;
}

export async function serve({ sketch = europe, networks = { default: sketch }, demo = undefined, ...options } = {}) {
  const all = new Map(Object.entries(networks).map(([name, each]) => [name, memoryNetwork(name, each)]));
  const backend = {
    task: "a",
    defaultNetwork: "default",
    demo,
    refreshFeeds: () => [],
    producer: { stall: () => undefined },
    networks: () => [...all.keys()],
    openNetworks: () => [...all.values()],
    network: async (name) => all.get(name),
  };
  const logged = [];
  const keep = (line) => void logged.push(line);
  const log = { info: keep, warn: keep, error: keep };
  const api = await createApi(backend, {
    host: "127.0.0.1",
    tokens: [],
    allowedHosts: [],
    colors: {},
    log,
    ...options,
  });
  onTestFinished(() => api.close());
  const call = async (method, url, payload?, headers = {}) => {
    const response = await api.inject({ method, url, payload, headers });
    const json = /json/.test(response.headers["content-type"] ?? "");
    return { status: response.statusCode, headers: response.headers, body: json ? response.json() : response.body };
  };
  const listen = () => api.listen({ host: "127.0.0.1", port: 0 });
  return {
    api,
    backend,
    network: [...all.values()][0],
    logged,
    call,
    listen,
    get: async (url) => (await call("GET", url)).body,
  };
}
