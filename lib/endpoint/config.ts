// Everything that an operator can set. docs/configuration.md explains each key.
import { z } from "zod";
import { BgpIdentifier, BgpPeer, BmpPeer } from "../feeds/collector/settings.ts";
import { PathSettings } from "../model/request.ts";
import { PlacementSettings } from "../path/dependent/job.ts";
import { FEATURES } from "../protocol/pcep/objects/capabilities.ts";
import { DEFAULT_NETWORK, NetworkName, Prefix, Text, U8, U16, U32 } from "../ted/fields.ts";

const Port = U16;
const File = z.string().min(1).max(4096);
const MAX_PEER_RULES = 10_000;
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

const Pcep = z.strictObject({
  port: Port.default(4189),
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

const Bgp = z.strictObject({
  port: Port.default(1179),
  asn: U32.min(1).optional(),
  routerId: BgpIdentifier.optional(),
  peers: z.array(BgpPeer).max(MAX_PEER_RULES).default([]),
});

const Bmp = z.strictObject({
  /** Absent is no listener. */
  port: Port.optional(),
  peers: z.array(BmpPeer).max(MAX_PEER_RULES).default([]),
});

const Token = z.strictObject({ name: Text, token: z.string().min(16).max(1024), access: z.enum(["read", "write"]) });

const Http = z.strictObject({
  /** Absent is `host`. */
  host: Text.optional(),
  port: Port.default(8080),
  tokens: z.array(Token).max(1000).default([]),
  allowedHosts: z.array(Text).max(100).default([]),
});

const Limits = z.strictObject({
  sessions: z.int().min(1).default(10_000),
  lspsPerSession: z.int().min(1).default(200_000),
  lsps: z.int().min(1).default(500_000),
  requestsPerSession: z.int().min(1).default(10_000),
  messagesPerSecond: z.int().min(1).default(100_000),
  networks: z.int().min(1).default(64),
});

export const Config = z.strictObject({
  /** The address that PCEP, BGP, BMP and the API listen on. */
  host: Text.default("127.0.0.1"),
  /** For `flexpce up`. */
  dataDir: File.default(".flexpce"),
  /** For `flexpce serve`: the deployed serverless stack. */
  stack: Text.optional(),
  /** This task's name, which no other running task may have. */
  task: NetworkName.optional(),
  /** The network of peers and API calls that name no other. */
  network: NetworkName.default(DEFAULT_NETWORK),
  /** Send no path, whatever mode is set through the API. */
  watchOnly: z.boolean().default(false),
  /** Names for administrative group bits. */
  colors: z.record(Text, z.int().min(0).max(4095)).default({}),
  /** Compute invocations at once, for each network. */
  computeConcurrency: z.int().min(1).max(100).default(2),
  /** How often the journal is read. */
  pollMs: z.int().min(5).max(10_000).default(50),
  paths: PathSettings.prefault({}),
  placement: PlacementSettings.prefault({}),
  pcep: Pcep.prefault({}),
  bgp: Bgp.prefault({}),
  bmp: Bmp.prefault({}),
  http: Http.prefault({}),
  limits: Limits.prefault({}),
});
export type Config = z.infer<typeof Config>;
