import { Validations } from "aws-cdk-lib/core";
import type { IConstruct } from "constructs";

/** Answers a rule of cdk-nag's AwsSolutions pack, for this app and for users' own. */
export function acknowledge(construct: IConstruct, rule: string, reason: string): void {
  Validations.of(construct).acknowledge({ id: `AwsSolutions-${rule}`, reason });
}
