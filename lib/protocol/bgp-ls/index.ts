// The package's `flexpce/bgp-ls` export.

export type { TedLink, TedNode, TedObject, TedPrefix, TedSrv6Sid } from "../../ted/objects.ts";
export { decodeBgp } from "../bgp/decode.ts";
export { encodeBgp } from "../bgp/encode.ts";
export { BgpError } from "../bgp/error.ts";
export { BgpFramer } from "../bgp/framer.ts";
export type { BgpMessage, Update } from "../bgp/message.ts";
export { decodeLinkState, type LinkStateChanges } from "./decode.ts";
export { type AnnouncementOptions, encodeAnnouncement, encodeEndOfRib, encodeWithdrawal } from "./encode.ts";
export { type Explanation, explainBgp } from "./explain.ts";
