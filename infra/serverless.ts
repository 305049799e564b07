import { join } from "node:path";
import type { Alarm } from "aws-cdk-lib/aws-cloudwatch";
import { AttributeType, BillingMode, Table, TableEncryption } from "aws-cdk-lib/aws-dynamodb";
import { Grant, type IGrantable, Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { CfnStreamConsumer, Stream, StreamEncryption, StreamMode } from "aws-cdk-lib/aws-kinesis";
import {
  Alias,
  Architecture,
  Code,
  type FunctionOptions,
  Function as LambdaFunction,
  Runtime,
  StartingPosition,
} from "aws-cdk-lib/aws-lambda";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import { BlockPublicAccess, Bucket, BucketEncryption } from "aws-cdk-lib/aws-s3";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import { CfnOutput, Duration, RemovalPolicy } from "aws-cdk-lib/core";
import { Construct } from "constructs";
import { ENVIRONMENT, FUNCTIONS, INGEST_MAPPING, STACK_OUTPUTS, STREAM, TABLE } from "../lib/store/definition.ts";
import { acknowledge } from "./acknowledge.ts";
import { addAlarms, addDashboard } from "./monitoring.ts";
import { PACKAGE_ROOT } from "./package-root.ts";

export interface FlexpceServerlessProps {
  /** The default is 1024. */
  readonly ingestMemoryMb?: number;
  /** The default is 1769, at which Lambda gives one whole core. */
  readonly computeMemoryMb?: number;
  /** Compute instances kept started. The default is none. */
  readonly provisionedConcurrency?: number;
  /** How long a lost feed's objects stay while another feed lives. The default is 5 minutes. */
  readonly staleTime?: Duration;
  /** The most objects in one network's topology. */
  readonly maxTedObjects?: number;
  /** For the endpoint's logs too. The default is one month. */
  readonly logRetention?: RetentionDays;
  /** The topic that is notified when an alarm is raised and when it clears, the endpoint's alarms included. */
  readonly alarmTopic?: ITopic;
  /** Leaves out what emulators lack: enhanced fan-out, provisioned concurrency, metric math and the dashboard. */
  readonly emulator?: boolean;
}

const READ_TABLE = ["dynamodb:GetItem", "dynamodb:Query"];
const WRITE_TABLE = ["dynamodb:PutItem", "dynamodb:UpdateItem", "dynamodb:BatchWriteItem"];
/** Lambda's poller makes these calls with the ingest function's role. */
const READ_STREAM = ["DescribeStream", "DescribeStreamSummary", "GetRecords", "GetShardIterator", "ListShards"];

function allow(grantee: IGrantable, actions: string[], ...resourceArns: string[]): void {
  Grant.addToPrincipal({ grantee, actions, resourceArns });
}

/** The stream, the table, the two functions, and their alarms. A stack can hold one. */
export class FlexpceServerless extends Construct {
  readonly stream: Stream;
  readonly table: Table;
  readonly ingest: LambdaFunction;
  readonly compute: LambdaFunction;
  /** What the endpoint invokes. Its ARN stays the same when provisioned concurrency comes or goes. */
  readonly computeAlias: Alias;
  /** Batches that ingest had still not taken when the stream was about to drop them. */
  readonly failedBatches: Bucket;
  readonly alarms: Alarm[];
  readonly logRetention: RetentionDays;
  readonly alarmTopic: ITopic | undefined;
  readonly emulator: boolean;
  /** Ingest and the tasks must agree on these. */
  readonly #limits: Record<string, string>;

  constructor(scope: Construct, id: string, props: FlexpceServerlessProps = {}) {
    super(scope, id);
    this.logRetention = props.logRetention ?? RetentionDays.ONE_MONTH;
    this.alarmTopic = props.alarmTopic;
    this.emulator = props.emulator ?? false;
    this.#limits = props.maxTedObjects ? { [ENVIRONMENT.maxObjects]: `${props.maxTedObjects}` } : {};

    this.stream = new Stream(this, "Stream", {
      streamMode: StreamMode.PROVISIONED,
      shardCount: STREAM.shards,
      retentionPeriod: Duration.hours(STREAM.retentionHours),
      encryption: StreamEncryption.MANAGED,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    acknowledge(this.stream, "KDS3", "AWS's own key encrypts the stream, so no producer needs a KMS permission.");

    this.table = new Table(this, "Table", {
      partitionKey: { name: TABLE.partitionKey, type: AttributeType.STRING },
      sortKey: { name: TABLE.sortKey, type: AttributeType.STRING },
      timeToLiveAttribute: TABLE.timeToLive,
      billingMode: BillingMode.PAY_PER_REQUEST,
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      encryption: TableEncryption.AWS_MANAGED,
      removalPolicy: RemovalPolicy.RETAIN,
    });

    this.failedBatches = new Bucket(this, "FailedBatches", {
      encryption: BucketEncryption.S3_MANAGED,
      blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
      enforceSSL: true,
      lifecycleRules: [{ expiration: Duration.days(14) }],
    });
    acknowledge(this.failedBatches, "S1", "Only Lambda writes here, and only after ingest has failed for a day.");

    this.ingest = this.#addFunction("ingest", {
      description: "flexpce: applies the stream's topology events to the table",
      memorySize: props.ingestMemoryMb ?? 1024,
    });
    if (props.staleTime) this.ingest.addEnvironment(ENVIRONMENT.staleSeconds, `${props.staleTime.toSeconds()}`);
    for (const [name, value] of Object.entries(this.#limits)) this.ingest.addEnvironment(name, value);
    allow(this.ingest, [...READ_TABLE, ...WRITE_TABLE], this.table.tableArn);
    this.#feedIngest();

    this.compute = this.#addFunction("compute", {
      description: "flexpce: finds segment lists",
      memorySize: props.computeMemoryMb ?? 1769,
    });
    allow(this.compute, READ_TABLE, this.table.tableArn);
    this.computeAlias = new Alias(this, "ComputeAlias", {
      aliasName: "live",
      version: this.compute.currentVersion,
      provisionedConcurrentExecutions: this.emulator ? undefined : props.provisionedConcurrency || undefined,
    });

    this.alarms = addAlarms(this);
    if (!this.emulator) addDashboard(this);

    const outputs = {
      [STACK_OUTPUTS.table]: this.table.tableName,
      [STACK_OUTPUTS.stream]: this.stream.streamName,
      [STACK_OUTPUTS.computeFunction]: this.computeAlias.functionArn,
      FlexpceFailedBatches: this.failedBatches.bucketName,
    };
    for (const [key, value] of Object.entries(outputs)) new CfnOutput(this, key, { value }).overrideLogicalId(key);
  }

  /** The variables by which `flexpce serve` finds these resources without reading the stack. */
  get environment(): Record<string, string> {
    return {
      [ENVIRONMENT.table]: this.table.tableName,
      [ENVIRONMENT.stream]: this.stream.streamName,
      [ENVIRONMENT.computeFunction]: this.computeAlias.functionArn,
      ...this.#limits,
    };
  }

  /** All that `flexpce serve` needs, given `environment`. With `--stack` it also calls cloudformation:DescribeStacks. */
  grantServe(grantee: IGrantable): void {
    allow(grantee, [...READ_TABLE, ...WRITE_TABLE, "dynamodb:DeleteItem"], this.table.tableArn);
    allow(grantee, ["kinesis:PutRecord"], this.stream.streamArn);
    allow(grantee, ["lambda:InvokeFunction"], this.computeAlias.functionArn);
  }

  #addFunction(name: keyof typeof FUNCTIONS, options: FunctionOptions): LambdaFunction {
    const id = name === "ingest" ? "Ingest" : "Compute";
    const logGroup = new LogGroup(this, `${id}Logs`, { retention: this.logRetention });
    const role = new Role(this, `${id}Role`, { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
    logGroup.grantWrite(role);
    const lambda = new LambdaFunction(this, id, {
      ...options,
      code: Code.fromAsset(join(PACKAGE_ROOT, "dist/functions", name)),
      handler: "index.handler",
      runtime: Runtime.NODEJS_24_X,
      // LocalStack runs a function in a container of the architecture that it asks for.
      architecture: this.emulator && process.arch === "x64" ? Architecture.X86_64 : Architecture.ARM_64,
      timeout: Duration.seconds(FUNCTIONS[name].timeoutSeconds),
      environment: { [ENVIRONMENT.table]: this.table.tableName },
      role,
      logGroup,
    });
    acknowledge(lambda, "L1", "The bundle is tested on Node 24, and moves on when the tests do.");
    return lambda;
  }

  /** No retry limit, bisection or partial response: ingest sets bad records aside, and all else must come in order. */
  #feedIngest(): void {
    const { ingest, stream, failedBatches } = this;
    allow(
      ingest,
      READ_STREAM.map((action) => `kinesis:${action}`),
      stream.streamArn,
    );
    let eventSourceArn = stream.streamArn;
    if (!this.emulator) {
      const consumer = new CfnStreamConsumer(this, "Consumer", { consumerName: "ingest", streamArn: stream.streamArn });
      eventSourceArn = consumer.attrConsumerArn;
      allow(ingest, ["kinesis:DescribeStreamConsumer", "kinesis:SubscribeToShard"], eventSourceArn);
    }
    allow(ingest, ["s3:ListBucket"], failedBatches.bucketArn);
    allow(ingest, ["s3:PutObject"], failedBatches.arnForObjects("*"));
    if (ingest.role) acknowledge(ingest.role, "IAM5", "Lambda names the objects that it puts in FailedBatches.");
    ingest.addEventSourceMapping("Mapping", {
      eventSourceArn,
      batchSize: INGEST_MAPPING.batchSize,
      parallelizationFactor: INGEST_MAPPING.parallelizationFactor,
      startingPosition: StartingPosition[INGEST_MAPPING.startingPosition],
      maxRecordAge: Duration.hours(STREAM.retentionHours - 1),
      // CDK's own S3 destination would let the function read and delete as well.
      onFailure: { bind: () => ({ destination: failedBatches.bucketArn }) },
      supportS3OnFailureDestination: true,
    });
  }
}
