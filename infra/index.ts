// flexpce/cdk. docs/deploying.md describes it.
export { FlexpceEndpoint, type FlexpceEndpointProps } from "./endpoint.ts";
export type { FlexpcePlacement, FlexpceZone } from "./placement.ts";
export { FlexpceServerless, type FlexpceServerlessProps } from "./serverless.ts";
