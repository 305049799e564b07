/** A key's new value, which must survive JSON. Without one, the key is deleted. */
export interface LedgerWrite {
  key: string;
  value?: unknown;
}

/** A task's copy of the ledger, as last read. */
export interface LedgerReader {
  get(key: string): unknown;
  /** In no order. It looks at every key. */
  entries(prefix?: string): Iterable<[string, unknown]>;
}

/** What the tasks of one network must agree on: a map of JSON values, changed by conditional appends. */
export interface SharedLedger extends LedgerReader {
  readonly version: number;
  /** Returns the keys that changed since the last call. Given a version that it has, it reads nothing. */
  catchUp(atLeast?: number): Promise<string[]>;
  /**
   * Commits all of the writes as the version after `expectedVersion`. False means that another task did. After a throw
   * the outcome is unknown until the next `catchUp`.
   */
  append(writes: LedgerWrite[], expectedVersion: number): Promise<boolean>;
}
