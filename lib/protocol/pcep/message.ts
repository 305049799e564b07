// PCEP messages as plain data, grouped by their grammar. The decoder leaves out a flag that is clear.

/** A TLV that this codec does not interpret, with its value in hex. It is sent again as it came. */
export interface RawTlv {
  type: number;
  hex: string;
}

interface WithTlvs {
  otherTlvs?: RawTlv[];
}

export interface Code {
  type: number;
  value: number;
}

// Open

export interface SrCapability {
  /** 0 with `unlimitedMsd`. */
  msd: number;
  unlimitedMsd?: boolean;
  resolvesNai?: boolean;
  /** RFC 9933's S flag. */
  algorithm?: boolean;
  /** Inside TLV 34 (RFC 8664, and the default), at the top level of the Open (draft 08), or in both places. */
  layout?: "rfc" | "draft" | "both";
}

export interface Srv6Capability {
  /** Types are `Srv6MsdType`. */
  msds: Code[];
  resolvesNai?: boolean;
  algorithm?: boolean;
}

export interface Capabilities extends WithTlvs {
  stateful?: { update?: boolean; instantiate?: boolean; color?: boolean; relax?: boolean };
  /** `SetupType`s. An Open without TLV 34 means RSVP-TE, and SR too if it has the draft's TLV. */
  setupTypes: number[];
  /** The Open names no setup type at all, which rules none out (RFC 8408 §5). */
  assumesRsvpTe?: boolean;
  sr?: SrCapability;
  srv6?: Srv6Capability;
  associationTypes?: number[];
  srPolicy?: { priority?: boolean; explicitNull?: boolean; invalidation?: boolean; stateless?: boolean };
  objectiveFunctions?: number[];
}

export interface Open {
  keepaliveSeconds: number;
  deadSeconds: number;
  sessionId: number;
  /** SPEAKER-ENTITY-ID (RFC 8232), one character a byte. It outlasts a change of address. */
  speakerId?: string;
  capabilities: Capabilities;
}

// Routes

/** The address family chooses between the IPv4 and IPv6 NAI types. `interfaces` is type 5 or 6. */
export type Nai =
  | { kind: "node"; address: string }
  | { kind: "adjacency"; local: string; remote: string }
  | { kind: "interfaces"; local: string; localInterface: number; remote: string; remoteInterface: number };

/** An SR-ERO or SR-RRO subobject. It has a label, an index or neither. */
export interface SrHop {
  kind: "sr";
  loose?: boolean;
  label?: number;
  /** The TC, S and TTL bits of the label stack entry, when the C flag is set. */
  entryBits?: number;
  index?: number;
  nai?: Nai;
  /** Set if it is not 36: a `LegacySrSubobjectType`. */
  subobjectType?: number;
  /** Present with the A flag. The session leaves it out for a peer without the capability. */
  algorithm?: number;
}

/** Lengths in bits. */
export interface SidStructure {
  block: number;
  node: number;
  function: number;
  argument: number;
}

export interface Srv6Hop {
  kind: "srv6";
  loose?: boolean;
  verify?: boolean;
  sid?: string;
  /** `UNKNOWN_BEHAVIOR` if not known. */
  behavior: number;
  nai?: Nai;
  structure?: SidStructure;
  algorithm?: number;
}

/** RSVP-TE's subobjects. `flags` is the byte that only an RRO uses. */
export type PlainHop =
  | { kind: "prefix"; loose?: boolean; address: string; length: number; flags?: number }
  | { kind: "unnumbered"; loose?: boolean; routerId: string; interfaceId: number; flags?: number }
  | { kind: "other"; loose?: boolean; type: number; hex: string };

export type Hop = SrHop | Srv6Hop | PlainHop;

/** An XRO subobject. `desired` is the X flag: avoid if possible. `attribute` is an `XroAttribute`. */
export type Exclusion = { desired?: boolean } & (
  | { kind: "prefix"; address: string; length: number; attribute: number }
  | { kind: "unnumbered"; routerId: string; interfaceId: number; attribute: number }
  | { kind: "srlg"; srlg: number }
  | { kind: "other"; type: number; hex: string }
);

// Attributes

/** The P and I flags, as on the wire. In stateful messages they apply only if both Opens have `relax` (RFC 9753). */
export interface HeaderFlags {
  mustProcess?: boolean;
  ignored?: boolean;
}

export interface Lspa extends HeaderFlags, WithTlvs {
  kind: "lspa";
  excludeAny: number;
  includeAny: number;
  includeAll: number;
  setupPriority: number;
  holdingPriority: number;
  /** L and E (RFC 9488). */
  localProtection?: boolean;
  enforceProtection?: boolean;
  /** TLV 66, or the first draft's TLV. */
  srAlgorithm?: { algorithm: number; strict: boolean };
}

export interface Metric extends HeaderFlags {
  kind: "metric";
  type: number;
  value: number;
  bound?: boolean;
  computed?: boolean;
}

export interface Bandwidth extends HeaderFlags {
  kind: "bandwidth";
  bytesPerSecond: number;
  /** Object type 2: what the LSP being reoptimised holds now. */
  existing?: boolean;
}

export interface VendorInformation extends HeaderFlags {
  kind: "vendor";
  enterprise: number;
  hex: string;
}

/** An object that is unknown or unsupported and may be ignored. The encoder sends it as it is. */
export interface UnknownObject extends HeaderFlags {
  kind: "unknown";
  objectClass: number;
  objectType: number;
  hex: string;
}

export type Attribute =
  | Lspa
  | Metric
  | Bandwidth
  | (HeaderFlags & WithTlvs & { kind: "objective-function"; code: number })
  | (HeaderFlags & { kind: "iro"; hops: Hop[] })
  | (HeaderFlags & { kind: "xro"; fail?: boolean; exclusions: Exclusion[] })
  | VendorInformation
  | UnknownObject;

export interface DisjointFlags {
  link?: boolean;
  node?: boolean;
  srlg?: boolean;
  shortestFirst?: boolean;
  strict?: boolean;
}

export interface CandidatePathId {
  protocolOrigin: number;
  originatorAsn: number;
  originatorAddress: string;
  discriminator: number;
}

/** What an association of type `srPolicy` or `junos` carries. Its source is the head-end. */
export interface SrPolicy {
  color: number;
  endpoint: string;
  candidatePath?: CandidatePathId;
  preference?: number;
  policyName?: string;
  candidatePathName?: string;
}

export interface Association extends HeaderFlags, WithTlvs {
  type: number;
  id: number;
  source: string;
  remove?: boolean;
  globalSource?: number;
  /** In hex. An SR Policy's is in `policy` instead. */
  extendedId?: string;
  disjointness?: DisjointFlags;
  disjointnessStatus?: DisjointFlags;
  objectiveFunctions?: number[];
  policy?: SrPolicy;
}

// What a request, report or update is about

export interface Rp extends WithTlvs {
  id: number;
  /** `SetupType.rsvpTe` when the TLV is absent. */
  setupType: number;
  priority?: number;
  reoptimize?: boolean;
  bidirectional?: boolean;
  loose?: boolean;
  supplyObjectiveFunction?: boolean;
}

export interface Srp extends WithTlvs {
  id: number;
  setupType: number;
  remove?: boolean;
  controlRequest?: boolean;
}

export interface LspIdentifiers {
  sender: string;
  lspId: number;
  tunnelId: number;
  extendedTunnelId: string;
  endpoint: string;
}

/** TLV 55 (RFC 9604), or TLV 65505 when `legacy`. Without `sid` it asks the router to choose one. */
export interface Binding {
  /** A `BindingType`. */
  type: number;
  /** An MPLS label or an SRv6 SID. */
  sid?: number | string;
  /** With `labelStackEntry`. */
  entryBits?: number;
  /** With `srv6WithStructure`. */
  behavior?: number;
  structure?: SidStructure;
  remove?: boolean;
  legacy?: boolean;
}

export interface Lsp extends WithTlvs {
  plspId: number;
  delegate?: boolean;
  sync?: boolean;
  remove?: boolean;
  administrative?: boolean;
  create?: boolean;
  /** An `OperationalState`; absent when down. */
  operational?: number;
  identifiers?: LspIdentifiers;
  name?: string;
  errorCode?: number;
  bindings?: Binding[];
  color?: number;
}

export interface EndPoints {
  source: string;
  destination: string;
}

export interface Svec extends HeaderFlags {
  link?: boolean;
  node?: boolean;
  srlg?: boolean;
  requestIds: number[];
  attributes: Attribute[];
}

export interface NoPath extends WithTlvs {
  /** 0, the default, is "no path meets the constraints". */
  nature?: number;
  /** The C flag: the reply's attributes are the constraints that could not be met. */
  unmetConstraints?: boolean;
  vector?: {
    pceUnavailable?: boolean;
    unknownDestination?: boolean;
    unknownSource?: boolean;
    noResource?: boolean;
    noDisjointPath?: boolean;
    disjointnessUnsupported?: boolean;
  };
}

export interface Request {
  rp: Rp;
  endPoints: EndPoints;
  lsp?: Lsp;
  associations: Association[];
  attributes: Attribute[];
  rro?: Hop[];
}

export interface Reply {
  rp: Rp;
  lsp?: Lsp;
  noPath?: NoPath;
  associations: Association[];
  /** Those before the first ERO. */
  attributes: Attribute[];
  paths: { ero: Hop[]; attributes: Attribute[] }[];
}

export interface Report {
  srp?: Srp;
  lsp: Lsp;
  /** RFC 8231 has none here, but some routers name an LSP's ends in no other way. */
  endPoints?: EndPoints;
  associations: Association[];
  ero: Hop[];
  /** The bandwidth and metrics before the RRO (RFC 8231 §6.1). Without an RRO there are none. */
  actual: Attribute[];
  rro?: Hop[];
  intended: Attribute[];
}

export interface Update {
  srp: Srp;
  lsp: Lsp;
  associations: Association[];
  ero: Hop[];
  attributes: Attribute[];
}

/** A deletion (`srp.remove`), or the adoption of an orphan (a PLSP-ID that is not 0), needs no ERO. */
export interface Initiation {
  srp: Srp;
  lsp: Lsp;
  endPoints?: EndPoints;
  ero?: Hop[];
  associations: Association[];
  attributes: Attribute[];
}

export interface ErrorObject extends Code, WithTlvs {
  missingRequestIds?: number[];
}

/** Errors, and the requests or updates that they are about. */
export interface ErrorGroup {
  rps: Rp[];
  srps: Srp[];
  errors: ErrorObject[];
  lsp?: Lsp;
}

export interface Notification extends Code, WithTlvs {
  overloadSeconds?: number;
}

export interface NotificationGroup {
  rps: Rp[];
  notifications: Notification[];
}

export type Message =
  | { kind: "open"; open: Open }
  | { kind: "keepalive" }
  | { kind: "request"; svecs: Svec[]; requests: Request[] }
  | { kind: "reply"; replies: Reply[] }
  | { kind: "notification"; groups: NotificationGroup[] }
  | { kind: "error"; groups: ErrorGroup[]; open?: Open }
  | { kind: "close"; reason: number }
  | { kind: "report"; reports: Report[] }
  | { kind: "update"; updates: Update[] }
  | { kind: "initiate"; initiations: Initiation[] }
  | { kind: "start-tls" }
  | { kind: "unknown"; type: number; hex: string };

/** How a peer departs from the standard in ways that its Open does not show. */
export interface Dialect {
  /** The peer speaks draft-tokar-pce-sid-algo, and gives its SID Algorithm TLV this type. */
  draftAlgorithmTlv?: number;
  /** The type of the SR-ERO subobjects that are sent. A session without it follows the peer's reports. */
  srSubobjectType?: number;
}

/** What the codec must know of a session. */
export interface CodecOptions extends Dialect {
  /** Both Opens have RFC 9753's R flag, so the P flag applies in stateful messages. */
  relax?: boolean;
  /** The peer speaks draft 08 of RFC 8664, where an absent NAI may still have a type. */
  draftSr?: boolean;
  /** The most bytes that one request or report may have outside its ERO and RRO. Absent is no limit. */
  maxItemBytes?: number;
}
