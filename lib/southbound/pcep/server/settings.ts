// The configuration's `pcep` section. docs/configuration.md explains each key.
import { z } from "zod";
import { MAX_PEER_RULES } from "../../../net/peer-settings.ts";
import { FEATURES } from "../../../protocol/pcep/objects/capabilities.ts";
import { NetworkName, Prefix, Text, U8, U16 } from "../../../ted/fields.ts";

const Features = z.array(z.enum(FEATURES)).max(FEATURES.length);
const Fingerprint = z.string().regex(/^[0-9a-f]{2}(:?[0-9a-f]{2}){31}$/i, "use a SHA-256 fingerprint: 32 bytes of hex");
const Pem = z.string().min(1);

export const PcepPeer = z.strictObject({
  /** An address, or a range in CIDR form. The longest match applies. */
  address: Prefix,
  network: NetworkName.optional(),
  /** The router's name or router ID, where neither its LSPs nor its address tell. */
  router: Text.optional(),
  tls: z.enum(["off", "optional", "required"]).optional(),
  /** A DNS name or an address that its certificate must have. */
  certificateName: Text.optional(),
  /** The certificates that stand for it, whoever signed them. */
  fingerprints: z.array(Fingerprint).min(1).max(10_000).optional(),
  /** Left out of our Open, in place of `pcep.disable`. */
  disable: Features.optional(),
  /** The TLV type under which the peer speaks the first SR-Algorithm draft, in place of RFC 9933. */
  draftAlgorithmTlv: U16.optional(),
  /** The type of the SR-ERO subobjects that it is sent. Absent is that of its last report, or else 36. */
  srSubobjectType: z.literal([5, 36]).optional(),
  /** How colour and preference are sent. Absent is by the peer's Open. */
  colorForm: z.enum(["association", "color-tlv", "cisco", "junos"]).optional(),
  /** Whether a policy to an IPv6 endpoint may be created on it. Absent is yes, unless its Open is like FRR's. */
  ipv6EndPoints: z.boolean().optional(),
  /** Keep a request that has no path until it has one, for routers that never ask again. */
  holdUnsolvable: z.boolean().default(false),
  maxUpdatesPerSecond: z.number().positive().optional(),
});
export type PcepPeer = z.infer<typeof PcepPeer>;

export const PcepSettings = z.strictObject({
  port: U16.default(4189),
  keepaliveSeconds: U8.max(63).default(30),
  /** RFC 9933. */
  srAlgorithm: z.boolean().default(true),
  /** Left out of our Open. */
  disable: Features.default([]),
  pmtuMetricType: U8.min(1).optional(),
  /** The Error-value, under Error-Type 5, for a request that has path MTU and is not for Segment Routing. */
  pmtuErrorValue: U8.optional(),
  /** For each router. Absent is no cap. */
  maxUpdatesPerSecond: z.number().positive().optional(),
  /** PEM files, or PEM text. `ca` signs the routers' certificates. */
  tls: z.strictObject({ cert: Pem, key: Pem, ca: Pem.optional(), crl: Pem.optional() }).optional(),
  /** With none, loopback peers alone are let in. */
  peers: z.array(PcepPeer).max(MAX_PEER_RULES).default([]),
});
export type PcepSettings = z.infer<typeof PcepSettings>;
