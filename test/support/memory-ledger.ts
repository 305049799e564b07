/** The ledger of a lone task. */
export class MemoryLedger {
  version = 0;
  /** Every append fails. */
  down = false;
  readonly #values = new Map();
  #changed = [];

  get(key) {
    return this.#values.get(key);
  }

  entries(prefix = "") {
    return [...this.#values].filter(([key]) => key.startsWith(prefix));
  }

  async catchUp() {
    return this.#changed.splice(0);
  }

  async append(writes) {
    if (this.down) throw new Error("the table is down");
    for (const { key, value } of JSON.parse(JSON.stringify(writes))) {
      if (value === undefined) this.#values.delete(key);
      else this.#values.set(key, value);
      this.#changed.push(key);
    }
    this.version++;
    return true;
  }
}
