// Lets any task answer for the whole deployment. Each task keeps a heartbeat item, and while it sees another's it
// writes its sessions and LSPs to a log, behind the reconcile loop. A task reads the others' logs only when asked.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { DeleteCommand, PutCommand } from "@aws-sdk/lib-dynamodb";
import { z } from "zod";
import type { Log } from "../../base/log.ts";
import { messageOf } from "../../base/user-error.ts";
import type { LspView, SessionView } from "../../model/views.ts";
import { STORAGE_FORMAT } from "../definition.ts";
import type { Resources } from "../resources.ts";
import { checkFormat, isConditionFailure, queryPages } from "../table.ts";
import { expiry, ViewLog } from "./views-log.ts";
import { type ViewSource, ViewWriter } from "./views-writer.ts";

export type ViewEvent = { type: "lsp"; id: string } | { type: "session"; peer: string } | { type: "status" };

export interface OtherTask {
  readonly name: string;
  readonly complete: boolean;
  readonly feeds: readonly unknown[];
  readonly sessions: ReadonlyMap<string, SessionView>;
  readonly lsps: ReadonlyMap<string, LspView>;
}

export interface SharedViewsOptions {
  resources: Resources;
  network: string;
  task: string;
  source: ViewSource;
  log: Log;
  /** How often changes are written, and read for a subscriber. */
  tickMs?: number;
  now?: () => number;
}

/** Ticks between checks for other tasks, and for counters that changed. */
const POLL_TICKS = 4;
/** Ticks between heartbeats, which are all that an idle task writes. */
const HEARTBEAT_TICKS = 12;
const DEAD_AFTER_MS = 20_000;
const FORGET_AFTER_MS = 600_000;
/** The longest that a caller waits for a long log. Reading goes on behind it. */
const WAIT_LIMIT_MS = 3000;

const Heartbeat = z.object({
  sk: z.string(),
  run: z.string(),
  at: z.number(),
  first: z.int(),
  end: z.int(),
  complete: z.boolean(),
});
type Heartbeat = z.infer<typeof Heartbeat>;

interface Replica extends OtherTask {
  run: string;
  position: number;
  complete: boolean;
  feeds: readonly unknown[];
  sessions: Map<string, SessionView>;
  lsps: Map<string, LspView>;
}

export class SharedViews {
  readonly #options: Required<SharedViewsOptions>;
  readonly #run = randomUUID();
  readonly #writer: ViewWriter;
  readonly #replicas = new Map<string, Replica>();
  readonly #listeners = new Set<(event: ViewEvent) => void>();
  readonly #stop = new AbortController();
  readonly #faults = new Map<string, string>();
  readonly #loop: Promise<void>;
  #reading: Promise<void> | undefined;

  constructor(options: SharedViewsOptions) {
    this.#options = { tickMs: 500, now: Date.now, ...options };
    this.#writer = new ViewWriter(new ViewLog(options.resources, this.#run), options.source);
    this.#loop = this.#keepWriting();
  }

  /** Notes that one of this task's LSPs came, changed or went. */
  touch(id: string): void {
    this.#writer.touch(id);
  }

  /** The other live tasks, as last read. */
  get others(): OtherTask[] {
    return [...this.#replicas.values()];
  }

  /** Why `others`, or what they see of this task, may be out of date. */
  get faults(): string[] {
    return [...this.#faults.values()];
  }

  /** Brings `others` up to date. It never fails: this task's own answer is still worth giving. */
  async refresh(): Promise<void> {
    this.#reading ??= this.#attempt("read other tasks' sessions and LSPs", () => this.#read()).finally(() => {
      this.#reading = undefined;
    });
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.#reading, new Promise((resolve) => (timer = setTimeout(resolve, WAIT_LIMIT_MS)))]);
    clearTimeout(timer);
  }

  /** Follows the other tasks' changes until the returned function is called. */
  subscribe(listener: (event: ViewEvent) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Takes this task out of the others' answers at once. */
  async close(): Promise<void> {
    this.#stop.abort();
    await Promise.all([this.#loop, this.#reading]);
    await this.#attempt("withdraw this task's views", () => this.#forget(this.#options.task, this.#run));
  }

  get #partition(): string {
    return `views#${this.#options.network}`;
  }

  async #attempt(what: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
      if (this.#faults.delete(what)) this.#emit({ type: "status" });
    } catch (error) {
      const fault = `Cannot ${what}: ${messageOf(error)}`;
      const known = this.#faults.has(what);
      this.#faults.set(what, fault);
      if (known) return;
      this.#options.log.warn(fault);
      this.#emit({ type: "status" });
    }
  }

  #emit(event: ViewEvent): void {
    for (const listener of this.#listeners) listener(event);
  }

  async #keepWriting(): Promise<void> {
    const { signal } = this.#stop;
    const { resources, task, tickMs, now } = this.#options;
    let alone = true;
    let published = "";
    for (let tick = 0; !signal.aborted; tick++) {
      const beat = tick % HEARTBEAT_TICKS === 0 || this.#faults.size > 0;
      const poll = beat || tick % POLL_TICKS === 0;
      await this.#attempt("share this task's sessions and LSPs", async () => {
        if (poll) alone = (await this.#heartbeats()).length === 0;
        if (alone) await this.#writer.idle();
        else if (poll || this.#writer.behind) await this.#writer.flush(now());
        const { extent } = this.#writer;
        if (!beat && JSON.stringify(extent) === published) return;
        const Item = {
          pk: this.#partition,
          sk: task,
          format: STORAGE_FORMAT,
          run: this.#run,
          at: now(),
          ...extent,
          expires: expiry(now()),
        };
        await resources.dynamo.send(new PutCommand({ TableName: resources.table, Item }));
        published = JSON.stringify(extent);
      });
      if (this.#listeners.size > 0 && (!alone || this.#replicas.size > 0)) void this.refresh();
      await sleep(tickMs, undefined, { signal, ref: false }).catch(() => undefined);
    }
  }

  async #heartbeats(): Promise<Heartbeat[]> {
    const { resources, task, now } = this.#options;
    const live: Heartbeat[] = [];
    for await (const page of queryPages(resources, this.#partition)) {
      for (const item of page) {
        if (item.sk === task) continue;
        if (now() - item.at > FORGET_AFTER_MS) await this.#forget(item.sk, item.run);
        if (now() - item.at > DEAD_AFTER_MS) continue;
        checkFormat(item);
        live.push(Heartbeat.parse(item));
      }
    }
    return live;
  }

  /** Deletes a heartbeat, unless a new run of the task has taken it over. */
  async #forget(task: string, run: string): Promise<void> {
    const { dynamo, table } = this.#options.resources;
    const command = new DeleteCommand({
      TableName: table,
      Key: { pk: this.#partition, sk: task },
      ConditionExpression: "#run = :run",
      ExpressionAttributeNames: { "#run": "run" },
      ExpressionAttributeValues: { ":run": run },
    });
    await dynamo.send(command).catch((error: unknown) => {
      if (!isConditionFailure(error)) throw error;
    });
  }

  async #read(): Promise<void> {
    const live = await this.#heartbeats();
    for (const replica of this.#replicas.values()) {
      const heartbeat = live.find(({ sk }) => sk === replica.name);
      // If the task restarted, or dropped pages that we had not read, we may have missed a removal: read it all again.
      if (heartbeat?.run === replica.run && replica.position >= heartbeat.first) continue;
      this.#replicas.delete(replica.name);
      for (const id of replica.lsps.keys()) this.#emit({ type: "lsp", id });
      for (const peer of replica.sessions.keys()) this.#emit({ type: "session", peer });
      this.#emit({ type: "status" });
    }
    for (const heartbeat of live) await this.#catchUp(heartbeat);
  }

  async #catchUp({ sk: name, run, first, end, complete }: Heartbeat): Promise<void> {
    const replica = this.#replicas.get(name) ?? {
      name,
      run,
      position: first,
      complete: false,
      feeds: [],
      sessions: new Map(),
      lsps: new Map(),
    };
    this.#replicas.set(name, replica);
    const log = new ViewLog(this.#options.resources, run);
    while (replica.position < end) {
      const page = await log.read(replica.position);
      if (page === undefined || this.#stop.signal.aborted) return;
      replica.position = page.next;
      for (const record of page.records) {
        if (record.type === "feeds") {
          replica.feeds = record.value;
          continue;
        }
        const { type, key, value } = record;
        const views: Map<string, LspView | SessionView> = type === "lsp" ? replica.lsps : replica.sessions;
        // A full copy repeats views that we have, and those raise no event.
        if (JSON.stringify(views.get(key)) === JSON.stringify(value)) continue;
        if (value === undefined) views.delete(key);
        else views.set(key, value);
        this.#emit(type === "lsp" ? { type, id: key } : { type, peer: key });
      }
    }
    if (replica.complete === complete) return;
    replica.complete = complete;
    this.#emit({ type: "status" });
  }
}
