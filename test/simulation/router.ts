// A head-end of the simulation, which speaks to its tasks through the PCEP codec.

import { decodeMessage } from "../../lib/protocol/pcep/decode.ts";
import { encodeMessage } from "../../lib/protocol/pcep/encode.ts";
import { NegotiatedCapabilities } from "../../lib/protocol/pcep/negotiated.ts";
import { agree, pceCapabilities } from "../../lib/protocol/pcep/objects/capabilities.ts";
import { policyForm } from "../../lib/protocol/pcep/sr-policy.ts";
import { hopsOf, requestedAttributesOf } from "../../lib/sim/lsp-options.ts";
import { sidsOf } from "../../lib/southbound/pcep/ero.ts";
import { Pcc } from "../../lib/southbound/pcep/pcc.ts";

const capabilitiesOf = (instantiate) => ({
  stateful: { update: true, instantiate },
  setupTypes: [1],
  sr: { msd: 8, algorithm: true },
  associationTypes: [2],
});
const fail = (reason) => {
  throw new Error(reason);
};

export class Router {
  readonly lsps = new Map();
  /** By task, the one with the delegations first. */
  readonly sessions = new Map<string, Pcc>();
  /** Every message from a task. */
  readonly received = [];
  answers: "installs" | "refuses" | "ignores" = "installs";
  readonly address: string;
  #plspId = 0;

  constructor(
    readonly sim,
    readonly name: string,
  ) {
    this.address = sim.addressOf(name);
  }

  connect(taskName: string) {
    const { sim, address } = this;
    const task = sim.tasks.get(taskName);
    const capabilities = capabilitiesOf(sim.initiates);
    const negotiated = new NegotiatedCapabilities(pceCapabilities(), capabilities);
    const send = (message) => {
      const sent = decodeMessage(encodeMessage(negotiated.restrict(message))).message;
      sim.later(
        `${taskName} to ${this.name}`,
        () => this.sessions.get(taskName) === pcc && this.#receive(taskName, sent),
      );
    };
    const agreed = agree(pceCapabilities(), capabilities);
    const peer = {
      key: address,
      address,
      aliases: [address],
      capabilities,
      agreed,
      policyForm: policyForm(capabilities),
    };
    const pcc = new Pcc(peer, task.lsps, { send, congested: false, close: fail }, () => {});
    task.lsps.add(pcc.lsps);
    this.sessions.set(taskName, pcc);
    for (const lsp of this.lsps.values()) this.#reportTo(taskName, lsp);
    this.send(
      { kind: "report", reports: [{ lsp: { plspId: 0 }, associations: [], ero: [], actual: [], intended: [] }] },
      taskName,
    );
    // The PCEP server does this once a session is synchronised, and policies are then assigned to it.
    const announce = () => task.controller.events.emit({ type: "session", peer: address });
    if (sim.initiates) sim.later(`${taskName} from ${this.name}`, announce);
    return this;
  }

  /** With `unnoticed`, the task goes on believing in the session. */
  disconnect(taskName: string, { unnoticed = false } = {}) {
    const pcc = this.sessions.get(taskName);
    if (!this.sessions.delete(taskName)) return;
    const { lsps } = this.sim.tasks.get(taskName);
    if (!unnoticed) this.sim.later(`${taskName} from ${this.name}`, () => lsps.remove(pcc.lsps));
    for (const lsp of this.lsps.values()) this.report(lsp);
  }

  get primary() {
    return [...this.sessions.keys()][0];
  }

  send(message, taskName = this.primary) {
    const pcc = this.sessions.get(taskName);
    this.sim.later(`${taskName} from ${this.name}`, () => pcc.receive(message, this.sim.now));
  }

  requested(options) {
    return requestedAttributesOf(this.name, options, (router) => this.sim.addressOf(router));
  }

  add(name: string, { sids = [], delegate = true, ero, ...options }) {
    const lsp = { name, router: this, plspId: ++this.#plspId, sids, ero, delegate, options, updates: [] };
    this.lsps.set(name, lsp);
    this.report(lsp);
    return lsp;
  }

  change(lsp, options) {
    lsp.options = { ...lsp.options, ...options };
    this.report(lsp);
  }

  remove(lsp) {
    this.lsps.delete(lsp.name);
    this.report(lsp);
  }

  request(id: number, options, more = {}) {
    const { source, destination, associations, attributes } = this.requested(options);
    return { rp: { id, setupType: 1 }, endPoints: { source, destination }, associations, attributes, ...more };
  }

  ask(requests, svecs = []) {
    this.send({ kind: "request", svecs, requests });
  }

  replyTo(id: number) {
    return this.received.flatMap((message) => message.replies ?? []).find(({ rp }) => rp.id === id);
  }

  report(lsp, answering?: { task: string; id: number }) {
    for (const task of this.sessions.keys()) this.#reportTo(task, lsp, answering?.task === task ? answering.id : 0);
  }

  #reportTo(task: string, { name, plspId, sids, ero, delegate, options, create }, id = 0) {
    const { source, destination, associations, attributes } = this.requested(options);
    const identifiers = { sender: source, lspId: 1, tunnelId: 1, extendedTunnelId: source, endpoint: destination };
    const lsp = {
      plspId,
      name,
      identifiers,
      delegate: delegate && task === this.primary,
      create,
      remove: !this.lsps.has(name),
    };
    const report = {
      srp: { id, setupType: ero ? 0 : 1 },
      lsp,
      associations,
      ero: ero ?? hopsOf(sids),
      actual: [],
      intended: attributes,
    };
    this.send({ kind: "report", reports: [report] }, task);
  }

  #initiate(task: string, { srp, lsp: { name, plspId }, endPoints, ero }) {
    if (srp.remove) return this.remove([...this.lsps.values()].find((lsp) => lsp.plspId === plspId));
    const options = { to: this.sim.topology.routers.find(endPoints.destination)[0].name };
    const created = { name, router: this, plspId: ++this.#plspId, sids: sidsOf(ero), options, updates: [] };
    const lsp = { ...created, delegate: true, create: true };
    this.lsps.set(name, lsp);
    this.sim.installed(lsp);
    this.report(lsp, { task, id: srp.id });
  }

  #receive(task: string, message) {
    this.received.push(message);
    for (const initiation of message.initiations ?? []) this.#initiate(task, initiation);
    for (const update of task === this.primary ? (message.updates ?? []) : []) {
      const lsp = this.lsps.get(update.lsp.name);
      lsp?.updates.push(update);
      if (!lsp?.delegate || this.answers === "ignores") continue;
      if (this.answers === "refuses") {
        this.send({ kind: "error", groups: [{ rps: [], srps: [update.srp], errors: [{ type: 24, value: 1 }] }] });
        continue;
      }
      lsp.sids = sidsOf(update.ero);
      this.sim.installed(lsp);
      this.report(lsp, { task, id: update.srp.id });
    }
  }
}
