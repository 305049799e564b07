// AWS in miniature, put together from the embedded runtime's parts with a proxy in front of each caller. The built
// handlers run in worker threads, which can be ended at any instruction.
import { createTableAndStream, Databases } from "../../lib/local/databases.ts";
import { EventSource } from "../../lib/local/event-source.ts";
import { FunctionPool } from "../../lib/local/function-pool.ts";
import { createLambdaApi } from "../../lib/local/lambda-api.ts";
import { closeServer, listenOnLoopback, localResources } from "../../lib/local/loopback.ts";
import { FUNCTIONS } from "../../lib/store/definition.ts";
import type { Endpoints, Resources } from "../../lib/store/resources.ts";
import { environmentFor, startTask } from "./deployment.ts";
import type { Server, ServerOptions } from "./flexpce.ts";
import { ServiceProxy } from "./service-proxy.ts";

const DIST = new URL("../../dist/", import.meta.url);
const CONCURRENCY = { ingest: 1, compute: 2 };
type FunctionName = keyof typeof FUNCTIONS;

export class EmulatedAws {
  /** Straight to the services, past every proxy. */
  resources: Resources;
  /** By caller. All tasks share one. */
  proxies: Record<FunctionName | "tasks", ServiceProxy>;
  readonly tasks: Server[] = [];
  readonly logged: string[] = [];
  /** Stands between the stream and the ingest function. It throws to have the batch come again. */
  deliver = (records, ingest) => ingest(records);
  readonly #databases = new Databases(undefined);
  readonly #pools = new Map<string, FunctionPool>();
  readonly #api = createLambdaApi(this.#pools);
  readonly #wrapper: URL | undefined;
  readonly #note = (line: string) => void this.logged.push(line);
  readonly #log = { info: this.#note, warn: this.#note, error: this.#note };
  #source: EventSource;

  /** `wrapper` is the URL of a module to load in place of each handler. */
  constructor(wrapper?: URL) {
    this.#wrapper = wrapper;
  }

  async start() {
    const endpoints: Endpoints = { ...(await this.#databases.open()), lambda: await listenOnLoopback(this.#api) };
    this.resources = localResources(endpoints);
    await createTableAndStream(this.resources);
    const proxy = () => new ServiceProxy(endpoints).listen();
    this.proxies = { tasks: await proxy(), ingest: await proxy(), compute: await proxy() };
    for (const name of Object.keys(FUNCTIONS)) this.#newPool(name).warm();
    const ingest = async (Records) => {
      const outcome = await this.#pools.get("ingest").invoke(JSON.stringify({ Records }));
      if (!("result" in outcome)) throw new Error(outcome.errorMessage);
    };
    const invoke = async ({ Records }) => this.deliver(Records, ingest);
    this.#source = new EventSource({ resources: this.resources, log: this.#log, invoke });
    this.#databases.onRecord = () => this.#source.wake();
    return this;
  }

  async addTask(name: string, options?: ServerOptions) {
    const task = await startTask(this.proxies.tasks.endpoints, name, options);
    this.tasks.push(task);
    return task;
  }

  /** Ends every instance of a function where it stands. The next invocation is a cold start. */
  async kill(name: FunctionName) {
    const pool = this.#pools.get(name);
    await pool.stop();
    if (this.#pools.get(name) === pool) this.#newPool(name);
  }

  async stop() {
    await Promise.all(this.tasks.map((task) => task.stop()));
    await Promise.all([this.#source.stop(), ...[...this.#pools.values()].map((pool) => pool.stop())]);
    await Promise.all([closeServer(this.#api), ...Object.values(this.proxies).map((proxy) => proxy.close())]);
    this.resources.close();
    await this.#databases.close();
  }

  #newPool(name: FunctionName) {
    const module = (this.#wrapper ?? new URL(`functions/${name}/index.mjs`, DIST)).href;
    const spec = { name, module, concurrency: CONCURRENCY[name], timeoutMs: FUNCTIONS[name].timeoutSeconds * 1000 };
    const environment = {
      POWERTOOLS_LOG_LEVEL: "ERROR",
      POWERTOOLS_METRICS_DISABLED: "true",
      ...environmentFor(this.proxies[name].endpoints),
    };
    const pool = new FunctionPool(spec, new URL("local/function-worker.js", DIST), environment, this.#log);
    this.#pools.set(name, pool);
    return pool;
  }
}
