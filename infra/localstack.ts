// npm run localstack
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { Command } from "commander";
import { UserError } from "../lib/base/user-error.ts";
import { emulatorEnvironment, emulatorRegion, emulatorUrl, findEmulator } from "./emulator.ts";
import { PACKAGE_ROOT } from "./package-root.ts";

interface Options {
  name: string;
  deployOnly?: boolean;
  endpointStack?: boolean;
  context?: string[];
}

const CDK = join(PACKAGE_ROOT, "node_modules/aws-cdk/bin/cdk");
const FLEXPCE = join(PACKAGE_ROOT, "dist/cli/flexpce.js");
/** The account that LocalStack and MiniStack both give to the access key "test". */
const ACCOUNT = "000000000000";

/** Runs a child process. If it fails, or this program gets a signal, this program ends too. */
async function run(args: string[], env: NodeJS.ProcessEnv, cwd: string): Promise<void> {
  const child = spawn(process.execPath, args, { env, cwd, stdio: ["ignore", "inherit", "inherit"] });
  let signalled = false;
  const pass = (signal: NodeJS.Signals): void => {
    signalled = true;
    child.kill(signal);
  };
  process.on("SIGINT", pass).on("SIGTERM", pass);
  const [code] = await once(child, "exit");
  process.off("SIGINT", pass).off("SIGTERM", pass);
  if (code !== 0 || signalled) process.exit(code ?? 1);
}

async function deployAndServe(serveFlags: string[], options: Options): Promise<void> {
  const { name, deployOnly, endpointStack, context = [] } = options;
  const { url, services } = await findEmulator(emulatorUrl(process.env));
  if (endpointStack && !services.includes("ecs"))
    throw new UserError(`the emulator at ${url} has no ECS. Leave out --endpoint-stack.`);
  const env = emulatorEnvironment(url, process.env);
  const cdk = (...args: string[]): Promise<void> => run([CDK, "--no-notices", ...args], env, PACKAGE_ROOT);

  console.log(`Deploying ${name} to the emulator at ${url}`);
  // Bootstrapping needs no app, and would otherwise synthesise it.
  await cdk("bootstrap", `aws://${ACCOUNT}/${emulatorRegion(env)}`, "--app", "");
  const stacks = endpointStack ? [name, `${name}Endpoint`] : [name];
  const settings = [...context, `name=${name}`, "emulator=true"].flatMap((setting) => ["--context", setting]);
  const output = join("cdk.out", `emulator-${name}`);
  await cdk(
    "deploy",
    ...stacks,
    ...settings,
    "--output",
    output,
    "--require-approval",
    "never",
    "--progress",
    "events",
  );
  if (!deployOnly) await run([FLEXPCE, "serve", "--stack", name, ...serveFlags], env, process.env.INIT_CWD ?? ".");
}

try {
  await new Command("npm run localstack --")
    .description("Deploy the serverless stack to the emulator at AWS_ENDPOINT_URL or port 4566, and serve from it.")
    .argument("[flags...]", "for flexpce serve, such as --demo")
    .option("--name <stack>", "the serverless stack's name", "Flexpce")
    .option("--deploy-only", "do not start the endpoint")
    .option("--endpoint-stack", "deploy the endpoint stack too, where the emulator has ECS")
    .option("--context <key=value>", "a setting of the CDK app", (next, all: string[] = []) => [...all, next])
    .allowUnknownOption()
    .action(deployAndServe)
    .parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(`flexpce: ${error.message}`);
  process.exit(1);
}
