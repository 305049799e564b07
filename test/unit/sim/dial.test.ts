import { once } from "node:events";
import { createServer } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { dial } from "../../../lib/sim/dial.ts";

const NOT_ON_THIS_MACHINE = "203.0.113.1";

it("does without a preferred source address that the system lacks, but not without a given one", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const { port } = server.address();

  const socket = await dial({ port }, { preferred: NOT_ON_THIS_MACHINE });
  expect(socket.localAddress).toBe("127.0.0.1");
  socket.destroy();
  await expect(dial({ port }, { address: NOT_ON_THIS_MACHINE, preferred: "127.0.0.1" })).rejects.toThrow(
    "EADDRNOTAVAIL",
  );
});
