import { isDeepStrictEqual } from "node:util";
import type { PathSettings } from "../../model/request.ts";
import { answerBatch, answerDependent } from "../../path/answer-batch.ts";
import { PathEngine } from "../../path/engine.ts";
import type { BatchAnswers, BatchBudget, ComputeBatch } from "../../path/jobs/batch.ts";
import { MAX_PAYLOAD_BYTES } from "../../store/lambda.ts";
import type { Resources } from "../../store/resources.ts";
import { TedReplica } from "../../store/ted/ted-replica.ts";
import { answerInspection, type Inspection, packInspected } from "./inspection.ts";

interface WarmNetwork {
  replica: TedReplica;
  engine?: { settings: PathSettings; paths: PathEngine };
}

/** A batch gives way after this long, so that broken LSPs never queue behind it for more. */
const SLICE_MS = 500;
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
    const startedAt = performance.now();
    return this.#withNetwork(batch, (replica, engine) => {
      const readyAt = performance.now();
      const outOfTime = (): boolean => performance.now() - readyAt > SLICE_MS;
      const budget = { room: ROOM, outOfTime, fault };
      return {
        version: replica.version,
        answers: answerBatch(replica.topology, engine, batch, budget),
        dependent: answerDependent(replica.topology, engine, batch, budget),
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
