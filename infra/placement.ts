// Where the two tasks and their addresses lie, and the VPC that is made when the user has none.
import {
  FlowLogDestination,
  FlowLogTrafficType,
  GatewayVpcEndpointAwsService,
  InterfaceVpcEndpointAwsService,
  IpAddresses,
  type ISecurityGroup,
  type ISubnet,
  type IVpc,
  Peer,
  Port,
  SecurityGroup,
  SubnetType,
  Vpc,
} from "aws-cdk-lib/aws-ec2";
import { LogGroup, type RetentionDays } from "aws-cdk-lib/aws-logs";
import { Token } from "aws-cdk-lib/core";
import type { Construct } from "constructs";
import { canonicalAddress, canonicalPrefix, inPrefix, isIpv6 } from "../lib/base/address.ts";
import { UserError } from "../lib/base/user-error.ts";

export interface FlexpceZone {
  readonly subnet: ISubnet;
  /** A free IPv4 address of the subnet. Routers are configured with it. */
  readonly address: string;
}

export interface FlexpcePlacement {
  readonly vpc: IVpc;
  readonly primary: FlexpceZone;
  readonly backup: FlexpceZone;
}

/** AWS keeps a subnet's first four addresses. */
const FIXED_HOST = 10;

const SERVICES = {
  Kinesis: InterfaceVpcEndpointAwsService.KINESIS_STREAMS,
  Lambda: InterfaceVpcEndpointAwsService.LAMBDA,
  Logs: InterfaceVpcEndpointAwsService.CLOUDWATCH_LOGS,
  Secrets: InterfaceVpcEndpointAwsService.SECRETS_MANAGER,
  Ecr: InterfaceVpcEndpointAwsService.ECR,
  EcrDocker: InterfaceVpcEndpointAwsService.ECR_DOCKER,
};

export function ipv4Range(what: string, text: string): string {
  const prefix = canonicalPrefix(text);
  if (prefix === undefined || isIpv6(prefix)) throw new UserError(`${what}: "${text}" is not an IPv4 address or range`);
  return prefix;
}

export function checkPlacement({ primary, backup }: FlexpcePlacement): void {
  for (const { address } of [primary, backup]) {
    if (!Token.isUnresolved(address) && (canonicalAddress(address) === undefined || isIpv6(address)))
      throw new UserError(`placement: "${address}" is not an IPv4 address`);
  }
  if (primary.address === backup.address) throw new UserError("placement: the two addresses must differ");
  if (primary.subnet.availabilityZone === backup.subnet.availabilityZone)
    throw new UserError("placement: the two subnets must be in different availability zones");
}

/** Two halves of `cidr`, with no way to or from the internet. */
export function newPlacement(scope: Construct, cidr: string): FlexpcePlacement {
  const range = ipv4Range("vpcCidr", cidr);
  const length = Number(range.split("/")[1]);
  if (length < 16 || length > 26) throw new UserError(`vpcCidr: ${cidr} must be between a /16 and a /26`);
  const vpc = new Vpc(scope, "Vpc", {
    ipAddresses: IpAddresses.cidr(range),
    maxAzs: 2,
    subnetConfiguration: [{ name: "Pce", subnetType: SubnetType.PRIVATE_ISOLATED }],
    // Nothing is in the default group, and emptying it takes a function with wide rights.
    restrictDefaultSecurityGroup: false,
  });
  const [primary, backup] = vpc.isolatedSubnets.map((subnet) => ({
    subnet,
    address: subnet.ipv4CidrBlock.replace(/(\d+)\/\d+$/, (_, last: string) => `${Number(last) + FIXED_HOST}`),
  }));
  if (primary === undefined || backup === undefined) throw new UserError("the region must have two availability zones");
  if (!inPrefix(primary.address, range)) throw new UserError(`vpcCidr: ${cidr} is not the start of its range`);
  return { vpc, primary, backup };
}

/** Lets the tasks of a new VPC reach AWS. Gives what must exist before a task starts, and after the fixed addresses. */
export function connectToAws(
  scope: Construct,
  vpc: IVpc,
  tasks: ISecurityGroup,
  retention: RetentionDays,
): Construct[] {
  const destination = FlowLogDestination.toCloudWatchLogs(new LogGroup(scope, "FlowLogs", { retention }));
  vpc.addFlowLog("Refused", { destination, trafficType: FlowLogTrafficType.REJECT });
  const group = new SecurityGroup(scope, "AwsEndpoints", { vpc, allowAllOutbound: false });
  group.addIngressRule(Peer.securityGroupId(tasks.securityGroupId), Port.HTTPS, "The tasks");
  return [
    vpc.addGatewayEndpoint("DynamoDb", { service: GatewayVpcEndpointAwsService.DYNAMODB }),
    // ECR keeps an image's layers in S3.
    vpc.addGatewayEndpoint("S3", { service: GatewayVpcEndpointAwsService.S3 }),
    ...Object.entries(SERVICES).map(([id, service]) =>
      vpc.addInterfaceEndpoint(id, { service, open: false, securityGroups: [group] }),
    ),
  ];
}
