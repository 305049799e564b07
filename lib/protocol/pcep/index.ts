// The package's `flexpce/pcep` export.
export { type Decoded, decodeMessage } from "./decode.ts";
export { encodeMessage } from "./encode.ts";
export { describeError, type Fault, MalformedError } from "./error.ts";
export { explainPcep } from "./explain.ts";
export { Framer } from "./framer.ts";
export { ErrorCode, MetricType, SetupType } from "./iana.ts";
export type * from "./message.ts";
