import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Stack, Validations } from "aws-cdk-lib/core";
import { AwsSolutionsChecks } from "cdk-nag";
import { beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { taskConfig } from "../../../infra/task-config.ts";
import { loadConfig } from "../../../lib/cli/server/load-config.ts";
import { newApp, newFolder, synth, variablesOf } from "./synth.ts";

const secret = (name) => `arn:aws:secretsmanager:eu-west-1:111122223333:secret:${name}-AbCdEf`;
const ranges = { routerCidrs: "10.1.0.0/16, 192.0.2.1", operatorCidrs: "10.2.0.0/24" };
const existing = {
  vpcId: "vpc-0123456789abcdef0",
  subnetIds: "subnet-0aaaaaaaaaaaaaaaa,subnet-0bbbbbbbbbbbbbbbb",
  availabilityZones: "eu-west-1a,eu-west-1b",
  addresses: "10.9.0.10,10.9.1.10",
};

/** Its synth throws if cdk-nag has a finding. */
function nagged(context = {}) {
  const app = newApp(context);
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
  return app;
}

let plain;
let full;

beforeAll(async () => {
  const config = join(newFolder(), "flexpce.yaml");
  writeFileSync(config, "bmp: { port: 11019 }\nbgp: { asn: 65000, peers: [{ address: 10.1.0.1 }] }\n");
  plain = await synth({}, nagged());
  full = await synth(
    {},
    nagged({
      ...ranges,
      ...existing,
      config,
      provisionedConcurrency: "2",
      staleSeconds: "60",
      maxTedObjects: "5000",
      alarmTopic: "arn:aws:sns:eu-west-1:111122223333:pager",
      apiToken: secret("write"),
      readToken: secret("read"),
      pcepTls: secret("tls"),
      pcepCrl: secret("crl"),
      apiCertificate: "arn:aws:acm:eu-west-1:111122223333:certificate/1234",
      image: "111122223333.dkr.ecr.eu-west-1.amazonaws.com/net/flexpce:1.0",
    }),
  );
}, 300_000);

describe("cdk-nag", () => {
  it("finds nothing in the two stacks, and would find a bare bucket", () => {
    const findings = (folder) =>
      JSON.parse(readFileSync(join(folder, "validation-report.json"), "utf8"))
        .pluginReports.filter(({ pluginName }) => pluginName === "AwsSolutions")
        .flatMap(({ violations }) => violations.map(({ ruleName }) => ruleName));
    expect([...findings(plain.folder), ...findings(full.folder)]).toEqual([]);

    const app = nagged();
    new Bucket(new Stack(app, "Bare"), "Bucket");
    const quiet = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => quiet.mockRestore());
    expect(() => app.synth()).toThrow(/AwsSolutions-S1|Validation failed/);
    expect(findings(app.outdir)).toContain("AwsSolutions-S1");
  });
});

describe("the serverless stack", () => {
  it("keeps its table, with backups, expiry and encryption", () => {
    const table = plain.serverless.one("DynamoDB::Table");
    expect(table).toMatchObject({
      BillingMode: "PAY_PER_REQUEST",
      PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
      TimeToLiveSpecification: { AttributeName: "expires", Enabled: true },
      SSESpecification: { SSEEnabled: true },
    });
    expect(plain.serverless.template.Resources[table.id].DeletionPolicy).toBe("Retain");
    expect(plain.serverless.one("Kinesis::Stream").StreamEncryption.EncryptionType).toBe("KMS");
  });

  it("feeds ingest by enhanced fan-out, in order, and never gives up on a batch before the stream would", () => {
    const { id, FunctionName, DestinationConfig, ...mapping } = plain.serverless.one("Lambda::EventSourceMapping");
    expect(mapping).toEqual({
      EventSourceArn: { "Fn::GetAtt": [plain.serverless.one("Kinesis::StreamConsumer").id, "ConsumerARN"] },
      StartingPosition: "TRIM_HORIZON",
      BatchSize: 100,
      ParallelizationFactor: 1,
      MaximumRecordAgeInSeconds: 23 * 3600,
    });
    expect(DestinationConfig.OnFailure.Destination["Fn::GetAtt"][0]).toBe(plain.serverless.one("S3::Bucket").id);
  });

  it("runs both functions on Node 24 and arm64, with provisioned concurrency only if asked", () => {
    const functions = plain.serverless.all("Lambda::Function");
    expect(functions.map(({ Runtime, Architectures }) => `${Runtime} ${Architectures}`)).toEqual([
      "nodejs24.x arm64",
      "nodejs24.x arm64",
    ]);
    expect(plain.serverless.one("Lambda::Alias").ProvisionedConcurrencyConfig).toBeUndefined();
    expect(full.serverless.one("Lambda::Alias").ProvisionedConcurrencyConfig.ProvisionedConcurrentExecutions).toBe(2);
    expect(full.serverless.one("Lambda::Function", "Ingest").Environment.Variables.FLEXPCE_STALE_SECONDS).toBe("60");
  });
});

describe("both stacks", () => {
  it("let every log expire", () => {
    const groups = [plain.serverless, plain.endpoint].flatMap((stack) => stack.all("Logs::LogGroup"));
    expect(groups.map(({ RetentionInDays }) => RetentionInDays)).toEqual([30, 30, 30, 30]);
  });

  it("send every alarm to the topic, and the manual explains each", () => {
    const manual = readFileSync(new URL("../../../docs/deploying.md", import.meta.url), "utf8");
    const alarms = [full.serverless, full.endpoint].flatMap((stack) => stack.all("CloudWatch::Alarm"));
    expect(alarms).toHaveLength(13);
    for (const { AlarmName, AlarmActions } of alarms) {
      expect(AlarmActions).toEqual(["arn:aws:sns:eu-west-1:111122223333:pager"]);
      expect(manual).toContain(`\`${AlarmName.split("-")[1]}\``);
    }
  });
});

describe("the endpoint stack", () => {
  const openings = (stack) =>
    (stack.one("EC2::SecurityGroup", "Clients").SecurityGroupIngress ?? []).map(
      ({ CidrIp, FromPort, ToPort }) => `${CidrIp} ${FromPort}-${ToPort}`,
    );

  it("is closed when no ranges are given, and says so", () => {
    expect(openings(plain.endpoint)).toEqual([]);
    expect(plain.endpoint.warnings.join()).toMatch(/closed to every router.*console are closed/s);
    expect(full.endpoint.warnings.join()).not.toMatch(/closed/);
  });

  it("opens the routers' ports to the routers, and the API to the operators", () => {
    expect(openings(full.endpoint).sort()).toEqual([
      "10.1.0.0/16 11019-11019",
      "10.1.0.0/16 179-179",
      "10.1.0.0/16 4189-4189",
      "10.2.0.0/24 443-443",
      "192.0.2.1/32 11019-11019",
      "192.0.2.1/32 179-179",
      "192.0.2.1/32 4189-4189",
    ]);
  });

  it("lets the load balancer, and nothing else, reach each of the tasks' ports", () => {
    const { endpoint } = full;
    const [front, back] = ["Clients", "Tasks"].map((name) => endpoint.one("EC2::SecurityGroup", name));
    const [from, to] = [front, back].map(({ id }) => ({ "Fn::GetAtt": [id, "GroupId"] }));
    const ports = endpoint.all("ElasticLoadBalancingV2::TargetGroup").map(({ Port }) => Port);
    expect(ports).toEqual([4189, 1179, 8080, 11019]);
    expect(back.SecurityGroupIngress).toBeUndefined();
    expect(endpoint.all("EC2::SecurityGroupIngress")).toMatchObject(
      ports.map((FromPort) => ({ FromPort, GroupId: to, SourceSecurityGroupId: from })),
    );
    expect(endpoint.all("EC2::SecurityGroupEgress").filter(({ DestinationSecurityGroupId: id }) => id)).toMatchObject(
      ports.map((FromPort) => ({ FromPort, GroupId: from, DestinationSecurityGroupId: to })),
    );
  });

  it("puts one task behind each fixed address, and keeps clients' addresses", () => {
    const { endpoint } = full;
    const balancer = endpoint.one("ElasticLoadBalancingV2::LoadBalancer");
    expect(balancer.Scheme).toBe("internal");
    expect(balancer.LoadBalancerAttributes).toContainEqual({
      Key: "load_balancing.cross_zone.enabled",
      Value: "false",
    });
    expect(balancer.SubnetMappings).toEqual([
      { SubnetId: "subnet-0aaaaaaaaaaaaaaaa", PrivateIPv4Address: "10.9.0.10" },
      { SubnetId: "subnet-0bbbbbbbbbbbbbbbb", PrivateIPv4Address: "10.9.1.10" },
    ]);
    for (const [index, role] of ["Primary", "Backup"].entries()) {
      expect(endpoint.one("ECS::Service", role)).toMatchObject({
        DesiredCount: 1,
        DeploymentConfiguration: { MaximumPercent: 100 },
        NetworkConfiguration: { AwsvpcConfiguration: { Subnets: [balancer.SubnetMappings[index].SubnetId] } },
      });
    }
    for (const { TargetGroupAttributes } of endpoint.all("ElasticLoadBalancingV2::TargetGroup"))
      expect(TargetGroupAttributes).toContainEqual({ Key: "preserve_client_ip.enabled", Value: "true" });
    expect(endpoint.all("EC2::VPC")).toEqual([]);
  });

  it("replaces the primary only after the backup", () => {
    const [primary, backup] = ["Primary", "Backup"].map((role) => plain.endpoint.one("ECS::Service", role).id);
    expect(plain.endpoint.template.Resources[primary].DependsOn).toContain(backup);
  });

  it("makes a VPC with no way to the internet, and claims its fixed addresses before any other", () => {
    const { endpoint } = plain;
    const balancer = endpoint.one("ElasticLoadBalancingV2::LoadBalancer");
    expect(balancer.SubnetMappings.map((each) => each.PrivateIPv4Address)).toEqual(["10.189.0.10", "10.189.0.138"]);
    expect([...endpoint.all("EC2::InternetGateway"), ...endpoint.all("EC2::NatGateway")]).toEqual([]);
    const links = endpoint.all("EC2::VPCEndpoint");
    expect(links).toHaveLength(8);
    for (const { id } of links) expect(endpoint.template.Resources[id].DependsOn).toContain(balancer.id);
  });

  it("gives a task variables and secrets that the program reads as they are meant", async () => {
    const task = full.endpoint.one("ECS::TaskDefinition", "Backup");
    const secrets = task.ContainerDefinitions[0].Secrets.map(({ Name }) => [Name, `-----${Name}-----`]);
    const variables = Object.entries(variablesOf(task)).filter(([, value]) => typeof value === "string");
    const warn = vi.fn();
    expect(await loadConfig({ env: Object.fromEntries([...variables, ...secrets]), warn })).toMatchObject({
      host: "0.0.0.0",
      task: "backup",
      bgp: { asn: 65000, routerId: "10.9.1.10", peers: [{ address: "10.1.0.1/32" }] },
      pcep: {
        peers: [{ address: "10.1.0.0/16" }, { address: "192.0.2.1/32" }],
        tls: Object.fromEntries(
          ["cert", "key", "ca", "crl"].map((key) => [key, `-----FLEXPCE_PCEP_TLS_${key.toUpperCase()}-----`]),
        ),
      },
      http: { tokens: [{ access: "write" }, { access: "read" }] },
    });
    expect(variablesOf(task).FLEXPCE_MAX_TED_OBJECTS).toBe("5000");
    expect(warn).not.toHaveBeenCalled();
  });

  it.each([
    [{ routerCidrs: "10.1.0.0/33" }, 'routerCidrs: "10.1.0.0/33" is not an IPv4 address or range'],
    [{ operatorCidrs: "2001:db8::/32" }, "is not an IPv4 address or range"],
    [{ vpcCidr: "10.0.0.0/27" }, "between a /16 and a /26"],
    [{ vpcId: existing.vpcId }, "needs all of vpcId, subnetIds"],
    [{ ...existing, addresses: "10.9.0.10" }, "-c addresses: "],
    [{ ...existing, availabilityZones: "eu-west-1a,eu-west-1a" }, "different availability zones"],
    [{ provisionedConcurrency: "many" }, "-c provisionedConcurrency: "],
  ])("refuses %j", (context, message) => expect(synth(context)).rejects.toThrow(message));

  it.each([
    [{ http: { tokens: [] } }, "http.tokens would be readable in the template"],
    [{ pcep: { port: 1 } }, "pcep.port is set by the stack"],
    [{ pcep: { keepalive: 10 } }, /config: pcep.*keepalive/],
    [{ bgp: { peers: [{ address: "10.0.0.1", asn: 1, active: true }] } }, "cannot be active"],
    [{ bgp: { peers: [{ address: "10.0.0.1", holdTimeSeconds: 0 }] } }, "silent for 350 s"],
    [{ pcep: { peers: Array(2000).fill({ address: "10.100.100.100" }) } }, "Give peers as ranges"],
  ])("refuses configuration %#, which would leak or fail once deployed", (config, message) =>
    expect(() => taskConfig(config, [])).toThrow(message),
  );
});
