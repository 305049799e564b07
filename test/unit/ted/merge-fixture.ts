// A TED fed by hand, on a clock that moves only when told to. Between records it is kept as it would be stored.
import { decodeAdvertised, encodeAdvertised } from "../../../lib/ted/copies.ts";
import { DEFAULT_LIMITS, Merge } from "../../../lib/ted/merge.ts";
import { emptyFeedState } from "../../../lib/ted/sources.ts";
import { statusOf } from "../../../lib/ted/status.ts";
import { announce, END_OF_RIB, SOURCE_DOWN, withdraw } from "../../support/ted-objects.ts";

export class MergeFixture {
  now = 1_000_000_000;
  objects = new Map();
  state = emptyFeedState();
  #epoch = 0;
  #limits;
  operator = this.session("operator", { kind: "operator" });

  constructor(limits = {}) {
    this.#limits = { ...DEFAULT_LIMITS, ...limits };
  }

  apply(record) {
    const merge = new Merge(this.objects, this.state, this.#limits);
    const fresh = merge.apply({ format: 1, network: "default", ...record }, this.now);
    this.state = JSON.parse(JSON.stringify(merge.state));
    for (const id of merge.table.changed.keys()) {
      if (this.objects.has(id)) this.objects.set(id, decodeAdvertised(encodeAdvertised(this.objects.get(id))));
    }
    return fresh;
  }

  session(source, header = {}) {
    const epoch = ++this.#epoch;
    let sequence = 0;
    const send = (...events) => {
      this.apply({ source, epoch, sequence: ++sequence, ...header, events });
      return session;
    };
    const session = {
      epoch,
      send,
      announce: (...objects) => send(...objects.map(announce)),
      withdraw: (...objects) => send(...objects.map(withdraw)),
      table: (...objects) => send(...objects.map(announce), END_OF_RIB),
      down: () => send(SOURCE_DOWN),
      loseRecord: () => void sequence++,
    };
    return session;
  }

  /** Lets time pass, with a tick at each deadline and at no other time, as the housekeeper does. */
  wait(seconds) {
    const end = this.now + seconds * 1000;
    for (let ticks = 0; (this.status.nextDeadline ?? Infinity) <= end; ticks++) {
      if (ticks > 1000) throw new Error("a deadline never passes");
      this.now = Math.max(this.now, this.status.nextDeadline);
      this.operator.send({ type: "tick" });
    }
    this.now = end;
  }

  get status() {
    return statusOf(this.state);
  }

  get alarms() {
    return this.status.alarms.map((alarm) => alarm.kind);
  }

  source(name) {
    return this.status.sources.find((source) => source.name === name);
  }

  /** Each node as "id", or "id=name". */
  get nodes() {
    return [...this.objects.values()]
      .map(({ value }) => JSON.parse(value))
      .filter((entry) => entry.type === "node")
      .map(({ node, name }) => (name ? `${node.id}=${name}` : node.id))
      .sort();
  }
}
