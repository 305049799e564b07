// The two stacks of this repository's own app, shaped by CDK's context: `cdk deploy -c routerCidrs=10.0.0.0/16`.
import { Subnet, Vpc } from "aws-cdk-lib/aws-ec2";
import { Repository } from "aws-cdk-lib/aws-ecr";
import { ContainerImage } from "aws-cdk-lib/aws-ecs";
import { ListenerCertificate } from "aws-cdk-lib/aws-elasticloadbalancingv2";
import { type ISecret, Secret } from "aws-cdk-lib/aws-secretsmanager";
import { Topic } from "aws-cdk-lib/aws-sns";
import { Annotations, type App, Duration, Stack } from "aws-cdk-lib/core";
import { z } from "zod";
import { UserError } from "../lib/base/user-error.ts";
import { readYamlFile } from "../lib/cli/yaml-file.ts";
import { FlexpceEndpoint } from "./endpoint.ts";
import type { FlexpcePlacement, FlexpceZone } from "./placement.ts";
import { FlexpceServerless } from "./serverless.ts";

/** `-c` gives only text, and cdk.json gives any JSON. */
const split = (value: unknown): unknown => (typeof value === "string" ? value.trim().split(/\s*,\s*/) : value);
const List = z.preprocess(split, z.array(z.string().min(1)));
const Pair = z.preprocess(split, z.tuple([z.string(), z.string()], "give two, the primary's first"));
const Count = z.coerce.number().int().min(0);
const Arn = z.string().startsWith("arn:", "give an ARN");

const Context = z
  .object({
    name: z.string().regex(/^[A-Za-z][A-Za-z0-9-]{0,63}$/, "use up to 64 letters, digits and '-'"),
    emulator: z.union([z.boolean(), z.stringbool()]),
    ingestMemoryMb: Count,
    computeMemoryMb: Count,
    provisionedConcurrency: Count,
    staleSeconds: Count.min(1),
    maxTedObjects: Count.min(1),
    alarmTopic: Arn,
    routerCidrs: List,
    operatorCidrs: List,
    vpcCidr: z.string(),
    vpcId: z.string(),
    subnetIds: Pair,
    availabilityZones: Pair,
    addresses: Pair,
    config: z.string(),
    apiToken: Arn,
    readToken: Arn,
    pcepTls: Arn,
    pcepCrl: Arn,
    apiCertificate: Arn,
    cpu: Count,
    memoryMb: Count,
    image: z.string().min(1),
  })
  .partial();
type Context = z.infer<typeof Context>;

function readContext(app: App): Context {
  const result = Context.safeParse(app.node.getAllContext());
  if (result.success) return result.data;
  throw new UserError(result.error.issues.map(({ path, message }) => `-c ${String(path[0])}: ${message}`).join("\n"));
}

/** Nothing is looked up, so synth needs no account. */
function existingVpc(stack: Stack, context: Context): FlexpcePlacement | undefined {
  const { vpcId, subnetIds, availabilityZones, addresses } = context;
  if (!(vpcId || subnetIds || availabilityZones || addresses)) return undefined;
  if (!(vpcId && subnetIds && availabilityZones && addresses))
    throw new UserError("an existing VPC needs all of vpcId, subnetIds, availabilityZones and addresses");
  const zone = (index: 0 | 1): FlexpceZone => {
    const attributes = { subnetId: subnetIds[index], availabilityZone: availabilityZones[index] };
    const subnet = Subnet.fromSubnetAttributes(stack, `Subnet${index}`, attributes);
    Annotations.of(subnet).acknowledgeWarning("@aws-cdk/aws-ec2:noSubnetRouteTableId", "No route is added.");
    return { subnet, address: addresses[index] };
  };
  return { vpc: Vpc.fromVpcAttributes(stack, "Vpc", { vpcId, availabilityZones }), primary: zone(0), backup: zone(1) };
}

/** An image in ECR needs the right to pull it. */
function imageNamed(stack: Stack, uri: string): ContainerImage {
  const [, account, region, repositoryName, version] =
    /^(\d{12})\.dkr\.ecr\.([\w-]+)\.[\w.]+\/([^:@]+)(?:[:@](.+))?$/.exec(uri) ?? [];
  if (repositoryName === undefined) return ContainerImage.fromRegistry(uri);
  const arn = stack.formatArn({ service: "ecr", account, region, resource: `repository/${repositoryName}` });
  const repository = Repository.fromRepositoryAttributes(stack, "Images", { repositoryArn: arn, repositoryName });
  return ContainerImage.fromEcrRepository(repository, version);
}

async function readConfig(file: string): Promise<Record<string, unknown>> {
  const settings = z.record(z.string(), z.unknown()).safeParse((await readYamlFile(file)).value ?? {});
  if (!settings.success) throw new UserError(`${file} must hold keys and their values`);
  return settings.data;
}

export async function addStacks(app: App): Promise<{ serverless: Stack; endpoint: Stack }> {
  const context = readContext(app);
  const { name = "Flexpce", alarmTopic, staleSeconds } = context;

  const first = new Stack(app, name, { description: "flexpce: the stream, the table and the functions" });
  const serverless = new FlexpceServerless(first, "Pce", {
    ...context,
    staleTime: staleSeconds === undefined ? undefined : Duration.seconds(staleSeconds),
    alarmTopic: alarmTopic === undefined ? undefined : Topic.fromTopicArn(first, "Alarms", alarmTopic),
  });

  const second = new Stack(app, `${name}Endpoint`, { description: "flexpce: the primary and the backup PCE" });
  const secret = (key: "apiToken" | "readToken" | "pcepTls" | "pcepCrl"): ISecret | undefined =>
    context[key] === undefined ? undefined : Secret.fromSecretCompleteArn(second, key, context[key]);
  new FlexpceEndpoint(second, "Pce", {
    ...context,
    serverless,
    placement: existingVpc(second, context),
    config: context.config === undefined ? undefined : await readConfig(context.config),
    apiToken: secret("apiToken"),
    readToken: secret("readToken"),
    pcepTls: secret("pcepTls"),
    pcepCrl: secret("pcepCrl"),
    apiCertificate:
      context.apiCertificate === undefined ? undefined : ListenerCertificate.fromArn(context.apiCertificate),
    image: context.image === undefined ? undefined : imageNamed(second, context.image),
  });
  return { serverless: first, endpoint: second };
}
