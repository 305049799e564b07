// The image's files and the functions' bundles, each under its own role's policy, on the embedded stream and table.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { PutRecordCommand } from "@aws-sdk/client-kinesis";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { createTableAndStream, Databases } from "../../../lib/local/databases.ts";
import { EventSource } from "../../../lib/local/event-source.ts";
import { FunctionPool } from "../../../lib/local/function-pool.ts";
import { createLambdaApi } from "../../../lib/local/lambda-api.ts";
import { closeServer, LOCAL, listenOnLoopback, localResources } from "../../../lib/local/loopback.ts";
import { environmentFor, startTask } from "../../support/deployment.ts";
import { eventually, root } from "../../support/flexpce.ts";
import { advertise, europe, RED } from "../../support/routers.ts";
import { memoryLog } from "../../support/store-harness.ts";
import { actionsInBundle, assumeRole, permissionsOf } from "./roles.ts";
import { newFolder, synth, variablesOf } from "./synth.ts";

/** Lambda's poller makes these, not the handler. */
const POLLER = /^kinesis:(?:DescribeStream|DescribeStreamSummary|GetRecords|GetShardIterator|ListShards) /;

const cleanups = [];
const functionLog = memoryLog();
const roles = {};
let stacks;
let image;
let pce;

/** Does what the Dockerfile does, from the context that CDK staged, in a folder with no node_modules above it. */
function buildImage(assembly) {
  const { dockerImages } = JSON.parse(readFileSync(join(assembly, "FlexpceEndpoint.assets.json"), "utf8"));
  const [{ directory, dockerFile }] = Object.values(dockerImages).map(({ source }) => source);
  const dockerfile = readFileSync(join(assembly, directory, dockerFile), "utf8");
  const folder = newFolder();
  for (const [, from, to] of dockerfile.matchAll(/^COPY (\S+) (\S+)$/gm))
    cpSync(join(assembly, directory, from), join(folder, to === "./" ? from : to), { recursive: true });
  const [, script] = JSON.parse(/^ENTRYPOINT (.*)$/m.exec(dockerfile)[1]);
  return { folder, dockerfile, context: readdirSync(join(assembly, directory)), script: join(folder, script) };
}

beforeAll(async () => {
  stacks = await synth({ routerCidrs: "127.0.0.0/8" });
  image = buildImage(stacks.folder);
  const databases = new Databases(undefined);
  const functions = new Map();
  const api = createLambdaApi(functions);
  const endpoints = { ...(await databases.open()), lambda: await listenOnLoopback(api) };
  const resources = localResources(endpoints);
  cleanups.push(() => Promise.all([resources.close(), databases.close(), closeServer(api)]));
  await createTableAndStream(resources);

  const policies = {
    ingest: stacks.serverless.one("IAM::Policy", "IngestRole"),
    compute: stacks.serverless.one("IAM::Policy", "ComputeRole"),
    task: stacks.endpoint.one("IAM::Policy", "PrimaryTaskTaskRole"),
  };
  for (const [name, policy] of Object.entries(policies)) {
    const allowed = permissionsOf(policy).filter((permission) => name !== "ingest" || !POLLER.test(permission));
    roles[name] = await assumeRole(endpoints, allowed);
    cleanups.push(roles[name].stop);
  }
  for (const name of ["ingest", "compute"]) {
    const url = (file) => pathToFileURL(join(root, "dist", file));
    // The pool keeps only what a function writes to standard error, and metrics go to standard output.
    const wrapper = `export { handler } from "${url(`functions/${name}/index.mjs`).href}";
      process.stdout.write = (...chunk) => process.stderr.write(...chunk);`;
    const spec = {
      name,
      module: `data:text/javascript,${encodeURIComponent(wrapper)}`,
      timeoutMs: 60_000,
      concurrency: 1,
    };
    const environment = environmentFor(roles[name].endpoints);
    const pool = new FunctionPool(spec, url("local/function-worker.js"), environment, functionLog);
    functions.set(name, pool);
    cleanups.push(() => pool.stop());
  }
  const invoke = async (event) => {
    const outcome = await functions.get("ingest").invoke(JSON.stringify(event));
    if (!("result" in outcome)) throw new Error(outcome.errorMessage);
  };
  const source = new EventSource({ resources, log: functionLog, invoke });
  databases.onRecord = () => source.wake();
  cleanups.push(() => source.stop());

  const definition = stacks.endpoint.one("ECS::TaskDefinition", "Primary");
  const plain = Object.entries(variablesOf(definition)).filter(([, value]) => typeof value === "string");
  pce = await startTask(roles.task.endpoints, "primary", {
    script: image.script,
    args: [...definition.ContainerDefinitions[0].Command.slice(1), "--host", "127.0.0.1"],
    env: Object.fromEntries(plain),
  });
  cleanups.push(() => pce.stop());

  const { network, reflector } = await advertise(pce, europe);
  cleanups.push(() => network.stop());
  const ams1 = await network.headEnd("ams1", { port: pce.pcepPort });
  const lsp = ams1.delegate({ to: "waw1", excludeAny: [RED] });
  await lsp.installed([16004, 16003]);
  network.failLink("ams1", "sto1");
  await lsp.installed([16005, 16003]);
  await pce.api("PUT", "/v1/mode", { mode: "active" });
  const unreadable = { StreamName: LOCAL.stream, PartitionKey: "default", Data: Buffer.from("{") };
  await resources.kinesis.send(new PutRecordCommand(unreadable));
  await eventually(async () => (await pce.get("/v1/status")).setAside.count === 1);
  reflector.disconnect();
  await eventually(async () => (await pce.get("/v1/status")).alarms.some(({ kind }) => kind === "last-source"));
  // A task reports as it starts, and then only twice a minute.
  await pce.kill("SIGTERM");
  await pce.start();
}, 300_000);

afterAll(async () => {
  for (const cleanup of cleanups.reverse()) await cleanup();
});

describe("the image", () => {
  it("holds only the bundle, and does not run as root", () => {
    expect(image.context.sort()).toEqual(["dist", "infra", "package.json"]);
    expect(readdirSync(join(image.folder, "dist")).sort()).toEqual(["cli", "console"]);
    expect(image.dockerfile).toMatch(/^USER node$/m);
  });

  it("serves the console, and runs without a warning from Node", async () => {
    expect(await (await fetch(pce.url)).text()).toContain("<script");
    expect(pce.command.stderr).toBe("");
  });
});

describe("the IAM policies", () => {
  const actionsOf = (role) => role.allowed.map((permission) => permission.split(" ")[0]);

  it.each(["ingest", "compute", "task"])("allow every call that %s made", (name) => {
    expect(roles[name].used()).not.toEqual([]);
    expect(roles[name].allowed).toEqual(expect.arrayContaining(roles[name].used()));
  });

  it("allow ingest and the task every command in their code, and no other", () => {
    expect(actionsOf(roles.ingest)).toEqual(actionsInBundle(join(root, "dist/functions/ingest")));
    // A task is given its resources' names, and so reads no stack.
    const notInTask = /^lib\/(?:local\/|store\/stack\.ts)/;
    expect(actionsOf(roles.task)).toEqual(actionsInBundle(join(image.folder, "dist/cli"), notInTask));
  });

  // Its bundle has the journal's writing half as well, which it must never use.
  it("allow compute only the reads that it made", () => {
    expect(roles.compute.allowed).toEqual(roles.compute.used());
    expect(actionsOf(roles.compute)).toEqual(["dynamodb:GetItem", "dynamodb:Query"]);
  });

  it("have no wildcard but those that AWS calls for", () => {
    const statements = [stacks.serverless, stacks.endpoint]
      .flatMap((stack) => stack.all("IAM::Policy"))
      .flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
    const wild = statements.filter((statement) => JSON.stringify(statement).includes("*"));
    expect(new Set(wild.map(({ Action }) => Action))).toEqual(new Set(["s3:PutObject", "ecr:GetAuthorizationToken"]));
    for (const stack of [stacks.serverless, stacks.endpoint])
      for (const role of stack.all("IAM::Role")) expect(role.ManagedPolicyArns).toBeUndefined();
  });
});

describe("the alarms", () => {
  const reports = () =>
    [...functionLog.lines, ...pce.command.stdout.split("\n")].flatMap((line) => {
      const start = line.indexOf('{"_aws"');
      return start < 0 ? [] : [JSON.parse(line.slice(start))];
    });

  /** The values that were logged for the metric which an alarm watches. */
  function valuesFor(name) {
    const { Namespace, MetricName, Dimensions } = stacks.serverless.one("CloudWatch::Alarm", name);
    const wanted = Dimensions.map(({ Name, Value }) => `${Name}=${Value.Ref ? LOCAL.table : Value}`).sort();
    const declares = (report) =>
      report._aws.CloudWatchMetrics.some(
        (set) =>
          set.Namespace === Namespace &&
          set.Metrics.some(({ Name }) => Name === MetricName) &&
          set.Dimensions.some((keys) => `${keys.map((key) => `${key}=${report[key]}`).sort()}` === `${wanted}`),
      );
    return reports()
      .filter(declares)
      .map((report) => report[MetricName]);
  }

  it.each([
    ["FeedLost", 1],
    ["RecordsSetAside", 1],
    ["PathsHeld", 0],
    ["TedLimit", 0],
    ["EndpointFaults", 0],
    ["LspsBroken", 0],
    ["Maintenance", 0],
    ["LspsWithoutPath", 0],
  ])("%s watches a metric that is really logged, here as %i", (name, highest) =>
    expect.poll(() => Math.max(...valuesFor(name)), { timeout: 30_000 }).toBe(highest),
  );
});
