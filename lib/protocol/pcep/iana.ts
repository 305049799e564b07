// Code points of IANA's "PCEP Numbers" registries, and the vendors' own where marked. Flags are masks.

export const PCEP_VERSION = 1;

export const MessageType = {
  open: 1,
  keepalive: 2,
  request: 3,
  reply: 4,
  notification: 5,
  error: 6,
  close: 7,
  report: 10,
  update: 11,
  initiate: 12,
  startTls: 13,
} as const;

export const ObjectClass = {
  open: 1,
  rp: 2,
  noPath: 3,
  endPoints: 4,
  bandwidth: 5,
  metric: 6,
  ero: 7,
  rro: 8,
  lspa: 9,
  iro: 10,
  svec: 11,
  notification: 12,
  error: 13,
  loadBalancing: 14,
  close: 15,
  xro: 17,
  objectiveFunction: 21,
  lsp: 32,
  srp: 33,
  vendorInformation: 34,
  bandwidthUtilization: 35,
  association: 40,
} as const;

/** Every class with a single object type numbers it 1. */
export const SOLE_OBJECT_TYPE = 1;
export const FamilyType = { ipv4: 1, ipv6: 2 } as const;
export const EndPointsType = { ...FamilyType, p2mpIpv4: 3, p2mpIpv6: 4, generalized: 5 } as const;
/** Type 5 is older IOS XR's own. */
export const BandwidthType = { requested: 1, existing: 2, generalized: 3, generalizedExisting: 4, cisco: 5 } as const;

export const TlvType = {
  noPathVector: 1,
  overloadedDuration: 2,
  requestMissing: 3,
  objectiveFunctionList: 4,
  statefulCapability: 16,
  symbolicName: 17,
  ipv4LspIdentifiers: 18,
  ipv6LspIdentifiers: 19,
  lspErrorCode: 20,
  speakerEntityId: 24,
  srCapability: 26,
  srv6Capability: 27,
  setupType: 28,
  globalAssociationSource: 30,
  extendedAssociationId: 31,
  setupTypeCapability: 34,
  associationTypeList: 35,
  disjointnessConfiguration: 46,
  disjointnessStatus: 47,
  pathBinding: 55,
  policyName: 56,
  candidatePathId: 57,
  candidatePathName: 58,
  candidatePathPreference: 59,
  srAlgorithm: 66,
  color: 67,
  srPolicyCapability: 71,
  /** Cisco's and FRR's binding SID, from before RFC 9604. */
  legacyBinding: 65505,
  junosExtendedAssociationId: 0xffe3,
  junosCandidatePathId: 0xffe4,
  junosPreference: 0xffe5,
} as const;

export const CISCO_ENTERPRISE = 9;
export const CiscoTlvType = { color: 1, preference: 3 } as const;

export const SetupType = { rsvpTe: 0, sr: 1, srv6: 3 } as const;

/** Older IOS XR advertises `cisco`, and older Junos uses `junos`. */
export const AssociationType = { disjoint: 2, srPolicy: 6, cisco: 20, junos: 0xffe1 } as const;
export const SR_POLICY_ASSOCIATION_ID = 1;
export const ProtocolOrigin = { pcep: 10, bgp: 20, configuration: 30 } as const;

export const MetricType = {
  igp: 1,
  te: 2,
  hops: 3,
  /** Older IOS XR sends its MSD under this type. */
  aggregateBandwidth: 4,
  p2mpIgp: 8,
  p2mpTe: 9,
  p2mpHops: 10,
  sidDepth: 11,
  delay: 12,
  delayVariation: 13,
  loss: 14,
  p2mpDelay: 15,
  p2mpDelayVariation: 16,
  p2mpLoss: 17,
  minDelay: 22,
  p2mpMinDelay: 23,
  bandwidth: 24,
  p2mpBandwidth: 25,
  firstUserDefined: 128,
} as const;

export const ObjectiveFunction = {
  minimumCost: 1,
  minimumLoad: 2,
  maximumResidualBandwidth: 3,
  minimumAggregateBandwidth: 4,
  minimumMostLoadedLink: 5,
  minimumCumulativeCost: 6,
  minimumLoss: 9,
  fewestSharedLinks: 15,
  fewestSharedSrlgs: 16,
  fewestSharedNodes: 17,
} as const;

export const SubobjectType = { ipv4: 1, ipv6: 2, unnumbered: 4, srlg: 34, sr: 36, srv6: 40 } as const;
/** What routers used for SR-ERO and SR-RRO subobjects before IANA assigned 36. */
export const LegacySrSubobjectType = { ero: 5, rro: 6 } as const;
export const XroAttribute = { interface: 0, node: 1, srlg: 2 } as const;
export const NaiType = {
  absent: 0,
  ipv4Node: 1,
  ipv6Node: 2,
  ipv4Adjacency: 3,
  ipv6Adjacency: 4,
  unnumbered: 5,
  linkLocal: 6,
} as const;
export const BindingType = { label: 0, labelStackEntry: 1, srv6: 2, srv6WithStructure: 3 } as const;
export const UNKNOWN_BEHAVIOR = 0xffff;
/** From the "IGP MSD-Types" registry. */
export const Srv6MsdType = { segmentsLeft: 41, endPop: 42, encapsulate: 44, endDecapsulate: 45 } as const;

export const OperationalState = { down: 0, up: 1, active: 2, goingDown: 3, goingUp: 4 } as const;
export const LspErrorCode = {
  unknownReason: 1,
  limitReached: 2,
  tooManyPendingUpdates: 3,
  unacceptableParameters: 4,
  internalError: 5,
  administrativelyDown: 6,
  preempted: 7,
  rsvpSignalingError: 8,
  sidVerificationFailed: 10,
} as const;
export const CloseReason = {
  noExplanation: 1,
  deadTimer: 2,
  malformedMessage: 3,
  tooManyUnknownRequests: 4,
  tooManyUnknownMessages: 5,
} as const;
export const NotificationCode = {
  cancelledByPcc: { type: 1, value: 1 },
  cancelledByPce: { type: 1, value: 2 },
  overloaded: { type: 2, value: 1 },
  noLongerOverloaded: { type: 2, value: 2 },
  resourceLimitExceeded: { type: 4, value: 1 },
} as const;

export const HeaderFlag = { mustProcess: 0x2, ignored: 0x1 } as const;
export const RpFlag = {
  reoptimize: 0x8,
  bidirectional: 0x10,
  loose: 0x20,
  supplyObjectiveFunction: 0x80,
} as const;
export const RP_PRIORITY = 0x7;
export const RP_P2MP = 0x1000;
export const SrpFlag = { remove: 0x1, controlRequest: 0x2 } as const;
export const LspFlag = { delegate: 0x1, sync: 0x2, remove: 0x4, administrative: 0x8, create: 0x80 } as const;
export const LSP_OPERATIONAL = 0x70;
export const LSP_P2MP = 0x100;
export const LspaFlag = { localProtection: 0x1, enforceProtection: 0x2 } as const;
export const MetricFlag = { bound: 0x1, computed: 0x2 } as const;
export const XroFlag = { fail: 0x1 } as const;
export const SvecFlag = { link: 0x1, node: 0x2, srlg: 0x4 } as const;
export const AssociationFlag = { remove: 0x1 } as const;
export const DisjointFlag = { link: 0x1, node: 0x2, srlg: 0x4, shortestFirst: 0x8, strict: 0x10 } as const;
export const BindingFlag = { remove: 0x80 } as const;
export const NoPathFlag = { unmetConstraints: 0x8000 } as const;
export const NoPathVectorFlag = {
  pceUnavailable: 0x1,
  unknownDestination: 0x2,
  unknownSource: 0x4,
  noResource: 0x4000,
  noDisjointPath: 0x100000,
  disjointnessUnsupported: 0x200000,
} as const;
export const StatefulFlag = { update: 0x1, instantiate: 0x4, color: 0x800, relax: 0x4000 } as const;
export const SrCapabilityFlag = { unlimitedMsd: 0x1, resolvesNai: 0x2, algorithm: 0x4 } as const;
export const Srv6CapabilityFlag = { resolvesNai: 0x2, algorithm: 0x4 } as const;
export const SrPolicyCapabilityFlag = { priority: 0x1, explicitNull: 0x2, invalidation: 0x4, stateless: 0x10 } as const;
/** `draftAlgorithm` is where draft-tokar-pce-sid-algo puts the A flag. */
export const SrFlag = {
  label: 0x1,
  fullEntry: 0x2,
  noSid: 0x4,
  noNai: 0x8,
  algorithm: 0x10,
  draftAlgorithm: 0x20,
} as const;
export const Srv6Flag = { noSid: 0x1, noNai: 0x2, structure: 0x4, verify: 0x8, algorithm: 0x10 } as const;
/** Strict in RFC 9933, loose in its first draft. */
export const SR_ALGORITHM_FLAG = 0x1;

/** Error-Type and Error-value pairs. `describeError` puts the names into words. */
export const ErrorCode = {
  invalidOpen: { type: 1, value: 1 },
  openWaitExpired: { type: 1, value: 2 },
  unacceptableSession: { type: 1, value: 3 },
  negotiableSession: { type: 1, value: 4 },
  secondOpenUnacceptable: { type: 1, value: 5 },
  unacceptableProposal: { type: 1, value: 6 },
  keepWaitExpired: { type: 1, value: 7 },
  unsupportedVersion: { type: 1, value: 8 },
  capabilityNotSupported: { type: 2, value: 0 },
  unknownObjectClass: { type: 3, value: 1 },
  unknownObjectType: { type: 3, value: 2 },
  unsupportedObjectClass: { type: 4, value: 1 },
  unsupportedObjectType: { type: 4, value: 2 },
  unsupportedParameter: { type: 4, value: 4 },
  unsupportedPerformanceConstraint: { type: 4, value: 5 },
  unsupportedGeneralizedBandwidth: { type: 4, value: 6 },
  objectiveFunctionNotAllowed: { type: 5, value: 3 },
  performanceConstraintNotAllowed: { type: 5, value: 8 },
  rpMissing: { type: 6, value: 1 },
  rroMissing: { type: 6, value: 2 },
  endPointsMissing: { type: 6, value: 3 },
  lspMissing: { type: 6, value: 8 },
  eroMissing: { type: 6, value: 9 },
  srpMissing: { type: 6, value: 10 },
  lspIdentifiersMissing: { type: 6, value: 11 },
  disjointnessConfigurationMissing: { type: 6, value: 15 },
  srPolicyTlvMissing: { type: 6, value: 21 },
  srPolicyAssociationMissing: { type: 6, value: 22 },
  synchronizedRequestMissing: { type: 7, value: 0 },
  unknownRequest: { type: 8, value: 0 },
  secondSession: { type: 9, value: 1 },
  processingFlagNotSet: { type: 10, value: 1 },
  badLabelValue: { type: 10, value: 2 },
  tooManySrSubobjects: { type: 10, value: 3 },
  badLabelFormat: { type: 10, value: 4 },
  eroMixesSr: { type: 10, value: 5 },
  srEroWithoutSidOrNai: { type: 10, value: 6 },
  srRroWithoutSidOrNai: { type: 10, value: 7 },
  symbolicNameMissing: { type: 10, value: 8 },
  msdExceedsSessionDefault: { type: 10, value: 9 },
  rroMixesSr: { type: 10, value: 10 },
  malformedObject: { type: 10, value: 11 },
  srCapabilityMissing: { type: 10, value: 12 },
  unsupportedSrNaiType: { type: 10, value: 13 },
  unknownSid: { type: 10, value: 14 },
  unresolvedNai: { type: 10, value: 15 },
  srgbNotFound: { type: 10, value: 16 },
  indexExceedsSrgb: { type: 10, value: 17 },
  srlbNotFound: { type: 10, value: 18 },
  indexExceedsSrlb: { type: 10, value: 19 },
  inconsistentSids: { type: 10, value: 20 },
  msdMustBeNonzero: { type: 10, value: 21 },
  incompatibleObjectiveFunction: { type: 10, value: 32 },
  srv6CapabilityMissing: { type: 10, value: 34 },
  srv6RroWithoutSidOrNai: { type: 10, value: 35 },
  rroMixesSrv6: { type: 10, value: 36 },
  invalidSidStructure: { type: 10, value: 37 },
  tooManySrv6Subobjects: { type: 10, value: 40 },
  unsupportedSrv6NaiType: { type: 10, value: 41 },
  srv6EroWithoutSidOrNai: { type: 10, value: 42 },
  eroMixesSrv6: { type: 10, value: 43 },
  srPolicyCapabilityMissing: { type: 10, value: 44 },
  p2mpNotSupported: { type: 16, value: 2 },
  lspNotDelegated: { type: 19, value: 1 },
  updateWithoutCapability: { type: 19, value: 2 },
  unknownPlspId: { type: 19, value: 3 },
  reportWithoutCapability: { type: 19, value: 5 },
  initiatedLspLimitReached: { type: 19, value: 6 },
  delegationCannotBeRevoked: { type: 19, value: 7 },
  nonzeroPlspIdInInitiate: { type: 19, value: 8 },
  lspNotPceInitiated: { type: 19, value: 9 },
  initiateRateLimitReached: { type: 19, value: 10 },
  p2mpReportWithoutCapability: { type: 19, value: 11 },
  srv6WithoutCapability: { type: 19, value: 19 },
  invalidColor: { type: 19, value: 31 },
  srAlgorithmWithoutCapability: { type: 19, value: 33 },
  unsupportedConstraintCombination: { type: 19, value: 34 },
  cannotProcessReport: { type: 20, value: 1 },
  cannotCompleteSync: { type: 20, value: 5 },
  unsupportedSetupType: { type: 21, value: 1 },
  mismatchedSetupType: { type: 21, value: 2 },
  symbolicNameInUse: { type: 23, value: 1 },
  speakerIdWithoutInitiation: { type: 23, value: 2 },
  unacceptableInstantiation: { type: 24, value: 1 },
  instantiationInternalError: { type: 24, value: 2 },
  instantiationSignalingError: { type: 24, value: 3 },
  startTlsAfterExchange: { type: 25, value: 1 },
  messageBeforeStartTls: { type: 25, value: 2 },
  tlsRequired: { type: 25, value: 3 },
  tlsUnavailable: { type: 25, value: 4 },
  startTlsWaitExpired: { type: 25, value: 5 },
  unsupportedAssociationType: { type: 26, value: 1 },
  tooManyLspsInGroup: { type: 26, value: 2 },
  tooManyGroups: { type: 26, value: 3 },
  unknownAssociation: { type: 26, value: 4 },
  associationMismatch: { type: 26, value: 6 },
  cannotJoinGroup: { type: 26, value: 7 },
  srPolicyIdMismatch: { type: 26, value: 20 },
  candidatePathIdMismatch: { type: 26, value: 21 },
  invalidBindingSid: { type: 32, value: 1 },
  bindingValueUnavailable: { type: 32, value: 2 },
  cannotAllocateBinding: { type: 32, value: 3 },
  cannotRemoveBinding: { type: 32, value: 4 },
  inconsistentBindingTypes: { type: 32, value: 5 },
} as const;
