import { Mutex } from "../../base/mutex.ts";
import { INSTANCE_PREFIX, POLICY_PREFIX, PolicyBook } from "../../endpoint/policy-book.ts";
import { INITIATOR_PREFIX, PolicyKeeper } from "../../endpoint/policy-keeper.ts";
import type { HeadEnd } from "../../lsp/head-end.ts";
import type { Policy } from "../../model/policy.ts";
import { Mode } from "../../model/views.ts";
import { Ledger, type LedgerWrite } from "../../store/ledger/ledger.ts";
import type { Resources } from "../../store/resources.ts";
import type { Topology } from "../../ted/topology.ts";
import { isAlive, renewal } from "./leases.ts";

const MODE_KEY = "mode";
const MAX_ATTEMPTS = 50;

export interface AgreementsOptions {
  resources: Resources;
  network: string;
  task: string;
  topology: Topology;
  headEnds(): Iterable<HeadEnd>;
  /** The ledger has moved on. `policies` names those that changed. */
  changed(policies: readonly string[]): void;
  /** The same news for the claims, which are read by key. */
  absorb(keys: readonly string[], read: (key: string) => unknown): void;
  /** Whether this task has claims, and so must keep its lease. */
  hasClaims(): boolean;
}

/** What the tasks of one network agree on through the ledger: the mode, policies, who initiates where, and claims. */
export class Agreements {
  readonly #options: AgreementsOptions;
  readonly #ledger: Ledger;
  readonly #book = new PolicyBook();
  readonly #keeper: PolicyKeeper;
  /** This task's own appends go one at a time, so that they lose only to other tasks'. */
  readonly #mutex = new Mutex();
  /** The version that has been taken in. The ledger may have read further. */
  #version = 0;
  #shareDue = false;

  constructor(options: AgreementsOptions) {
    this.#options = options;
    this.#ledger = new Ledger(options.resources, options.network);
    this.#keeper = new PolicyKeeper(options.task, this.#ledger, this.#book);
  }

  get mode(): Mode {
    return Mode.parse(this.#ledger.get(MODE_KEY) ?? "active");
  }

  get policies(): Policy[] {
    return [...this.#book.policies.values()];
  }

  async setMode(mode: Mode): Promise<void> {
    await this.#commit(() => [{ key: MODE_KEY, value: mode }]);
  }

  async putPolicy(policy: Policy): Promise<boolean> {
    let isNew = false;
    await this.#commit(() => {
      this.#book.check(policy, this.#options.topology.routers);
      isNew = !this.#book.policies.has(policy.name);
      return [{ key: POLICY_PREFIX + policy.name, value: policy }];
    });
    return isNew;
  }

  async deletePolicy(name: string): Promise<boolean> {
    await this.read();
    return this.#commit(() => (this.#book.policies.has(name) ? [{ key: POLICY_PREFIX + name }] : []));
  }

  /** The sessions, the routers or the policies have changed. The policies are shared out again before any path is computed. */
  touch(): void {
    this.#shareDue = true;
  }

  shareIfDue(): void {
    if (!this.#shareDue) return;
    this.#shareDue = false;
    this.#keeper.share(this.#options.headEnds(), () => this.#options.topology.routers, Date.now());
  }

  async read(): Promise<void> {
    this.#absorb(await this.#ledger.catchUp());
  }

  /** Catches up, and writes the claims and records that this task's sessions call for. */
  async keepUp(mayCreate: boolean): Promise<void> {
    await this.read();
    await this.#commit(() => (this.#options.hasClaims() ? this.#renewal() : []));
    await this.#commit(() => {
      this.shareIfDue();
      return this.#keeper.writes(() => this.#options.topology.routers, mayCreate, Date.now());
    });
    this.shareIfDue();
  }

  isAlive(task: string): boolean {
    return isAlive(this.#ledger, task, Date.now());
  }

  /** Appends what `plan` gives, under a running lease. */
  commitLeased(plan: () => LedgerWrite[]): Promise<boolean> {
    return this.#commit(() => {
      const writes = plan();
      return writes.length === 0 ? [] : [...this.#renewal(), ...writes];
    });
  }

  #renewal(): LedgerWrite[] {
    return renewal(this.#ledger, this.#options.task, Date.now());
  }

  async resign(): Promise<void> {
    await this.#commit(() => this.#keeper.resignation());
  }

  /** Appends what `plan` gives, planning again whenever another task got there first. False if it gave nothing. */
  #commit(plan: () => LedgerWrite[]): Promise<boolean> {
    return this.#mutex.runExclusive(async () => {
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const writes = plan();
        if (writes.length === 0) return false;
        const won = await this.#ledger.append(writes, this.#version);
        this.#absorb(await this.#ledger.catchUp(won ? this.#ledger.version : undefined));
        if (won) return true;
      }
      throw new Error("other tasks kept the ledger busy");
    });
  }

  #absorb(keys: readonly string[]): void {
    this.#version = this.#ledger.version;
    if (keys.length === 0) return;
    const prefixes = [POLICY_PREFIX, INSTANCE_PREFIX, INITIATOR_PREFIX];
    if (keys.some((key) => prefixes.some((prefix) => key.startsWith(prefix)))) this.touch();
    this.#options.changed(this.#book.update(this.#ledger, keys));
    this.#options.absorb(keys, (key) => this.#ledger.get(key));
  }
}
