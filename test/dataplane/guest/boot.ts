// Boots the guest: Debian's kernel under QEMU's software emulation, with no network device and no disk.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { cp, mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { eventually, root } from "../../support/flexpce.ts";
import { Guest } from "./guest.ts";

/** What scripts/install-dataplane-lab.sh unpacks. */
const kernelFolder = join(root, ".ci/tools/dataplane");
const kernel = join(kernelFolder, "vmlinuz");

export const needsLab = {
  programs: [kernel, "/usr/bin/qemu-system-x86_64", "/usr/bin/busybox", "/usr/bin/python3", "/usr/lib/frr/pathd"],
};

async function makeInitramfs(folder: string) {
  const files = join(folder, "initramfs");
  await cp(join(kernelFolder, "modules"), join(files, "modules"), { recursive: true });
  await cp("/usr/bin/busybox", join(files, "busybox"));
  for (const name of ["init", "agent.py"]) await cp(fileURLToPath(new URL(name, import.meta.url)), join(files, name));
  await promisify(execFile)("sh", ["-ec", "chmod 755 .; find . | busybox cpio -o -H newc >../initrd"], { cwd: files });
  return join(folder, "initrd");
}

export async function boot() {
  const folder = await mkdtemp(join(tmpdir(), "flexpce-lab-"));
  const [socket, log] = [join(folder, "agent.sock"), join(folder, "console.log")];
  const qemu = spawn(
    "setpriv",
    [
      // QEMU ends with this process, however that ends.
      ...["--pdeathsig", "KILL", "qemu-system-x86_64"],
      ...["-accel", "tcg", "-smp", "2", "-m", "2048", "-nodefaults", "-display", "none", "-no-reboot"],
      ...["-kernel", kernel, "-initrd", await makeInitramfs(folder), "-serial", `file:${log}`],
      ...["-append", "console=ttyS0 quiet panic=-1 mitigations=off init_on_alloc=0 no_timer_check cryptomgr.notests"],
      ...["-virtfs", "local,path=/usr,mount_tag=usr,security_model=none,readonly=on,multidevs=remap"],
      ...["-chardev", `socket,id=agent,path=${socket},server=on,wait=off`],
      ...["-device", "virtio-serial", "-device", "virtserialport,chardev=agent"],
    ],
    { stdio: ["ignore", "inherit", "inherit"] },
  );
  const ended = once(qemu, "exit");

  async function stop() {
    qemu.kill("SIGKILL");
    await ended;
    await rm(folder, { recursive: true, force: true });
  }

  try {
    await eventually(() => qemu.exitCode !== null || existsSync(socket));
    const guest = await Guest.connect(socket);
    await guest.shell("true");
    await guest.close();
    return { socket, stop };
  } catch (error) {
    const output = await readFile(log, "utf8").catch(() => "");
    await stop();
    throw new Error(`The guest did not boot:\n${output}`, { cause: error });
  }
}
