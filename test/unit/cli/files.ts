import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** A file that lasts for this test. */
export function fileWith(content: string | Buffer) {
  const folder = mkdtempSync(join(tmpdir(), "flexpce-cli-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, "file.yaml");
  writeFileSync(path, content);
  return path;
}
