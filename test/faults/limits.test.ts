// Each limit is set low and overrun many times, by servers whose memory is capped.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { NotificationCode } from "../../lib/protocol/pcep/iana.ts";
import { encodeMessage } from "../../lib/protocol/pcep/index.ts";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { startFlexpce } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { Random } from "../support/oracle/random.ts";
import { advertise, europe } from "../support/routers.ts";
import { randomWan } from "../support/wan.ts";
import { patiently } from "./scenario.ts";

const HEAP_MB = 128;
const DATA_BYTES = 1024 * 2 ** 20;
const KEEPALIVE = encodeMessage({ kind: "keepalive" });

async function startCapped(config, env = {}) {
  const server = await startFlexpce({
    config: { pollMs: 250, damping: "off", ...config },
    env: { ...env, NODE_OPTIONS: `--max-old-space-size=${HEAP_MB}` },
  });
  // The heap's cap does not cover buffers.
  execFileSync("prlimit", [`--pid=${server.command.pid}`, `--data=${DATA_BYTES}`]);
  return server;
}

describeWith({ programs: ["prlimit"] }, "under a memory cap", () => {
  describe("the endpoint", () => {
    const limits = { sessions: 5, lspsPerSession: 100, requestsPerSession: 50, messagesPerSecond: 2000 };
    let pce;
    let network;
    let bystander;
    const sessions = async () => (await pce.get("/v1/sessions")).items;
    const logged = (pattern) => patiently(() => pattern.test(pce.command.output));

    async function visitor(router) {
      const headEnd = await network.headEnd(router, { port: pce.pcepPort });
      onTestFinished(async () => {
        headEnd.disconnect();
        await patiently(async () => (await sessions()).length === 1);
      });
      return headEnd;
    }

    beforeAll(async () => {
      pce = await startCapped({ limits });
      ({ network } = await advertise(pce, europe));
      bystander = await network.headEnd("ams1", { port: pce.pcepPort });
    });
    afterEach(async () => {
      expect((await bystander.request({ to: "waw1" })).sids).toEqual([network.prefixSid("waw1")]);
      expect(pce.command.output).not.toMatch(/ams1: down|internal error/);
    });
    afterAll(async () => {
      network?.stop();
      await pce?.stop();
    });

    it("turns away the connections past limits.sessions", async () => {
      const sockets = Array.from({ length: 300 }, () => connect(pce.pcepPort, "127.0.0.1").on("error", () => {}));
      let ended = 0;
      for (const socket of sockets) socket.resume().on("close", () => ended++);
      await patiently(() => ended === sockets.length - (limits.sessions - 1));
      await expect(network.headEnd("fra1", { port: pce.pcepPort })).rejects.toThrow("no PCEP session");
      await logged(/refused, limits\.sessions is 5/);

      for (const socket of sockets) socket.destroy();
      await patiently(() => visitor("fra1"));
    });

    it("ends a session that reports more than limits.lspsPerSession, and says why", async () => {
      const greedy = await visitor("fra1");
      const notices = [];
      greedy.onMessage = (message) => {
        if (message.kind === "notification") notices.push(...message.groups[0].notifications);
      };
      for (let n = 0; n < 3000; n++) greedy.report({ to: "waw1" });
      await logged(/fra1: down, .*limits\.lspsPerSession/);
      await patiently(() => notices.length > 0);
      expect(notices[0]).toMatchObject(NotificationCode.resourceLimitExceeded);
    });

    it("reads a flood no faster than limits.messagesPerSecond, and leaves the rest with its sender", async () => {
      const flooder = await visitor("fra1");
      const lsp = flooder.report({ to: "waw1" });
      const report = encodeMessage({ kind: "report", reports: [lsp.reportFor(undefined, {})] });
      const startedAt = Date.now();
      flooder.sendRaw(Buffer.alloc(report.length * 2_000_000, report));
      await logged(/slowed down, limits\.messagesPerSecond is 2000/);
      await sleep(2000);
      const { counters } = (await sessions()).find(({ peer }) => peer.endsWith("fra1"));
      const eachSecond = limits.messagesPerSecond + 65_536 / report.length;
      expect(counters.reports).toBeLessThan(eachSecond * (Math.ceil((Date.now() - startedAt) / 1000) + 1));
    });

    it("turns away the requests past limits.requestsPerSession", async () => {
      const asker = await visitor("fra1");
      const endPoints = { source: network.address("fra1"), destination: network.address("waw1") };
      const requests = Array.from({ length: 1000 }, (_, n) => ({
        rp: { id: n + 1, setupType: 1 },
        endPoints,
        associations: [],
        attributes: [],
      }));
      const seen = { reply: 0, overloaded: 0 };
      asker.onMessage = ({ kind, replies, groups }) => {
        if (kind === "reply") seen.reply += replies.length;
        if (kind === "notification") seen.overloaded += groups[0].rps.length;
      };
      asker.sendRaw(encodeMessage({ kind: "request", svecs: [], requests }));
      await patiently(() => seen.reply + seen.overloaded === requests.length);
      expect(seen.reply).toBe(limits.requestsPerSession);
      await logged(/50 requests waiting, the limit/);
    });

    it("goes on serving while a peer sends nothing but keepalives, as fast as it can", async () => {
      (await visitor("fra1")).sendRaw(Buffer.alloc(KEEPALIVE.length * 1_000_000, KEEPALIVE));
      expect((await bystander.request({ to: "fra1" })).sids).toEqual([network.prefixSid("fra1")]);
    });

    it.each([
      ["POST /v1/paths", "application/json", 2 ** 20],
      ["PUT /v1/imports/large", "application/gzip", 256 * 2 ** 20],
    ])("refuses 4 GB for %s before reading it", async (route, type, limit) => {
      const socket = connect(pce.httpPort, "127.0.0.1").on("error", () => {});
      let answer = "";
      socket.on("data", (text) => (answer += text));
      socket.write(
        `${route} HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: ${type}\r\ncontent-length: ${2 ** 32}\r\n\r\n{`,
      );
      await once(socket, "data");
      await patiently(() => answer.includes(`the limit is ${limit} bytes`));
      socket.destroy();
      expect(answer).toMatch(/^HTTP\/1.1 413/);
    });
  });

  describe("the functions", () => {
    const MAX_OBJECTS = 400;
    let pce;
    let network;
    beforeAll(async () => {
      pce = await startCapped({ paths: { workLimit: 100 } }, { FLEXPCE_MAX_TED_OBJECTS: `${MAX_OBJECTS}` });
      network = new SimulatedNetwork(randomWan(new Random("limits"), 40, 120));
      await network.advertise({ port: pce.bgpPort });
      await patiently(async () => (await pce.get("/v1/status")).counts.links === 240);
    });
    afterAll(async () => {
      network?.stop();
      await pce?.stop();
    });

    it("gives up a search at paths.workLimit, and leaves the LSP on its list", async () => {
      const { result } = await pce.api("POST", "/v1/paths", { head: "r0", tail: "r20", objective: "delay" });
      expect(result).toMatchObject({ status: "unfinished", reason: expect.stringMatching(/limit/) });

      const headEnd = await network.headEnd("r0", { port: pce.pcepPort });
      const lsp = headEnd.delegate({ to: "r20", objective: "delay", sids: [network.prefixSid("r20")] });
      await patiently(async () => /limit/.test((await pce.get("/v1/lsps")).items[0]?.problem));
      expect(lsp.updates).toEqual([]);
    });

    it("refuses the objects past the TED's limit under an alarm, and still takes withdrawals", async () => {
      const { protocol, node } = network.objects().find(({ type }) => type === "node");
      network.announce(
        Array.from({ length: 8000 }, (_, n) => ({
          type: "prefix",
          protocol,
          node,
          prefix: `100.${64 + (n >> 8)}.${n & 255}.0/24`,
        })),
      );
      network.failLink("r0", "r1");
      await patiently(async () => (await pce.get("/v1/status")).counts.links === 238);
      const { alarms, feeds } = await pce.get("/v1/status");
      expect(alarms).toEqual([
        { kind: "limit", message: expect.stringContaining(`a network has at most ${MAX_OBJECTS}`) },
      ]);
      expect(feeds[0].objects).toBeLessThanOrEqual(MAX_OBJECTS);
      expect(pce.command.output).toContain(`ignoring objects past the limit of ${MAX_OBJECTS}`);
    });
  });
});
