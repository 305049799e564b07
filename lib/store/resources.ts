import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { KinesisClient } from "@aws-sdk/client-kinesis";
import { LambdaClient } from "@aws-sdk/client-lambda";
import { DynamoDBDocumentClient } from "@aws-sdk/lib-dynamodb";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import { UserError } from "../base/user-error.ts";
import { ENVIRONMENT } from "./definition.ts";

/** One deployment's services, whether on AWS, on LocalStack or embedded. */
export interface Resources {
  dynamo: DynamoDBDocumentClient;
  kinesis: KinesisClient;
  lambda: LambdaClient;
  table: string;
  stream: string;
  computeFunction: string;
  close(): void;
}

export interface Endpoints {
  dynamo: string;
  kinesis: string;
  lambda: string;
}

/** An option that is left out takes the AWS SDK's default, from the environment or the profile. */
export interface ResourceOptions {
  table: string;
  stream: string;
  computeFunction: string;
  region?: string | undefined;
  endpoint?: string | Endpoints | undefined;
  credentials?: { accessKeyId: string; secretAccessKey: string } | undefined;
}

const REQUEST_TIMEOUT_MS = 10_000;
/** With the SDK's default of 50 sockets, a call that waits for one behind long invocations would time out. */
const SOCKETS = { keepAlive: true, maxSockets: 1000 };

/** With these given, a client has no reason to look at the user's AWS profile. */
const SELF_CONTAINED = {
  defaultsMode: "standard",
  retryMode: "standard",
  useFipsEndpoint: false,
  useDualstackEndpoint: false,
  accountIdEndpointMode: "disabled",
  authSchemePreference: ["sigv4"],
  userAgentAppId: "flexpce",
} satisfies ConstructorParameters<typeof DynamoDBClient>[0];

/** The SDK is bundled, so its notice about the Node versions of its future releases is nothing a user can act on. */
export function quietSdk(): void {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
}

export function createResources(options: ResourceOptions): Resources {
  quietSdk();
  const { table, stream, computeFunction, region, endpoint, credentials } = options;
  const common = { region, credentials, ...(endpoint && credentials ? SELF_CONTAINED : {}) };
  const endpointOf = (service: keyof Endpoints): string | undefined =>
    typeof endpoint === "object" ? endpoint[service] : endpoint;
  // Kinesis would otherwise use HTTP/2, which its emulators lack.
  const http = (requestTimeout: number): NodeHttpHandler =>
    new NodeHttpHandler({
      connectionTimeout: REQUEST_TIMEOUT_MS,
      requestTimeout,
      throwOnRequestTimeout: true,
      httpAgent: SOCKETS,
      httpsAgent: SOCKETS,
    });

  const dynamo = DynamoDBDocumentClient.from(
    new DynamoDBClient({
      ...common,
      endpoint: endpointOf("dynamo"),
      requestHandler: http(REQUEST_TIMEOUT_MS),
      maxAttempts: 4,
    }),
    { marshallOptions: { removeUndefinedValues: true } },
  );
  // Only one SDK retry for Kinesis and Lambda: their callers retry with their own back-off.
  const kinesis = new KinesisClient({
    ...common,
    endpoint: endpointOf("kinesis"),
    requestHandler: http(REQUEST_TIMEOUT_MS),
    maxAttempts: 2,
  });
  const lambda = new LambdaClient({
    ...common,
    endpoint: endpointOf("lambda"),
    requestHandler: http(0),
    maxAttempts: 2,
  });
  const close = (): void => {
    for (const client of [dynamo, kinesis, lambda]) client.destroy();
  };
  return { dynamo, kinesis, lambda, table, stream, computeFunction, close };
}

/** For functions and tasks. The SDK's own variables give the region, the credentials and any endpoints. */
export function resourcesFromEnvironment(): Resources {
  const table = process.env[ENVIRONMENT.table];
  if (!table) throw new UserError(`${ENVIRONMENT.table} must name the DynamoDB table`);
  return createResources({
    table,
    stream: process.env[ENVIRONMENT.stream] ?? "",
    computeFunction: process.env[ENVIRONMENT.computeFunction] ?? "",
  });
}
