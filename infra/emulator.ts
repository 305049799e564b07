// Finds a local emulator of AWS, and makes an environment from which nothing else can be reached.
import { devNull } from "node:os";
import { z } from "zod";
import { messageOf, UserError } from "../lib/base/user-error.ts";

export const DEFAULT_EMULATOR = "http://127.0.0.1:4566";
const ANSWER_MS = 10_000;
const AWS_DOMAINS = /(?:^|\.)(?:amazonaws\.[a-z.]+|amazonwebservices\.com\.cn|amazon\.com|aws)\.?$/;
/** Each of these could bring in credentials, another endpoint, or a way round the one that is given. */
const NOT_INHERITED = /^(?:AWS_|AMAZON_|CDK_|(?:HTTPS?|ALL)_PROXY$)/i;

const Health = z.object({ services: z.record(z.string(), z.unknown()) });

export interface Emulator {
  url: string;
  services: string[];
}

/** The emulator's URL. One of AWS's own host names is refused, before any connection is made. */
export function emulatorUrl(env: NodeJS.ProcessEnv): string {
  const text = env.AWS_ENDPOINT_URL || DEFAULT_EMULATOR;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url === undefined || !/^https?:$/.test(url.protocol))
    throw new UserError(`AWS_ENDPOINT_URL must be a URL such as ${DEFAULT_EMULATOR}, not "${text}"`);
  if (AWS_DOMAINS.test(url.hostname))
    throw new UserError(`AWS_ENDPOINT_URL names AWS itself, ${url.hostname}. This command works only on an emulator.`);
  return url.origin;
}

/** Checks that the URL is an emulator's, by asking a path that AWS does not have. */
export async function findEmulator(url: string): Promise<Emulator> {
  let response: Response;
  try {
    response = await fetch(`${url}/_localstack/health`, { redirect: "manual", signal: AbortSignal.timeout(ANSWER_MS) });
  } catch (error) {
    const cause = messageOf(error instanceof Error ? (error.cause ?? error) : error);
    throw new UserError(
      [
        `no emulator answers at ${url}${cause && ` (${cause})`}. Start one of these, or set AWS_ENDPOINT_URL:`,
        "  docker compose up --wait    LocalStack",
        "  npm run ministack           MiniStack, which needs Python and no Docker",
      ].join("\n"),
    );
  }
  const health = Health.safeParse(response.ok ? await response.json().catch(() => undefined) : undefined);
  if (!health.success) throw new UserError(`what answers at ${url} is not LocalStack or MiniStack`);
  const { services } = health.data;
  return { url, services: Object.keys(services).filter((name) => services[name] !== "disabled") };
}

export function emulatorRegion(env: NodeJS.ProcessEnv): string {
  return env.AWS_REGION || env.AWS_DEFAULT_REGION || "us-east-1";
}

/** Every service leads to the emulator, and the only credentials are ones that AWS would refuse. */
export function emulatorEnvironment(url: string, env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(Object.entries(env).filter(([name]) => !NOT_INHERITED.test(name))),
    AWS_ENDPOINT_URL: url,
    AWS_ENDPOINT_URL_S3: url,
    AWS_REGION: emulatorRegion(env),
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
    CDK_S3_FORCE_PATH_STYLE: "true",
    CDK_DISABLE_CLI_TELEMETRY: "true",
    CDK_DISABLE_VERSION_CHECK: "true",
  };
}
