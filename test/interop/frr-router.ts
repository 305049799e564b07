// FRR's pathd in a network namespace that has a loopback and nothing else. Its PCEP session leaves through a relay,
// which also keeps the bytes: a kernel without MPLS shows an LSP's labels nowhere but in its reports.
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { connect, createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { eventually } from "../support/flexpce.ts";

const run = promisify(execFile);
const PCE_ADDRESS = "127.0.0.2";

export const needsFrr = { programs: ["/usr/lib/frr/pathd", "vtysh", "ip", "unshare", "nsenter"], root: true };

/** The whole messages of one TCP connection. */
export interface Conversation {
  fromRouter: Uint8Array[];
  fromPce: Uint8Array[];
}

function keepMessages(socket: Socket, messages: Uint8Array[]) {
  let rest = Buffer.alloc(0);
  socket.on("data", (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 4 && rest.length >= rest.readUInt16BE(2)) {
      const length = Math.max(4, rest.readUInt16BE(2));
      messages.push(rest.subarray(0, length));
      rest = rest.subarray(length);
    }
  });
}

/** `policies` are lines for the `traffic-eng` section. */
function configuration(routerId: string, policies: string) {
  return `interface lo
 ip address ${routerId}/32
 ipv6 address 2001:db8:ffff::1/128
exit
ip router-id ${routerId}
ipv6 router-id 2001:db8:ffff::1
segment-routing
 traffic-eng
${policies}
  pcep
   pce FLEXPCE
    address ip ${PCE_ADDRESS}
    source-address ip ${routerId}
    pce-initiated
    timer delegation-timeout 60
   exit
   pcc
    msd 16
    peer FLEXPCE
   exit
  exit
 exit
exit
`;
}

export async function startFrr(options: { routerId: string; pcepPort: number; policies: string }) {
  const folder = await mkdtemp(join(tmpdir(), "flexpce-frr-"));
  await run("chown", ["frr:frr", folder]);
  const conversations: Conversation[] = [];
  const children: ChildProcess[] = [];
  let output = "";

  function start(program: string, args: string[]) {
    const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"] });
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
    children.push(child);
    return child;
  }

  const relay = createServer((router) => {
    const pce = connect(options.pcepPort, "127.0.0.1", () => {
      const conversation = { fromRouter: [], fromPce: [] };
      conversations.push(conversation);
      keepMessages(router, conversation.fromRouter);
      keepMessages(pce, conversation.fromPce);
      router.pipe(pce).pipe(router);
    });
    pce.on("error", () => router.destroy());
    router.on("error", () => pce.destroy());
  }).listen(join(folder, "pcep.sock"));

  const alive = (child: ChildProcess) => child.exitCode === null && child.signalCode === null;
  const vtysh = async (...args: string[]) => (await run("vtysh", ["--vty_socket", folder, ...args])).stdout;

  async function stop() {
    for (const child of children.filter(alive)) {
      child.kill("SIGKILL");
      await once(child, "exit");
    }
    relay.close();
    await rm(folder, { recursive: true, force: true });
  }

  try {
    // The namespace has no name, so it goes with its last process.
    const inner = start("unshare", [
      ...["--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"],
      ...[process.execPath, fileURLToPath(new URL("frr-relay.mjs", import.meta.url)), PCE_ADDRESS, relay.address()],
    ]);
    await eventually(() => output.includes("listening"));

    async function daemon(name: string, ...args: string[]) {
      const child = start("nsenter", [
        ...[`--net=/proc/${inner.pid}/ns/net`, `/usr/lib/frr/${name}`, ...args, "-f", "/dev/null", "-P", "0"],
        ...["-i", join(folder, `${name}.pid`), "-z", join(folder, "zserv.api"), "--vty_socket", folder],
      ]);
      await eventually(() => existsSync(join(folder, `${name}.vty`)));
      return child;
    }
    await daemon("zebra");
    const pathd = await daemon("pathd", "-M", "pathd_pcep");
    await writeFile(join(folder, "frr.conf"), configuration(options.routerId, options.policies));
    await vtysh("-f", join(folder, "frr.conf"));

    return {
      conversations,
      stop,
      alive: () => alive(pathd),
      show: (what: string) => vtysh("-c", `show ${what}`),
    };
  } catch (error) {
    await stop();
    throw new Error(`FRR did not start:\n${output}`, { cause: error });
  }
}
