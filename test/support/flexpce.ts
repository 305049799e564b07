// Runs the built command as an outside program does. With FLEXPCE_E2E_STACK set to a deployed stack's name, a server
// is `flexpce serve` on that stack, with a network name of its own, in place of `flexpce up`.
import { type ChildProcess, spawn } from "node:child_process";
import { randomInt, randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stringify } from "yaml";

export const root = fileURLToPath(new URL("../..", import.meta.url));
const deployedStack = process.env.FLEXPCE_E2E_STACK;

const PATIENCE_MS = 45_000;

/** Repeats `check` until it neither throws nor gives false or undefined, and returns what it gave. */
export async function eventually<T>(check: () => T | Promise<T>, timeoutMs = PATIENCE_MS) {
  const deadline = Date.now() + timeoutMs;
  for (let pauseMs = 10; ; pauseMs = Math.min(pauseMs * 1.5, 200)) {
    try {
      const value = await check();
      if (value !== false && value !== undefined) return value;
      throw new Error(`never came true: ${check}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}

const PORTS_PER_WORKER = 1500;
const firstPort = 20_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 8) * PORTS_PER_WORKER;
let portsGiven = randomInt(PORTS_PER_WORKER);

/**
 * A port that nothing takes before the caller's server does. It is below the ephemeral range, which outgoing connections
 * use, and each test worker goes round a range of its own.
 */
export async function freePort() {
  for (;;) {
    const port = firstPort + (portsGiven++ % PORTS_PER_WORKER);
    const server = createServer().listen(port, "127.0.0.1");
    try {
      await once(server, "listening");
    } catch (error) {
      if (error.code === "EADDRINUSE") continue;
      throw error;
    }
    await new Promise((resolve) => server.close(resolve));
    return port;
  }
}

export interface CommandOptions {
  env?: Record<string, string>;
  /** Start through `npx --no-install flexpce`. */
  npx?: boolean;
  input?: string;
  /** Another copy of the command, such as an installed one. */
  script?: string;
  /** Be bound by files' permissions, even when the tests run as root. */
  unprivileged?: boolean;
}

const running = new Set<Command>();
process.on("exit", () => {
  for (const command of running) command.signal("SIGKILL");
});

/** One run of the command, in a process group of its own. */
export class Command {
  stdout = "";
  stderr = "";
  /** Both streams, in the order of arrival. */
  output = "";
  readonly ended: Promise<{ code: number | null; signal: string | null }>;
  readonly #child: ChildProcess;

  constructor(args: string[], { env, npx, input, script, unprivileged }: CommandOptions = {}) {
    const [program, ...first] = [
      ...(unprivileged && process.getuid?.() === 0
        ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"]
        : []),
      ...(npx ? ["npx", "--no-install", "flexpce"] : [process.execPath, script ?? join(root, "dist/cli/flexpce.js")]),
    ];
    this.#child = spawn(program, [...first, ...args], { cwd: root, detached: true, env: { ...process.env, ...env } });
    this.#child.stdin.on("error", () => {}).end(input);
    for (const stream of ["stdout", "stderr"]) {
      this.#child[stream].setEncoding("utf8").on("data", (text) => {
        this[stream] += text;
        this.output += text;
      });
    }
    running.add(this);
    this.ended = once(this.#child, "close").then(([code, signal]) => {
      running.delete(this);
      return { code, signal };
    });
  }

  get pid() {
    return this.#child.pid;
  }

  get running() {
    return running.has(this);
  }

  /** Signals the whole group, as a terminal does. */
  signal(signal: NodeJS.Signals) {
    try {
      if (this.running) process.kill(-this.pid, signal);
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
  }
}

/** Runs the command to its end. */
export async function runFlexpce(args: string[], options?: CommandOptions) {
  const command = new Command(args, options);
  const timer = setTimeout(() => command.signal("SIGKILL"), PATIENCE_MS);
  const { code } = await command.ended;
  clearTimeout(timer);
  return { code, stdout: command.stdout, stderr: command.stderr };
}

export interface ServerOptions extends CommandOptions {
  args?: string[];
  /** Written to a file and given as --config. */
  config?: object;
  /** Run `flexpce serve` under this task name, on the store that `env` names. */
  task?: string;
}

export class Server {
  readonly host = "127.0.0.1";
  /** The network of peers that the configuration places in no other. */
  readonly network: string;
  command: Command;

  constructor(
    readonly folder: string,
    readonly pcepPort: number,
    readonly bgpPort: number,
    readonly httpPort: number,
    readonly options: ServerOptions,
  ) {
    this.network = deployedStack && !options.task ? `e2e-${randomUUID().slice(0, 8)}` : "default";
  }

  get url() {
    return `http://${this.host}:${this.httpPort}`;
  }

  get dataDir() {
    return join(this.folder, "data");
  }

  /** Starts the program, again after `kill`, on the same ports and data. */
  async start() {
    const { args = [], config, task } = this.options;
    const configFile = join(this.folder, "flexpce.yaml");
    if (config) await writeFile(configFile, stringify(config));
    const command = new Command(
      [
        ...(task
          ? ["serve", "--task", task]
          : deployedStack
            ? ["serve", "--stack", deployedStack, "--network", this.network, "--host", this.host]
            : ["up", "--data-dir", this.dataDir]),
        ...["--pcep-port", `${this.pcepPort}`, "--bgp-port", `${this.bgpPort}`, "--http-port", `${this.httpPort}`],
        ...(config ? ["--config", configFile] : []),
        ...args,
      ],
      this.options,
    );
    this.command = command;
    const healthy = async () => (await fetch(`${this.url}/healthz`)).ok;
    await eventually(() => !command.running || healthy()).catch(() => this.kill());
    if (!command.running) throw new Error(`flexpce did not start:\n${command.output}`);
  }

  /** Sends a signal, and waits for the program's end. */
  kill(signal: NodeJS.Signals = "SIGKILL") {
    this.command.signal(signal);
    return this.command.ended;
  }

  async stop() {
    await this.kill();
    await rm(this.folder, { recursive: true, force: true });
  }

  /** The first line of this run's log that matches, once there is one. */
  logged(pattern: RegExp) {
    return eventually(() => {
      const line = this.command.output.split("\n").find((line) => pattern.test(line));
      if (line === undefined) throw new Error(`no line matches ${pattern} in:\n${this.command.output}`);
      return line;
    });
  }

  /** Calls the API and returns its JSON. Any status but 2xx throws. */
  async api(method: string, path: string, body?: unknown) {
    const json =
      body === undefined ? {} : { headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
    const response = await fetch(this.url + path, { method, ...json });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return text ? JSON.parse(text) : undefined;
  }

  get(path: string) {
    return this.api("GET", path);
  }

  /** Runs an operator's command against this server. */
  run(...args: string[]) {
    return runFlexpce(args, { env: { FLEXPCE_URL: this.url } });
  }
}

/** Starts a server on free ports and a temporary folder. Call `stop` when done. */
export async function startFlexpce(options: ServerOptions = {}) {
  const folder = await mkdtemp(join(tmpdir(), "flexpce-e2e-"));
  const server = new Server(folder, await freePort(), await freePort(), await freePort(), options);
  try {
    await server.start();
  } catch (error) {
    await rm(folder, { recursive: true, force: true });
    throw error;
  }
  return server;
}
