import { execFile } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, it, onTestFinished } from "vitest";
import { encodeAnnouncement } from "../../lib/protocol/bgp-ls/encode.ts";
import { sketchObjects } from "../../lib/ted/sketch.ts";
import { root, runFlexpce } from "../support/flexpce.ts";
import { ero, frrRecording, lsp, lspa, pcUpd, srp, toHex } from "../support/protocol/pcep-bytes.ts";

const UPDATE = toHex(pcUpd(srp(4), lsp(1), ero("24 0c 0019 03e84000 00000080"), lspa("0042 0004 00000180")));
const node = sketchObjects({ links: [{ a: "ams1", b: "fra1" }] }).find(({ type }) => type === "node");
const ANNOUNCEMENT = toHex(encodeAnnouncement(node));

describe("flexpce decode", () => {
  it("prints a PCEP message field by field", async () => {
    const { code, stdout } = await runFlexpce(["decode", UPDATE]);
    expect(code).toBe(0);
    for (const line of ["PCUpd, 76 bytes", "setup type: 1 (sr)", "label: 16004", "algorithm: 128", "strict: yes"]) {
      expect(stdout).toContain(line);
    }
  });

  it("names what is wrong, with the error that it earns, and exits with 1", async () => {
    const faulty = pcUpd(srp(4), lsp(1), ero("24 08 0019 03e84000"));
    const { code, stdout } = await runFlexpce(["decode"], { input: `# from a log\n${toHex(faulty)}\n20 02 00` });
    expect(code).toBe(1);
    expect(stdout).toMatch(/problem: PCUpd: SRP-ID 4, PLSP-ID 1: .*has length 8.*call for 12: error 10\/11/);
    expect(stdout).toContain("problem: at byte 44, 3 bytes are less than a PCEP header");
  });

  it("reads a file of raw messages, and gives JSON", async () => {
    const folder = await mkdtemp(join(tmpdir(), "flexpce-decode-"));
    onTestFinished(() => rm(folder, { recursive: true }));
    const file = join(folder, "session.bin");
    await writeFile(file, Buffer.concat(frrRecording.map(({ bytes }) => bytes)));
    const { messages, problems } = JSON.parse((await runFlexpce(["decode", "--json", file])).stdout);
    expect([messages.length, problems]).toEqual([frrRecording.length, []]);
  });

  it("reads the first SR-Algorithm draft when it is given the TLV's type", async () => {
    const bytes = toHex(pcUpd(srp(4), lsp(1), ero(), lspa("ffe6 0004 00000181")));
    const { stdout } = await runFlexpce(["decode", "--draft-algorithm-tlv", "65510", bytes]);
    expect(stdout).toMatch(/algorithm: 129\n +strict: no/);
  });

  it("prints a BGP-LS message", async () => {
    expect(await runFlexpce(["decode", ANNOUNCEMENT])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("ams1"),
    });
  });

  it("says in one line that its input is not hex", async () => {
    const { code, stderr } = await runFlexpce(["decode", "20 02 00 0z"]);
    expect(code).not.toBe(0);
    expect(stderr).toMatch(/^.*is not hex: "z" follows 7 digits\n$/);
  });
});

it("exports the codecs as flexpce/pcep and flexpce/bgp-ls", async () => {
  const program = `
    import { decodeMessage, encodeMessage } from "flexpce/pcep";
    import { explainBgp } from "flexpce/bgp-ls";
    const { message } = decodeMessage(Buffer.from("${UPDATE}", "hex"));
    const { problems } = explainBgp(Buffer.from("${ANNOUNCEMENT}", "hex"));
    console.log(JSON.stringify([Buffer.from(encodeMessage(message)).toString("hex"), problems]));`;
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", program], { cwd: root });
  expect(JSON.parse(stdout)).toEqual([UPDATE, []]);
});
