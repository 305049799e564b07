import type { Log } from "../../base/log.ts";
import { printable } from "../../base/printable.ts";

/** A misbehaving router can cause a warning with every message, so warnings are rate-limited. */
const WARNINGS_PER_SECOND = 100;
/** If nothing reads the output, lines are dropped rather than kept. */
const MAX_UNREAD_BYTES = 32 * 1024 * 1024;

export interface TerminalLog extends Log {
  flush(): void;
}

/** Lines with the time, on standard output. The lines of one turn of the event loop are one write. */
export function terminalLog(output: NodeJS.WriteStream = process.stdout): TerminalLog {
  let lines: string[] = [];
  let warnings = { second: 0, count: 0 };
  // Ignore a closed pipe: an unhandled error would end the process, and the routers' sessions with it.
  output.on("error", () => undefined);

  function flush(): void {
    if (lines.length > 0 && output.writableLength < MAX_UNREAD_BYTES) output.write(lines.join(""));
    lines = [];
  }

  function write(text: string): void {
    const time = new Date().toISOString();
    if (lines.push(`${output.isTTY ? time.slice(11) : time} ${printable(text)}\n`) === 1) setImmediate(flush);
  }

  function warn(text: string): void {
    const second = Math.floor(Date.now() / 1000);
    if (second !== warnings.second) warnings = { second, count: 0 };
    if (++warnings.count <= WARNINGS_PER_SECOND) write(`warning: ${text}`);
    else if (warnings.count === WARNINGS_PER_SECOND + 1) write("warning: further warnings of this second are left out");
  }

  return { info: write, warn, error: (text) => write(`error: ${text}`), flush };
}
