// A PCEP session with the head-end state, the work queue and the engine behind it, and a router that is often wrong.
import assert from "node:assert/strict";
import { viewOfLsp } from "../../lib/control/lspdb/lsp-view.ts";
import { PolicyEntry } from "../../lib/model/policy.ts";
import { LspView } from "../../lib/model/views.ts";
import { decodeMessage } from "../../lib/protocol/pcep/decode.ts";
import { encodeMessage } from "../../lib/protocol/pcep/encode.ts";
import { pceCapabilities } from "../../lib/protocol/pcep/objects/capabilities.ts";
import { PcepSession } from "../../lib/protocol/pcep/session.ts";
import { policyForm } from "../../lib/protocol/pcep/sr-policy.ts";
import type { Random } from "../support/oracle/random.ts";
import { AMS, lspa, MAD, metric, PccHarness, square } from "../support/pcc-harness.ts";
import { KEEPALIVE } from "../support/protocol/pcep-bytes.ts";
import { openWith } from "../support/protocol/pcep-peer.ts";
import { inChunks } from "./mutate.ts";
import { mutatePcep, pcepCorpus } from "./pcep.ts";
import type { Target } from "./runner.ts";

const LIMITS = { lspsPerSession: 40, requestsPerSession: 8 };
const LINKS = square.links.map(({ a, b }) => `${a}-${b}`);
const NAMES = ["gold", "silver", "own", undefined];
const ADDRESSES = [MAD, MAD, MAD, "10.0.0.2", AMS, "192.0.2.9"];
const ROUTERS_MESSAGES = pcepCorpus.filter(([, type]) => [3, 5, 6, 10].includes(type));

function attributes(random: Random) {
  const mustProcess = random.chance(0.3);
  const srAlgorithm = random.maybe(0.4, {
    algorithm: random.pick([0, 1, 2, 128, 128, 200]),
    strict: random.chance(0.7),
  });
  const type = () => random.pick([1, 2, 3, 4, 11, 12, 12, 14, 22, 23, 24, 99, 120, 200]);
  const host = { kind: "prefix", address: random.pick(["10.0.0.2", "10.0.0.4", "2001:db8::1"]), length: 32 };
  const choices = [
    lspa({ excludeAny: random.int(0, 1), localProtection: random.chance(0.2), srAlgorithm }),
    { kind: "bandwidth", bytesPerSecond: random.pick([0, 1e6, 1e12, Infinity]) },
    metric(type(), random.pick([0, 0.5, 2, 30, 12_000, 1e30]), { bound: true, computed: random.chance(0.3) }),
    metric(type(), 0, { computed: random.chance(0.3) }),
    { kind: "objective-function", code: random.pick([1, 2, 9]) },
    { kind: "iro", hops: [{ ...host, loose: random.chance(0.7) }] },
    { kind: "xro", exclusions: [{ ...host, attribute: random.int(0, 2), desired: random.chance(0.5) }] },
  ];
  return random.some(choices, 0.25).map((attribute) => ({ ...attribute, mustProcess }));
}

function associations(random: Random) {
  const disjointness = { link: true, node: random.chance(0.3), strict: random.chance(0.5) };
  return random.some([{ type: 2, id: random.int(1, 2), source: AMS, disjointness, remove: random.chance(0.1) }], 0.1);
}

const identifiers = (endpoint: string) => ({ sender: AMS, lspId: 1, tunnelId: 1, extendedTunnelId: AMS, endpoint });
const reporting = (report) => ({
  kind: "report",
  reports: [{ associations: [], ero: [], actual: [], intended: [], ...report }],
});

function report(random: Random) {
  const setupType = random.pick([1, 1, 1, 1, 3, 0]);
  const labels = setupType === 1 ? random.pick([[], [16003], [16004, 16003], [17003], [99]]) : [];
  return reporting({
    srp: random.maybe(0.9, { id: random.pick([0, 0, 0, 1, 2]), setupType }),
    lsp: {
      plspId: random.int(1, 6),
      name: random.pick(NAMES),
      delegate: random.chance(0.85),
      create: random.chance(0.4),
      remove: random.chance(0.1),
      errorCode: random.maybe(0.05, 4),
      identifiers: random.maybe(0.9, identifiers(random.pick(ADDRESSES))),
      bindings: random.maybe(0.2, [{ type: 0, sid: random.int(1111, 1112), remove: random.chance(0.2) }]),
    },
    associations: associations(random),
    ero: labels.map((label) => ({ kind: "sr", label })),
    intended: attributes(random),
  });
}

function request(random: Random) {
  const requests = Array.from({ length: random.pick([1, 1, 2]) }, () => ({
    rp: { id: random.int(1, 20), setupType: random.pick([1, 1, 1, 3]) },
    endPoints: { source: AMS, destination: random.pick(ADDRESSES) },
    associations: associations(random),
    attributes: attributes(random),
  }));
  const svec = { link: true, requestIds: requests.map(({ rp }) => rp.id), attributes: [] };
  return { kind: "request", svecs: random.some([svec], 0.15), requests };
}

function assignments(random: Random) {
  return random.some(["gold", "silver"], 0.6).map((name) => {
    const fields = {
      bindingSid: random.maybe(0.3, random.int(1111, 1112)),
      segments: random.maybe(0.2, random.pick([[16003], [16004, 16002, 16003]])),
      constraints: random.pick([{}, { algorithm: 128 }, { algorithm: 200 }, { objective: "delay" }]),
    };
    const policy = PolicyEntry.parse({ name, head: "ams1", tail: "mad1", color: 7, ...fields });
    return { name, endPoints: { source: AMS, destination: MAD }, policy: random.maybe(0.8, policy) };
  });
}

class Conversation {
  harness: PccHarness | undefined;
  bytesIn = 0;
  bytesOut = 0;
  readonly #session: PcepSession;
  readonly #dialect;
  /** The updates and initiations that the router has yet to act on. */
  #orders = [];
  #lastPlspId = 100;
  /** A message has lied about its length, so the session may be waiting for the rest of it. */
  #garbled = false;

  constructor(
    readonly random: Random,
    readonly show: (bytes: Uint8Array) => Uint8Array,
  ) {
    this.#dialect = { draftAlgorithmTlv: random.maybe(0.1, 65_510) };
    const capabilities = pceCapabilities({ srAlgorithm: random.chance(0.9) });
    this.#session = new PcepSession({ role: "pce", capabilities, dialect: this.#dialect });
    const open = openWith({
      stateful: {
        update: random.chance(0.95),
        instantiate: true,
        relax: random.chance(0.2),
        color: random.chance(0.3),
      },
      sr: {
        msd: random.pick([1, 2, 8]),
        algorithm: random.chance(0.8),
        layout: random.pick(["rfc", "rfc", "both", "draft"]),
      },
      associationTypes: random.some([2, 6, 20, 0xffe1], 0.5),
    });
    this.#feed(random.chance(0.1) ? mutatePcep(random, open) : open);
    this.#feed(KEEPALIVE);
  }

  get up() {
    return this.#session.state === "up" && this.harness.closed === undefined;
  }

  get #codec() {
    return { ...this.#dialect, relax: this.#session.agreed.relax };
  }

  step() {
    const { random, harness } = this;
    const { agreed } = this.#session;
    const kind = random.int(0, 99);
    if (kind < 28) this.#say(report(random), 0.3);
    else if (kind < 38) this.#say(request(random), 0.3);
    else if (kind < 43) this.#feed(mutatePcep(random, random.pick(ROUTERS_MESSAGES)));
    else if (kind < 53) this.#say(reporting({ lsp: { plspId: 0 } }));
    else if (kind < 70) this.#obey(0.2);
    else if (kind < 73) this.#refuse();
    else if (kind < 80) harness.fail(...random.some(LINKS, 0.3));
    else if (kind < 83)
      harness.setGate(random.pick([{}, {}, { updates: "paused" }, { updates: "held", replies: "held" }]));
    else if (kind < 85) harness.congested = random.chance(0.3);
    else if (kind < 92 && agreed.instantiate && agreed.sr) harness.assign(assignments(random), random.chance(0.8));
    harness.run(random.pick([0, 0, 0, 0, 50, 600]));
    harness.now += random.pick([0, 0, 0, 0, 2000, 11_000]);
    harness.lines = [];
    assert.ok(harness.pcc.lsps.size <= LIMITS.lspsPerSession + 2, "the session holds more LSPs than its limit");
  }

  /** Once the router does as it is told and the network is still, the updates must end. */
  settle() {
    const { harness } = this;
    harness.setGate({});
    harness.congested = false;
    const talking = () => this.up && !this.#garbled;
    for (let round = 0, quiet = 0; talking() && quiet < 3; round++) {
      assert.ok(round < 20, `the updates never end: ${JSON.stringify(this.#orders)}`);
      while (this.up && this.#orders.length > 0) this.#obey();
      harness.now += 400_000;
      harness.run();
      quiet = this.#orders.length === 0 ? quiet + 1 : 0;
    }
    for (const lsp of harness.pcc.lsps.values()) {
      const view = LspView.parse(viewOfLsp(lsp, harness.network, { network: "default", task: "test" }));
      const stuck =
        talking() && harness.pcc.lsps.synchronized && ["computing", "updating", "held"].includes(view.state);
      assert.ok(!stuck, `${lsp.name} stays ${view.state}`);
    }
    harness.pcc.lsps.close();
    assert.ok(harness.network.scheduler.empty, "work outlives its session");
  }

  #obey(mutation = 0) {
    const order = this.#orders.shift();
    if (order === undefined) return;
    const { srp, lsp, ero = [], associations, attributes, endPoints } = order;
    const created = lsp.plspId === 0 && { plspId: ++this.#lastPlspId, identifiers: identifiers(endPoints.destination) };
    const known = this.harness.pcc.lsps.named(lsp.name);
    const create = created !== false || (known && (known.reported?.created ?? true));
    const object = { ...lsp, ...created, create, remove: srp.remove };
    this.#say(reporting({ srp, lsp: object, ero, associations, intended: attributes }), mutation);
  }

  #refuse() {
    const srps = this.#orders.splice(0, 1).map(({ srp }) => srp);
    this.#say({ kind: "error", groups: [{ rps: [], srps, errors: [{ type: 24, value: 1 }] }] }, 0.2);
  }

  #say(message, mutation = 0) {
    const bytes = encodeMessage(message, this.#codec);
    this.#feed(this.random.chance(mutation) ? mutatePcep(this.random, bytes) : bytes);
  }

  #feed(bytes: Uint8Array) {
    this.bytesIn += this.show(bytes).length;
    this.#garbled ||= Buffer.from(bytes.subarray(2, 4)).toString("hex") !== bytes.length.toString(16).padStart(4, "0");
    for (const chunk of inChunks(this.random, bytes)) {
      const output = this.#session.receive(chunk, this.harness?.now ?? 0);
      this.bytesOut += output.bytes.length;
      for (const event of output.events) {
        if (event.kind === "up") this.harness = this.#attach(event);
        if (event.kind === "message" && this.harness.closed === undefined) this.harness.receive(event.message);
      }
    }
  }

  #attach({ peer: { capabilities }, agreed }) {
    const peer = {
      agreed,
      policyForm: policyForm(capabilities, undefined, this.#session.own.capabilities),
      pmtuMetricType: this.random.maybe(0.5, 120),
      holdUnsolvable: this.random.chance(0.3),
      draftAlgorithm: this.#dialect.draftAlgorithmTlv !== undefined,
    };
    const sketch = { ...square, defaults: { srv6: true } };
    return new PccHarness({
      capabilities,
      peer,
      sketch,
      limits: LIMITS,
      sync: false,
      onSend: (message) => this.#send(message),
    });
  }

  /** All that we send must be valid PCEP. */
  #send(outgoing) {
    const { bytes } = this.#session.send(outgoing, this.harness.now);
    if (bytes.length === 0) return;
    this.bytesOut += bytes.length;
    const { message, faults } = decodeMessage(bytes, this.#codec);
    assert.deepEqual(faults, [], `we sent ${Buffer.from(bytes).toString("hex")}`);
    this.#orders = [...this.#orders, ...(message.updates ?? message.initiations ?? [])].slice(-100);
  }
}

export const session: Target = (random, show) => {
  const conversation = new Conversation(random, show);
  if (conversation.harness === undefined) return "refused";
  for (let steps = random.int(5, 60); steps > 0 && conversation.up; steps--) conversation.step();
  const outcome = conversation.up ? "accepted" : "closed";
  conversation.settle();
  const { bytesIn, bytesOut } = conversation;
  assert.ok(bytesOut < 50_000 + bytesIn * 50, `${bytesIn} bytes drew ${bytesOut}`);
  return outcome;
};
