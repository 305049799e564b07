// One router's session against the real work queue and engine, with a clock that the test turns.

import { viewOfLsp } from "../../lib/control/lspdb/lsp-view.ts";
import { WORK_CLASSES } from "../../lib/control/scheduler/strategy.ts";
import { TopologyTracker } from "../../lib/control/scheduler/topology-update.ts";
import { WorkQueue } from "../../lib/control/scheduler/work-queue.ts";
import { candidatePathOf } from "../../lib/model/policy.ts";
import { PathSettings } from "../../lib/model/request.ts";
import { answerBatch } from "../../lib/path/answer-batch.ts";
import { PathEngine } from "../../lib/path/engine.ts";
import { ComputeBatch } from "../../lib/path/jobs/batch.ts";
import { screenLsps } from "../../lib/path/screen/screen.ts";
import { decodeMessage } from "../../lib/protocol/pcep/decode.ts";
import { encodeMessage } from "../../lib/protocol/pcep/encode.ts";
import { NegotiatedCapabilities } from "../../lib/protocol/pcep/negotiated.ts";
import { agree, pceCapabilities } from "../../lib/protocol/pcep/objects/capabilities.ts";
import { policyForm } from "../../lib/protocol/pcep/sr-policy.ts";
import { sidsOf } from "../../lib/southbound/pcep/ero.ts";
import { Pcc } from "../../lib/southbound/pcep/pcc.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { sketchObjects } from "../../lib/ted/sketch.ts";
import { Topology } from "../../lib/ted/topology.ts";

/** ams1 (10.0.0.1, label 16001) reaches mad1 (.3) by par1 (.2) at the least IGP cost, and by lon1 (.4) at the least delay. */
export const square = {
  links: [
    { a: "ams1", b: "par1", igp: 10, delay: "5ms", colors: ["red"] },
    { a: "par1", b: "mad1", igp: 10, delay: "9ms" },
    { a: "ams1", b: "lon1", igp: 20, delay: "3ms" },
    { a: "lon1", b: "mad1", igp: 20, delay: "8ms" },
  ],
  colors: { red: 0 },
  flexAlgos: [{ algorithm: 128, metric: "delay" }],
};
export const AMS = "10.0.0.1";
export const MAD = "10.0.0.3";

export const modern = {
  stateful: { update: true, instantiate: true },
  setupTypes: [1],
  sr: { msd: 8, algorithm: true },
};
export const frr = { ...modern, sr: { msd: 8 } };

export const metric = (type, value = 0, flags = {}) => ({ kind: "metric", type, value, ...flags });
export const lspa = (fields = {}) => ({
  kind: "lspa",
  excludeAny: 0,
  includeAny: 0,
  includeAll: 0,
  setupPriority: 7,
  holdingPriority: 7,
  ...fields,
});

export class PccHarness {
  now = 1_000_000;
  congested = false;
  closed: string | undefined;
  lines: string[] = [];
  #sent = [];
  #version = 0;
  readonly settings;
  readonly topology = new Topology();
  readonly engine;
  readonly #tracker = new TopologyTracker(this.topology);
  readonly network;
  readonly pcc: Pcc;

  constructor({
    capabilities = modern,
    peer = {},
    limits = {},
    sketch = square,
    settings = {},
    sync = true,
    onSend = undefined,
  } = {}) {
    this.settings = PathSettings.parse(settings);
    this.engine = new PathEngine(this.topology, this.settings);
    const note = (line) => this.lines.push(line);
    this.network = {
      scheduler: Object.assign(new WorkQueue(() => {}), { changed: () => {} }),
      gate: {},
      log: { info: note, warn: note, error: note },
      limits: { lspsPerSession: 100, requestsPerSession: 100, ...limits },
      belowLspLimit: () => true,
      nameOf: (address) => this.topology.routers.find(address)[0]?.name ?? address,
      changed: () => {},
      removed: () => {},
      moved: () => {},
    };
    const negotiated = new NegotiatedCapabilities(pceCapabilities(), capabilities);
    const harness = this;
    const channel = {
      // Through the codec, so that a test sees what a router would.
      send:
        onSend ?? ((message) => this.#sent.push(decodeMessage(encodeMessage(negotiated.restrict(message))).message)),
      get congested() {
        return harness.congested;
      },
      close: (reason) => {
        this.closed = reason;
      },
    };
    const facts = {
      key: "192.0.2.1",
      address: "192.0.2.1",
      aliases: ["192.0.2.1"],
      localAddress: "192.0.2.100",
      capabilities,
      agreed: agree(pceCapabilities(), capabilities),
      policyForm: policyForm(capabilities),
      ...peer,
    };
    this.pcc = new Pcc(facts, this.network, channel, () => {});
    this.advertise(sketch);
    if (sync) this.endSync();
  }

  /** Replaces the network. `alter` sets what a sketch cannot say. */
  advertise(sketch, alter = (object) => object) {
    const next = new Map(sketchObjects(sketch).map((object) => [entryId(object), alter(object)]));
    const ids = new Set([...next.keys(), ...Array.from(this.topology.entries(), ([id]) => id)]);
    const differs = (id) => JSON.stringify(next.get(id)) !== JSON.stringify(this.topology.get(id));
    const changes = this.topology.apply([...ids].filter(differs).map((id) => ({ id, value: next.get(id) })));
    this.engine.update(changes);
    const update = this.#tracker.update(changes, ++this.#version, this.now);
    if (update) this.network.scheduler.topologyChanged(update);
  }

  /** The square, with these links down. */
  fail(...pairs: string[]) {
    this.advertise({
      ...square,
      links: square.links.map((link) => ({ ...link, down: pairs.includes(`${link.a}-${link.b}`) })),
    });
  }

  receive(message) {
    this.pcc.receive(message, this.now);
  }

  endSync() {
    this.receive({
      kind: "report",
      reports: [{ lsp: { plspId: 0 }, associations: [], ero: [], actual: [], intended: [] }],
    });
  }

  report({ labels = [], srpId = 0, setupType = 1, intended = [], tail = MAD, lsp = {}, ...rest } = {}) {
    const identifiers = { sender: AMS, lspId: 1, tunnelId: 1, extendedTunnelId: AMS, endpoint: tail };
    const report = {
      srp: { id: srpId, setupType },
      lsp: { plspId: 1, name: "one", delegate: true, administrative: true, identifiers, ...lsp },
      associations: [],
      ero: labels.map((label) => ({ kind: "sr", label })),
      actual: [],
      intended,
      ...rest,
    };
    this.receive({ kind: "report", reports: [report] });
  }

  /** Installs an update and reports it, attributes and all. */
  install(update, overrides = {}) {
    const { srp, ero, attributes, lsp } = update;
    const name = lsp.name;
    this.report({
      srpId: srp.id,
      labels: sidsOf(ero),
      intended: attributes,
      lsp: { plspId: lsp.plspId, name },
      ...overrides,
    });
  }

  request(attributes = [], { id = 1, destination = MAD, rp = {} } = {}) {
    const request = {
      rp: { id, setupType: 1, ...rp },
      endPoints: { source: AMS, destination },
      associations: [],
      attributes,
    };
    this.receive({ kind: "request", svecs: [], requests: [request] });
  }

  /** Computes what is due now, and returns a function that delivers the answers. */
  ask() {
    const { scheduler } = this.network;
    for (let taken = scheduler.takeScreen(); taken; taken = scheduler.takeScreen()) {
      const screen = screenLsps(this.engine.network, taken.screen);
      scheduler.finishScreen(taken, { version: this.#version, answers: [], screen });
    }
    const computations = WORK_CLASSES.flatMap((workClass) => scheduler.take(workClass, 1000, this.now));
    const batch = {
      format: 1,
      network: "default",
      version: 0,
      settings: this.settings,
      jobs: computations.map(({ job }) => job),
    };
    // One job that the compute function's schema refuses would spoil a whole batch.
    if (computations.length > 0) ComputeBatch.parse(JSON.parse(JSON.stringify(batch)));
    const budget = { room: 1e9, outOfTime: () => false, fault: (_job, error) => expectNoFault(error) };
    const answers = computations.length > 0 ? answerBatch(this.topology, this.engine, batch, budget) : [];
    const version = this.#version;
    return () => {
      for (const [index, computation] of computations.entries())
        scheduler.settle(computation, answers[index], version, this.now);
      return computations.length;
    };
  }

  /** Lets time pass, and returns the messages sent since the last call. */
  run(ms = 0) {
    const until = this.now + ms;
    for (;;) {
      this.pcc.lsps.tick(this.now);
      while (this.ask()() > 0);
      if (this.now >= until) return this.#sent.splice(0);
      this.now = Math.min(this.now + 50, until);
    }
  }

  /** The updates among `run`'s messages, each with its labels. */
  updates(ms = 0) {
    const updates = this.run(ms).flatMap((message) => message.updates ?? message.initiations ?? []);
    return updates.map((update) => ({ ...update, labels: update.ero && sidsOf(update.ero) }));
  }

  /** Assigns LSPs from ams1 to mad1, each `{ name, policy }`. One without a policy is to be deleted. */
  assign(lsps, leading = true) {
    const assignments = lsps.map(({ name, policy, endPoints = { source: AMS, destination: MAD } }) => ({
      name,
      ends: endPoints,
      candidatePath: policy && candidatePathOf(policy),
    }));
    this.pcc.lsps.assign(assignments, leading, this.now);
  }

  setGate(gate) {
    this.network.gate = gate;
    this.pcc.lsps.gateChanged(this.now);
  }

  view(name = "one") {
    return viewOfLsp(this.pcc.lsps.named(name), this.network, { network: "default", task: "test" });
  }
}

function expectNoFault(error) {
  throw error;
}

export const errorsIn = (messages) =>
  messages
    .flatMap((message) => (message.kind === "error" ? message.groups : []))
    .flatMap(({ errors }) => errors.map(({ type, value }) => `${type}/${value}`));
export const metricsIn = (attributes) =>
  attributes
    .filter(({ kind }) => kind === "metric")
    .map(({ type, bound, value }) => `${type}${bound ? "<=" : "="}${value}`);
