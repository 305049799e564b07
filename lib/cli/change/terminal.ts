import { createInterface } from "node:readline";
import { printable } from "../../base/printable.ts";
import { UserError } from "../../base/user-error.ts";

/** Whether a person is there to ask. A script that feeds the command or reads its output is never asked. */
export function onTerminal({ json }: { json?: boolean }): boolean {
  return !json && [process.stdin, process.stdout, process.stderr].every(({ isTTY }) => isTTY);
}

export function printError(...lines: string[]): void {
  for (const line of lines) process.stderr.write(`flexpce: ${printable(line)}\n`);
}

/** Throws unless the answer is yes. */
export async function confirm(question: string): Promise<void> {
  process.stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input: process.stdin, terminal: false });
  const { value: answer = "" } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new UserError("Nothing was changed.");
}
