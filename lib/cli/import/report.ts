import { printable } from "../../base/printable.ts";
import type { Counts, Imported } from "../../feeds/import/index.ts";

export function print(options: { json?: boolean }, value: object, lines: string[]): void {
  console.log(options.json ? JSON.stringify(value, null, 2) : lines.map(printable).join("\n"));
}

export function describeCounts({ nodes, links, prefixes, srv6Sids, overlays }: Counts): string {
  const count = (n: number, one: string, many = `${one}s`): string => `${n} ${n === 1 ? one : many}`;
  const parts = [count(nodes, "node"), count(links, "directed link"), count(prefixes, "prefix", "prefixes")];
  if (srv6Sids > 0) parts.push(count(srv6Sids, "SRv6 SID"));
  if (overlays > 0) parts.push(count(overlays, "overlay"));
  return parts.join(", ");
}

export function describeLeftOut({ skipped, notes }: Imported): string[] {
  return [
    ...(skipped.length === 0
      ? ["Nothing was skipped."]
      : skipped.map(({ reason, count }) => `Skipped ${count}: ${reason}.`)),
    ...notes,
  ];
}

/** Says on standard error how a long import is getting on: in place on a terminal, and every few seconds in a log. */
export class Progress {
  readonly #terminal = process.stderr.isTTY;
  readonly #intervalMs = this.#terminal ? 250 : 5000;
  #dueAt = performance.now() + 1000;
  #shown = false;
  #timer: NodeJS.Timeout | undefined;

  reading(bytes: number, total: number): void {
    if (bytes < 100_000) return;
    const share = total > 0 ? ` of ${(total / 1e6).toFixed(1)} MB (${Math.floor((100 * bytes) / total)}%)` : " MB";
    this.#show(`Read ${(bytes / 1e6).toFixed(1)}${share}`);
  }

  waiting(text: string): void {
    const start = performance.now();
    this.#timer = setInterval(() => this.#show(`${text} (${Math.round((performance.now() - start) / 1000)} s)`), 250);
  }

  end(): void {
    clearInterval(this.#timer);
    if (this.#shown && this.#terminal) process.stderr.write("\r\x1b[K");
    this.#shown = false;
  }

  #show(text: string): void {
    if (performance.now() < this.#dueAt) return;
    this.#dueAt = performance.now() + this.#intervalMs;
    this.#shown = true;
    process.stderr.write(this.#terminal ? `\r${text}\x1b[K` : `${text}\n`);
  }
}
