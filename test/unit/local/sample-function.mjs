import { threadId } from "node:worker_threads";

export async function handler({ act, size }) {
  if (act === "throw") throw new Error("no good");
  if (act === "exit") process.exit(3);
  if (act === "log") console.error(JSON.stringify({ level: "ERROR", message: "look here" }));
  while (act === "spin");
  return { threadId, text: "x".repeat(size ?? 0) };
}
