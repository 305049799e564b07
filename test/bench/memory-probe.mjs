// Loaded into `flexpce up` by the soak. On SIGUSR2 it collects every thread's garbage, and prints what is left.
import { Session } from "node:inspector";

const MEASURE =
  "gc(), gc(), (({ heapUsed, external }) => Math.round((heapUsed + external) / 1e5) / 10)(process.memoryUsage())";
const NAME = 'process.env.AWS_LAMBDA_FUNCTION_NAME ?? "emulators"';

const session = new Session();
const workers = new Set();
const answers = new Map();
session.connect();
session.on("NodeWorker.attachedToWorker", ({ params }) => workers.add(params.sessionId));
session.on("NodeWorker.detachedFromWorker", ({ params }) => workers.delete(params.sessionId));
session.on("NodeWorker.receivedMessageFromWorker", ({ params }) =>
  answers.get(params.sessionId)?.(JSON.parse(params.message).result.result.value),
);
session.post("NodeWorker.enable", { waitForDebuggerOnStart: false });

function ask(sessionId) {
  const params = { expression: `[${NAME}, (${MEASURE})]`, returnByValue: true };
  const message = JSON.stringify({ id: 1, method: "Runtime.evaluate", params });
  return new Promise((resolve) => {
    answers.set(sessionId, resolve);
    session.post("NodeWorker.sendMessageToWorker", { sessionId, message });
  });
}

process.on("SIGUSR2", async () => {
  const used = {};
  session.post("Runtime.evaluate", { expression: MEASURE }, (_, { result }) => {
    used.endpoint = result.value;
  });
  // Of a function's workers, the largest.
  for (const [name, megabytes] of await Promise.all([...workers].map(ask)))
    used[name] = Math.max(used[name] ?? 0, megabytes);
  console.error(`memory ${JSON.stringify({ ...used, resident: Math.round(process.memoryUsage.rss() / 1e6) })}`);
});
