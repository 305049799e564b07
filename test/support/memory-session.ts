// The control layer's LSPs behind a southbound that has no protocol, and a scheduler that the test stands in for.
import { Damping } from "../../lib/control/damping/damping.ts";
import { DampingSettings } from "../../lib/control/damping/settings.ts";
import { HeadEndLsps } from "../../lib/control/lspdb/head-end-lsps.ts";
import { singleList } from "../../lib/model/segment-list.ts";
import { Topology } from "../../lib/ted/topology.ts";

export const ENDS = { source: "10.0.0.1", destination: "10.0.0.3" };
export const found = (...sids) => ({ status: "found", sids, segments: [], metrics: {} });
export const NO_PATH = { status: "no-path", cause: "unreachable", reason: "no link is left" };

/** One head-end, whose LSP is named "gold". */
export class MemorySession {
  now = 0;
  gate = {};
  settled = true;
  congested = false;
  /** Set to have the southbound turn every update down. */
  problem: string | undefined;
  /** The lists of each update. An update's ID is its place here, from 1. */
  readonly installs = [];
  readonly lsps: HeadEndLsps;
  readonly facts = { protocol: "memory", key: "ams1", reportsLsps: true };

  constructor() {
    const nothing = () => {};
    const self = this;
    Object.assign(this, { refusalOf: nothing, forget: nothing, tick: nothing, traitsOf: () => ({}) });
    this.lsps = new HeadEndLsps(this, {
      scheduler: { ask: nothing, changed: nothing, drop: nothing, isSettled: () => this.settled },
      get gate() {
        return self.gate;
      },
      damping: new Damping(DampingSettings.parse({}), new Topology(), {}),
      log: { info: nothing, warn: nothing },
      limits: { lspsPerSession: 1 },
      belowLspLimit: () => true,
      nameOf: (address) => address,
      changed: nothing,
      removed: nothing,
      moved: nothing,
    });
    this.lsps.endSynchronization(0);
  }

  get lsp() {
    return this.lsps.named("gold");
  }

  install(_lsp, lists) {
    return this.problem ? { problem: this.problem } : { id: this.installs.push(lists) };
  }

  /** With `answering`, it quotes the last update's ID. */
  report(sids, { answering = false, error, refusal, lists = singleList(sids), ...fields } = {}) {
    const intent = { head: ENDS.source, tail: ENDS.destination, constraints: {} };
    const reported = {
      localId: 1,
      setupType: "sr-mpls",
      delegated: true,
      created: true,
      path: { lists, operational: "up" },
      requirements: { intent, groups: [], reportedMetrics: [], refusal },
      ...fields,
    };
    const lsp = this.lsp ?? this.lsps.admit("gold", 1, this.now);
    this.lsps.report(lsp, reported, { updateId: answering ? this.installs.length : undefined, error }, this.now);
    return this;
  }

  /** The scheduler's result. */
  answer(result) {
    this.lsp.answered(result, { text: "test", at: this.now }, this.now, this.now);
    return this;
  }

  wait(ms: number) {
    this.now += ms;
    this.lsps.tick(this.now);
    return this;
  }

  set(fields) {
    return Object.assign(this, fields);
  }
}
