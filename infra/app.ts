import { App, Validations } from "aws-cdk-lib/core";
import { AwsSolutionsChecks } from "cdk-nag";
import { UserError } from "../lib/base/user-error.ts";
import { addStacks } from "./stacks.ts";

const app = new App();
try {
  await addStacks(app);
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(`flexpce: ${error.message}`);
  process.exit(1);
}
Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
app.synth();
