import { CloudFormationClient, DescribeStacksCommand } from "@aws-sdk/client-cloudformation";
import { messageOf, UserError } from "../base/user-error.ts";
import { STACK_OUTPUTS } from "./definition.ts";
import { createResources, quietSdk, type Resources } from "./resources.ts";

/** Finds a deployment's resources in the outputs of its serverless stack. */
export async function resourcesOfStack(name: string): Promise<Resources> {
  quietSdk();
  const client = new CloudFormationClient({
    requestHandler: { connectionTimeout: 10_000, requestTimeout: 10_000, throwOnRequestTimeout: true },
  });
  const { Stacks } = await client
    .send(new DescribeStacksCommand({ StackName: name }))
    .catch((error: unknown) => {
      throw new UserError(`cannot read the stack ${name}: ${messageOf(error)}`);
    })
    .finally(() => client.destroy());
  const output = (key: string): string => {
    const value = Stacks?.[0]?.Outputs?.find(({ OutputKey }) => OutputKey === key)?.OutputValue;
    if (value === undefined)
      throw new UserError(`the stack ${name} has no output ${key}: is it flexpce's serverless stack?`);
    return value;
  };
  const { table, stream, computeFunction } = STACK_OUTPUTS;
  return createResources({ table: output(table), stream: output(stream), computeFunction: output(computeFunction) });
}
