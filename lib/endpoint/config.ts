// Everything that an operator can set. docs/configuration.md explains each key.
import { z } from "zod";
import { DampingSettings } from "../control/damping/settings.ts";
import { BgpIdentifier, BgpPeer, BmpPeer } from "../feeds/collector/settings.ts";
import { PathSettings } from "../model/request.ts";
import { MAX_PEER_RULES } from "../net/peer-settings.ts";
import { PlacementSettings } from "../path/jobs/dependent.ts";
import { PcepSettings } from "../southbound/pcep/server/settings.ts";
import { DEFAULT_NETWORK, NetworkName, Text, U16, U32 } from "../ted/fields.ts";

const Port = U16;
const File = z.string().min(1).max(4096);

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
  /** Which writes are refused if they take a path away: /v1/changes and reverts, or those of one policy or overlay too. */
  outageGuard: z.enum(["changes", "all"]).default("changes"),
  /** Names for administrative group bits. */
  colors: z.record(Text, z.int().min(0).max(4095)).default({}),
  /** Compute invocations at once, for each network. */
  computeConcurrency: z.int().min(1).max(100).default(2),
  /** How often the journal is read. */
  pollMs: z.int().min(5).max(10_000).default(50),
  paths: PathSettings.prefault({}),
  placement: PlacementSettings.prefault({}),
  damping: DampingSettings.prefault({}),
  pcep: PcepSettings.prefault({}),
  bgp: Bgp.prefault({}),
  bmp: Bmp.prefault({}),
  http: Http.prefault({}),
  limits: Limits.prefault({}),
});
export type Config = z.infer<typeof Config>;
