import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { PathSettings } from "../../model/request.ts";
import { answerDependent, answerJobsOf, answerScreen } from "../../path/answer-batch.ts";
import { answerScenarios } from "../../path/answer-scenarios.ts";
import { PathEngine } from "../../path/engine.ts";
import type { BatchAnswers, BatchBudget, ComputeBatch } from "../../path/jobs/batch.ts";
import { answerWatches } from "../../path/watched-links.ts";
import { MAX_PAYLOAD_BYTES } from "../../store/lambda.ts";
import type { Resources } from "../../store/resources.ts";
import { TedReplica } from "../../store/ted/ted-replica.ts";
import { NONE_WAITING } from "../../ted/topology.ts";
import { answerInspection, type Inspection, packInspected } from "./inspection.ts";

interface WarmNetwork {
  replica: TedReplica;
  engine?: { settings: PathSettings; paths: PathEngine };
}

/** Leaves room for text that takes more bytes than characters. */
const ROOM = MAX_PAYLOAD_BYTES * 0.6;
const NETWORKS_KEPT = 16;

/** The compute function's memory: each network's TED and shortest-path trees stay warm between invocations. */
export class ComputeService {
  readonly #resources: Resources;
  /** Least recently used first. */
  readonly #networks = new Map<string, WarmNetwork>();

  constructor(resources: Resources) {
    this.#resources = resources;
  }

  async answer(batch: ComputeBatch, fault: BatchBudget["fault"]): Promise<BatchAnswers> {
    if (batch.lingerMs) await sleep(batch.lingerMs);
    const startedAt = performance.now();
    return this.#withNetwork(batch, (replica, engine) => {
      replica.topology.waiting = (batch.avoidWaitingLinks && replica.status.waitingLinks) || NONE_WAITING;
      // The graph is built when it is first read, which must not count against the first search.
      void engine.network;
      const readyAt = performance.now();
      const budget = { room: ROOM, elapsedMs: () => performance.now() - readyAt, fault };
      return {
        version: replica.version,
        ...answerJobsOf(replica.topology, engine, batch, budget),
        dependent: answerDependent(replica.topology, engine, batch, budget),
        scenarios: answerScenarios(replica.topology, engine, batch, budget),
        watched: answerWatches(engine, batch.watches, budget),
        screen: answerScreen(engine, batch, budget),
        catchUpMs: readyAt - startedAt,
        computeMs: performance.now() - readyAt,
      };
    });
  }

  inspect(request: Inspection): Promise<string> {
    return this.#withNetwork(request, (replica) => packInspected(answerInspection(replica, request)));
  }

  async #withNetwork<T>(
    { network, version, settings }: ComputeBatch | Inspection,
    use: (replica: TedReplica, engine: PathEngine) => T,
  ): Promise<T> {
    const warm = this.#networks.get(network) ?? { replica: new TedReplica(this.#resources, network) };
    const { replica } = warm;
    const changes = await replica.catchUp(version);
    // Put back only once it is whole, so that a fault half-way through an update cannot leave a wrong graph behind.
    this.#networks.delete(network);
    if (warm.engine && isDeepStrictEqual(warm.engine.settings, settings)) warm.engine.paths.update(changes);
    else warm.engine = { settings, paths: new PathEngine(replica.topology, settings) };

    const answer = use(replica, warm.engine.paths);
    this.#networks.set(network, warm);
    for (const name of [...this.#networks.keys()].slice(0, -NETWORKS_KEPT)) this.#networks.delete(name);
    return answer;
  }
}
