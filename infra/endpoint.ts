import { type Alarm, ComparisonOperator, TreatMissingData } from "aws-cdk-lib/aws-cloudwatch";
import { type IVpc, Peer, Port, SecurityGroup } from "aws-cdk-lib/aws-ec2";
import { Platform } from "aws-cdk-lib/aws-ecr-assets";
import {
  AvailabilityZoneRebalancing,
  AwsLogDriverMode,
  Cluster,
  ContainerImage,
  CpuArchitecture,
  FargateService,
  FargateTaskDefinition,
  LogDrivers,
  OperatingSystemFamily,
  Secret as TaskSecret,
} from "aws-cdk-lib/aws-ecs";
import {
  type IListenerCertificate,
  NetworkLoadBalancer,
  NetworkTargetGroup,
  Protocol,
  SslPolicy,
  TargetType,
} from "aws-cdk-lib/aws-elasticloadbalancingv2";
import { LogGroup } from "aws-cdk-lib/aws-logs";
import { type ISecret, Secret } from "aws-cdk-lib/aws-secretsmanager";
import { Annotations, CfnOutput, Duration, IgnoreMode } from "aws-cdk-lib/core";
import { Construct } from "constructs";
import { UserError } from "../lib/base/user-error.ts";
import { acknowledge } from "./acknowledge.ts";
import { addAlarm, MINUTE } from "./monitoring.ts";
import { PACKAGE_ROOT } from "./package-root.ts";
import { checkPlacement, connectToAws, type FlexpcePlacement, ipv4Range, newPlacement } from "./placement.ts";
import type { FlexpceServerless } from "./serverless.ts";
import { taskConfig } from "./task-config.ts";

export interface FlexpceEndpointProps {
  readonly serverless: FlexpceServerless;
  /** The IPv4 ranges that may reach PCEP, BGP and BMP. With none, no router can. */
  readonly routerCidrs?: readonly string[];
  /** The IPv4 ranges that may reach the API and the console. With none, nobody can. */
  readonly operatorCidrs?: readonly string[];
  /** An existing VPC, whose subnets can reach AWS's services. The default is a new one. */
  readonly placement?: FlexpcePlacement;
  /** For a new VPC. The default is 10.189.0.0/24, which gives the addresses 10.189.0.10 and 10.189.0.138. */
  readonly vpcCidr?: string;
  /** What flexpce.yaml would hold, without secrets, ports and addresses to listen on. */
  readonly config?: Record<string, unknown>;
  /** The API's token. The default is a new secret. */
  readonly apiToken?: ISecret;
  /** A second token, which can only read. */
  readonly readToken?: ISecret;
  /** Turns on PCEP over TLS: JSON with the PEM texts `cert`, `key` and `ca`. */
  readonly pcepTls?: ISecret;
  /** With `pcepTls`: the authority's revocation lists, as PEM text. */
  readonly pcepCrl?: ISecret;
  /** Serves the API over TLS on port 443, in place of plain HTTP on 8080. */
  readonly apiCertificate?: IListenerCertificate;
  /** For each task, in Fargate's units. The default is 1024, one core. */
  readonly cpu?: number;
  /** For each task. The default is 2048. */
  readonly memoryMb?: number;
  /** An arm64 image of infra/Dockerfile. By default it is built at deploy, which needs Docker. */
  readonly image?: ContainerImage;
}

interface ExposedPort {
  name: string;
  /** On the load balancer. */
  port: number;
  /** In the container, which is not root and so cannot take 179. */
  taskPort: number;
  from: readonly string[];
  certificate?: IListenerCertificate;
}

const ROLES = ["primary", "backup"] as const;
const IDS = { primary: "Primary", backup: "Backup" };
const DEFAULT_RULE_QUOTA = 60;
const DEFAULT_MEMORY_MB = 2048;

function bundledImage(): ContainerImage {
  return ContainerImage.fromAsset(PACKAGE_ROOT, {
    file: "infra/Dockerfile",
    platform: Platform.LINUX_ARM64,
    ignoreMode: IgnoreMode.DOCKER,
    exclude: ["*", "!package.json", "!dist/cli", "!dist/console", "!infra/Dockerfile"],
  });
}

/** A primary and a backup PCE, each one Fargate task behind its own zone's fixed address of one load balancer. */
export class FlexpceEndpoint extends Construct {
  readonly vpc: IVpc;
  readonly addresses: { readonly primary: string; readonly backup: string };
  readonly loadBalancer: NetworkLoadBalancer;
  readonly services: FargateService[] = [];
  readonly apiToken: ISecret;
  readonly alarms: Alarm[];

  constructor(scope: Construct, id: string, props: FlexpceEndpointProps) {
    super(scope, id);
    const { serverless, apiCertificate: certificate } = props;
    const routers = (props.routerCidrs ?? []).map((text) => ipv4Range("routerCidrs", text));
    const operators = (props.operatorCidrs ?? []).map((text) => ipv4Range("operatorCidrs", text));
    const { text, config } = taskConfig(props.config ?? {}, routers);
    if (!props.pcepTls && config.pcep.peers.some(({ tls = "off" }) => tls !== "off"))
      throw new UserError("config: pcep.peers asks for TLS, which needs pcepTls");
    if (props.pcepCrl && !props.pcepTls) throw new UserError("pcepCrl needs pcepTls");
    const { bgp, bmp, http, pcep } = config;
    const exposedPorts: ExposedPort[] = [
      { name: "Pcep", port: pcep.port, taskPort: pcep.port, from: routers },
      { name: "Bgp", port: 179, taskPort: bgp.port, from: routers },
      { name: "Api", port: certificate ? 443 : http.port, taskPort: http.port, from: operators, certificate },
      ...(bmp.port === undefined ? [] : [{ name: "Bmp", port: bmp.port, taskPort: bmp.port, from: routers }]),
    ];
    const others = exposedPorts.slice(0, 3).flatMap(({ port, taskPort }) => [port, taskPort]);
    if (bmp.port !== undefined && (bmp.port < 1024 || others.includes(bmp.port)))
      throw new UserError("config: bmp.port must be 1024 or above, and not that of PCEP, BGP or the API");
    this.#warnOfAccess(exposedPorts);

    if (props.placement && props.vpcCidr) throw new UserError("give placement or vpcCidr, not both");
    const placement = props.placement ?? newPlacement(this, props.vpcCidr ?? "10.189.0.0/24");
    checkPlacement(placement);
    const { vpc } = placement;
    this.vpc = vpc;
    this.addresses = { primary: placement.primary.address, backup: placement.backup.address };
    this.apiToken = props.apiToken ?? this.#newToken();

    const front = new SecurityGroup(this, "Clients", { vpc, allowAllOutbound: false });
    const back = new SecurityGroup(this, "Tasks", { vpc, allowAllOutbound: serverless.emulator });
    if (!serverless.emulator) {
      back.addEgressRule(Peer.anyIpv4(), Port.HTTPS, "HTTPS to AWS");
      // A rule that names the load balancer's security group matches even though packets keep their clients' addresses.
      for (const { name, taskPort } of exposedPorts) back.connections.allowFrom(front, Port.tcp(taskPort), name);
    }
    this.loadBalancer = new NetworkLoadBalancer(this, "LoadBalancer", {
      vpc,
      internetFacing: false,
      // Each address must lead to its own zone's task, or a router's two sessions could end at one PCE.
      crossZoneEnabled: false,
      ...(serverless.emulator ? { disableSecurityGroups: true } : { securityGroups: [front] }),
      subnetMappings: ROLES.map((role) => ({
        subnet: placement[role].subnet,
        privateIpv4Address: placement[role].address,
      })),
    });
    acknowledge(this.loadBalancer, "ELB2", "It could log only TLS listeners. The tasks log each session and change.");
    const targets = exposedPorts.map((exposed) => ({ exposed, group: this.#open(exposed, front, http.port) }));

    const ownVpc = props.placement === undefined && !serverless.emulator;
    const links = ownVpc ? connectToAws(this, vpc, back, serverless.logRetention) : [];
    if (serverless.emulator && !props.placement) acknowledge(vpc, "VPC7", "An emulator's VPC carries no traffic.");
    // An interface endpoint takes any free address, and so must come after the fixed ones are claimed.
    for (const link of links) link.node.addDependency(this.loadBalancer);

    const cluster = new Cluster(this, "Cluster", { vpc });
    acknowledge(cluster, "ECS4", "Each service is one task, so the service's own metrics are the task's.");
    const logGroup = new LogGroup(this, "Logs", { retention: serverless.logRetention });
    const image = props.image ?? bundledImage();
    const memoryLimitMiB = props.memoryMb ?? DEFAULT_MEMORY_MB;
    for (const role of ROLES) {
      const taskDefinition = new FargateTaskDefinition(this, `${IDS[role]}Task`, {
        cpu: props.cpu ?? 1024,
        memoryLimitMiB,
        runtimePlatform: { cpuArchitecture: CpuArchitecture.ARM64, operatingSystemFamily: OperatingSystemFamily.LINUX },
      });
      serverless.grantServe(taskDefinition.taskRole);
      taskDefinition.addContainer("flexpce", {
        image,
        command: ["serve", "--cloudwatch-metrics"],
        environment: {
          ...serverless.environment,
          FLEXPCE_HOST: "0.0.0.0",
          FLEXPCE_TASK: role,
          FLEXPCE_BGP_ROUTER_ID: placement[role].address,
          FLEXPCE_CONFIG_TEXT: text,
          // Node would otherwise stop at about half of the container's memory.
          NODE_OPTIONS: `--max-old-space-size=${Math.floor(memoryLimitMiB * 0.75)}`,
        },
        secrets: this.#secrets(props),
        portMappings: exposedPorts.map(({ taskPort }) => ({ containerPort: taskPort })),
        readonlyRootFilesystem: true,
        stopTimeout: Duration.seconds(30),
        // Non-blocking, since a log write that blocks would also stop the PCEP and BGP keepalives.
        logging: LogDrivers.awsLogs({ logGroup, streamPrefix: role, mode: AwsLogDriverMode.NON_BLOCKING }),
      });
      acknowledge(taskDefinition, "ECS2", "The variables hold names and settings. Secrets come from Secrets Manager.");
      acknowledge(taskDefinition, "IAM5[Resource::*]", "ecr:GetAuthorizationToken takes no resource.");

      const service = new FargateService(this, IDS[role], {
        cluster,
        taskDefinition,
        vpcSubnets: { subnets: [placement[role].subnet] },
        securityGroups: [back],
        // Two tasks must never run under one name, so the old one stops before the new one starts. The other PCE covers
        // the gap.
        desiredCount: 1,
        minHealthyPercent: 0,
        maxHealthyPercent: 100,
        availabilityZoneRebalancing: AvailabilityZoneRebalancing.DISABLED,
        circuitBreaker: { rollback: true },
        healthCheckGracePeriod: Duration.minutes(1),
      });
      for (const { exposed, group } of targets)
        group.addTarget(service.loadBalancerTarget({ containerName: "flexpce", containerPort: exposed.taskPort }));
      service.node.addDependency(taskDefinition, ...links);
      this.services.push(service);
    }
    // A release is tried on the backup first, and reaches the primary only if the backup is healthy again.
    const [primary, backup] = this.services.map((service) => service.node.defaultChild);
    if (backup) primary?.node.addDependency(backup);

    this.alarms = ROLES.flatMap((role) =>
      targets.slice(0, 1).map(({ group }) => {
        const metric = group.metrics.healthyHostCount({ statistic: "Minimum", ...MINUTE });
        const AvailabilityZone = placement[role].subnet.availabilityZone;
        return addAlarm(this, `${IDS[role]}Down`, serverless.alarmTopic, {
          alarmDescription: `No healthy task is behind the ${role} address.`,
          metric: metric.with({ dimensionsMap: { ...metric.dimensions, AvailabilityZone } }),
          comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
          threshold: 1,
          evaluationPeriods: 5,
          treatMissingData: TreatMissingData.BREACHING,
        });
      }),
    );

    const outputs = {
      FlexpcePrimaryAddress: this.addresses.primary,
      FlexpceBackupAddress: this.addresses.backup,
      FlexpceApiToken: this.apiToken.secretArn,
    };
    for (const [key, value] of Object.entries(outputs)) new CfnOutput(this, key, { value }).overrideLogicalId(key);
  }

  #warnOfAccess(exposedPorts: ExposedPort[]): void {
    const warn = (id: string, text: string): void => Annotations.of(this).addWarningV2(`flexpce:${id}`, text);
    const closed = (name: string): boolean =>
      exposedPorts.some((exposed) => exposed.name === name && exposed.from.length === 0);
    if (closed("Pcep")) warn("noRouters", "No routerCidrs are given, so PCEP and BGP are closed to every router.");
    if (closed("Api")) warn("noOperators", "No operatorCidrs are given, so the API and the console are closed.");
    const rules = exposedPorts.reduce((sum, { from }) => sum + from.length, 0);
    if (rules > DEFAULT_RULE_QUOTA)
      warn("ruleQuota", `The ranges take ${rules} security group rules. AWS's default quota is ${DEFAULT_RULE_QUOTA}.`);
  }

  #newToken(): Secret {
    const secret = new Secret(this, "ApiToken", {
      description: "flexpce: the API's token",
      generateSecretString: { passwordLength: 48, excludePunctuation: true },
    });
    acknowledge(secret, "SMG4", "Operators' tools hold the token, and a task reads it only when it starts.");
    return secret;
  }

  #secrets({ readToken, pcepTls, pcepCrl }: FlexpceEndpointProps): Record<string, TaskSecret> {
    return {
      FLEXPCE_TOKEN: TaskSecret.fromSecretsManager(this.apiToken),
      ...(readToken && { FLEXPCE_READ_TOKEN: TaskSecret.fromSecretsManager(readToken) }),
      ...(pcepTls && {
        FLEXPCE_PCEP_TLS_CERT: TaskSecret.fromSecretsManager(pcepTls, "cert"),
        FLEXPCE_PCEP_TLS_KEY: TaskSecret.fromSecretsManager(pcepTls, "key"),
        FLEXPCE_PCEP_TLS_CA: TaskSecret.fromSecretsManager(pcepTls, "ca"),
        ...(pcepCrl && { FLEXPCE_PCEP_TLS_CRL: TaskSecret.fromSecretsManager(pcepCrl) }),
      }),
    };
  }

  #open(
    { name, port, taskPort, from, certificate }: ExposedPort,
    front: SecurityGroup,
    httpPort: number,
  ): NetworkTargetGroup {
    for (const range of from) front.addIngressRule(Peer.ipv4(range), Port.tcp(port), name);
    const group = new NetworkTargetGroup(this, `${name}Targets`, {
      vpc: this.vpc,
      port: taskPort,
      protocol: Protocol.TCP,
      targetType: TargetType.IP,
      // Off by default for IP targets. Peers are known by their addresses.
      preserveClientIp: true,
      // ECS sends SIGTERM after this delay. Connections must outlive it, for the task's Close and Cease to get out.
      deregistrationDelay: Duration.seconds(5),
      connectionTermination: false,
      healthCheck: {
        protocol: Protocol.HTTP,
        port: `${httpPort}`,
        path: "/healthz",
        interval: Duration.seconds(10),
        timeout: Duration.seconds(6),
        healthyThresholdCount: 2,
        unhealthyThresholdCount: 3,
      },
    });
    const tls = certificate && { certificates: [certificate], sslPolicy: SslPolicy.RECOMMENDED_TLS };
    this.loadBalancer.addListener(name, { port, defaultTargetGroups: [group], ...tls });
    return group;
  }
}
