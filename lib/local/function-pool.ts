import { createInterface } from "node:readline";
import { Worker } from "node:worker_threads";
import { z } from "zod";
import type { Log } from "../base/log.ts";
import { messageOf } from "../base/user-error.ts";
import { MAX_PAYLOAD_BYTES } from "../store/lambda.ts";

export interface FunctionSpec {
  name: string;
  /** The URL of a module that exports `handler`. */
  module: string;
  timeoutMs: number;
  concurrency: number;
}

/** The handler's JSON, or a failure as Lambda words it. */
export type Outcome = { result: string } | { errorType: string; errorMessage: string };

/** Invocations that may wait for a worker. Lambda would throttle them, but a laptop has too few workers for that. */
const MAX_QUEUED = 64;
const LogLine = z.object({ message: z.string(), error: z.object({ message: z.string() }).optional() });

/** Powertools logs JSON, of which a terminal needs only the message. */
function messageIn(line: string): string {
  try {
    const { message, error } = LogLine.parse(JSON.parse(line));
    return error ? `${message}: ${error.message}` : message;
  } catch {
    return line;
  }
}

/** One function's worker threads. */
export class FunctionPool {
  readonly #workers = new Set<Worker>();
  /** The most recently used, whose caches are the warmest, is last. */
  #idle: Worker[] = [];
  readonly #queue: (() => void)[] = [];
  #running = 0;
  #stopped = false;
  readonly #spec: FunctionSpec;
  readonly #script: URL;
  readonly #environment: Record<string, string>;
  readonly #log: Log;

  constructor(spec: FunctionSpec, script: URL, environment: Record<string, string>, log: Log) {
    this.#spec = spec;
    this.#script = script;
    this.#environment = environment;
    this.#log = log;
  }

  get throttled(): boolean {
    return this.#queue.length >= MAX_QUEUED;
  }

  /** Starts a worker ahead of the first invocation. */
  warm(): void {
    if (this.#workers.size === 0 && !this.#stopped) this.#idle.push(this.#start());
  }

  async invoke(payload: string): Promise<Outcome> {
    if (this.#running < this.#spec.concurrency) this.#running++;
    else await new Promise<void>((resolve) => this.#queue.push(resolve));
    try {
      if (this.#stopped) return { errorType: "Runtime.ExitError", errorMessage: "flexpce is stopping" };
      const outcome = await this.#runOn(this.#idle.pop() ?? this.#start(), payload);
      if (!("result" in outcome) || Buffer.byteLength(outcome.result) <= MAX_PAYLOAD_BYTES) return outcome;
      const errorMessage = `Response payload size exceeded maximum allowed payload size (${MAX_PAYLOAD_BYTES} bytes).`;
      return { errorType: "Function.ResponseSizeTooLarge", errorMessage };
    } finally {
      const next = this.#queue.shift();
      if (next) next();
      else this.#running--;
    }
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all([...this.#workers].map((worker) => worker.terminate()));
  }

  #start(): Worker {
    const { name } = this.#spec;
    const env = { ...this.#environment, AWS_LAMBDA_FUNCTION_NAME: name };
    const worker = new Worker(this.#script, { workerData: this.#spec, env, stdout: true, stderr: true });
    this.#workers.add(worker);
    worker.stdout.resume();
    createInterface({ input: worker.stderr }).on("line", (line) => this.#log.error(`${name}: ${messageIn(line)}`));
    const retire = (): void => {
      this.#workers.delete(worker);
      this.#idle = this.#idle.filter((other) => other !== worker);
    };
    worker.on("error", retire).on("exit", retire);
    return worker;
  }

  #runOn(worker: Worker, payload: string): Promise<Outcome> {
    const { timeoutMs } = this.#spec;
    return new Promise((resolve) => {
      const finish = (outcome: Outcome): void => {
        clearTimeout(timer);
        worker.off("message", answered).off("error", crashed).off("exit", exited);
        resolve(outcome);
      };
      const answered = (outcome: Outcome): void => {
        this.#idle.push(worker);
        finish(outcome);
      };
      const crashed = (error: unknown): void =>
        finish({ errorType: "Runtime.ExitError", errorMessage: messageOf(error) });
      const exited = (code: number): void => crashed(`Runtime exited with status ${code}`);
      const timer = setTimeout(() => {
        // The worker must have ended before the caller retries, or two workers would write the same batch at once.
        worker.off("message", answered).off("exit", exited);
        const errorMessage = `Task timed out after ${(timeoutMs / 1000).toFixed(2)} seconds`;
        void worker.terminate().then(() => finish({ errorType: "Sandbox.Timedout", errorMessage }));
      }, timeoutMs);
      worker.on("message", answered).on("error", crashed).on("exit", exited);
      worker.postMessage(payload);
    });
  }
}
