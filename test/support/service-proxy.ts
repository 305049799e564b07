// Stands between one caller and the emulated AWS services, to watch its calls or to spoil them.
import { Agent, createServer, request } from "node:http";
import { buffer } from "node:stream/consumers";
import { closeServer, listenOnLoopback } from "../../lib/local/loopback.ts";
import type { Endpoints } from "../../lib/store/resources.ts";

export interface Reply {
  status: number;
  headers: object;
  body: Buffer | string;
}

export interface Call {
  service: keyof Endpoints;
  /** "PutItem", "PutRecord", "Invoke". */
  operation: string;
  /** The request's JSON, as on the wire. */
  input;
  /** Makes the real call, with other input if given. */
  forward(input?): Promise<Reply>;
}

/** Gives the reply, or undefined to cut the connection. */
export type Rule = (call: Call) => Reply | undefined | Promise<Reply | undefined>;

export const isRead = ({ operation }: Call) => /^(GetItem|BatchGetItem|Query|Scan)$/.test(operation);
export const isWrite = (call: Call) => call.service === "dynamo" && !isRead(call);

export const jsonReply = (body: object, status = 200, headers = {}): Reply => ({
  status,
  headers: { "content-type": "application/x-amz-json-1.0", ...headers },
  body: JSON.stringify(body),
});

export const awsError = (status: number, type: string, message = type) =>
  jsonReply({ __type: type, message }, status, { "x-amzn-errortype": type });

const without = ({ "content-length": _, "transfer-encoding": __, "x-amz-crc32": ___, ...headers }) => headers;

export class ServiceProxy {
  /** Each rule's `forward` leads to the one before it. */
  readonly #rules: Rule[] = [];
  readonly #agent = new Agent({ keepAlive: true });
  readonly #server = createServer((incoming, response) => {
    this.#serve(incoming).then(
      (reply) =>
        reply ? response.writeHead(reply.status, without(reply.headers)).end(reply.body) : response.destroy(),
      () => response.destroy(),
    );
  });
  readonly #behind: Endpoints;
  /** What the caller is to use in place of the services'. */
  endpoints: Endpoints;

  constructor(behind: Endpoints) {
    this.#behind = behind;
  }

  async listen() {
    const url = await listenOnLoopback(this.#server);
    this.endpoints = { dynamo: url, kinesis: url, lambda: url };
    return this;
  }

  /** Returns a function that takes the rule away again. */
  add(rule: Rule) {
    this.#rules.push(rule);
    return () => void (this.#rules.includes(rule) && this.#rules.splice(this.#rules.indexOf(rule), 1));
  }

  async close() {
    await closeServer(this.#server);
    this.#agent.destroy();
  }

  async #serve(incoming) {
    const [api, operation = "Invoke"] = (incoming.headers["x-amz-target"] ?? "").split(".");
    const service = api.startsWith("DynamoDB") ? "dynamo" : api.startsWith("Kinesis") ? "kinesis" : "lambda";
    const send = (input) =>
      new Promise<Reply>((resolve, reject) => {
        const options = { method: "POST", headers: without(incoming.headers), agent: this.#agent };
        request(this.#behind[service] + incoming.url, options, (answer) => {
          buffer(answer).then((body) => resolve({ status: answer.statusCode, headers: answer.headers, body }), reject);
        })
          .on("error", reject)
          .end(JSON.stringify(input));
      });
    const through = this.#rules.reduce(
      (next, rule) => async (input) => rule({ service, operation, input, forward: (other = input) => next(other) }),
      send,
    );
    return through(JSON.parse(await buffer(incoming)));
  }
}
