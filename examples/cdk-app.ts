// flexpce in a CDK app of your own.
import { App, Stack } from "aws-cdk-lib";
import { Topic } from "aws-cdk-lib/aws-sns";
import { FlexpceEndpoint, FlexpceServerless } from "flexpce/cdk";

const stack = new Stack(new App(), "Paths");
const serverless = new FlexpceServerless(stack, "Serverless", { alarmTopic: new Topic(stack, "Pager") });
new FlexpceEndpoint(stack, "Endpoint", {
  serverless,
  routerCidrs: ["10.255.0.0/16"],
  operatorCidrs: ["10.20.0.0/24"],
  config: { bgp: { asn: 65000 }, colors: { red: 0 } },
});
