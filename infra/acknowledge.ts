import { Validations } from "aws-cdk-lib/core";
import type { IConstruct } from "constructs";

/** Suppresses a rule of cdk-nag's AwsSolutions pack with a reason, in this app and in users' own. */
export function acknowledge(construct: IConstruct, rule: string, reason: string): void {
  Validations.of(construct).acknowledge({ id: `AwsSolutions-${rule}`, reason });
}
