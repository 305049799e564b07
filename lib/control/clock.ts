/** The control layer's only source of time. A simulation hands in one that it turns itself. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Runs the action once the input that has already arrived has been handled. */
  defer(action: () => void): void;
  /** Returns a function that cancels the action. */
  after(ms: number, action: () => void): () => void;
}
