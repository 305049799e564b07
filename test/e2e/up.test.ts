// What only `flexpce up` has: its contract with outside programs, and its data folder.
import { once } from "node:events";
import { chmod, mkdtemp, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { freePort, runFlexpce } from "../support/flexpce.ts";
import { ownServer } from "../support/routers.ts";

describe("flexpce up", () => {
  async function temporaryFolder() {
    const folder = await mkdtemp(join(tmpdir(), "flexpce-e2e-"));
    onTestFinished(() => rm(folder, { recursive: true, force: true }));
    return folder;
  }

  /** Returns the one line with which it refuses to start. */
  async function refusal(flags) {
    const usual = {
      "--data-dir": await temporaryFolder(),
      "--pcep-port": await freePort(),
      "--bgp-port": await freePort(),
      "--http-port": await freePort(),
    };
    const { code, stderr } = await runFlexpce(
      [
        "up",
        ...Object.entries({ ...usual, ...flags })
          .flat()
          .map(String),
      ],
      { unprivileged: true },
    );
    expect(stderr.trimEnd().split("\n")).toHaveLength(1);
    expect(code).toBe(1);
    return stderr;
  }

  it("starts through npx, and answers the routes that need no login", async () => {
    const pce = await ownServer({ npx: true });
    const lists = ["topology", "algorithms", "sessions", "lsps", "policies"].map((name) => `/v1/${name}`);
    for (const path of ["/", "/healthz", "/openapi.json", "/metrics", ...lists]) {
      expect(`${path} ${(await fetch(pce.url + path)).status}`).toBe(`${path} 200`);
    }
    expect(await refusal({ "--data-dir": pce.dataDir })).toMatch(/in use|another/);
  });

  it.each(["--pcep-port", "--bgp-port", "--http-port"])("names the port in one line when %s is taken", async (flag) => {
    const port = await freePort();
    const occupant = createServer().listen(port, "127.0.0.1");
    onTestFinished(() => void occupant.close());
    await once(occupant, "listening");
    const line = await refusal({ [flag]: port });
    expect(line).toContain(`${port}`);
    expect(line).toMatch(/in use|taken/);
  });

  it("names the folder in one line when it cannot be made", async () => {
    const file = join(await temporaryFolder(), "file");
    await writeFile(file, "");
    expect(await refusal({ "--data-dir": join(file, "data") })).toContain(file);
  });

  it("names the folder in one line when it cannot be written", async () => {
    const folder = await temporaryFolder();
    await chmod(folder, 0o500);
    expect(await refusal({ "--data-dir": folder })).toContain(folder);
  });
});
