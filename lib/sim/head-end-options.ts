import { AssociationType, SetupType, Srv6MsdType } from "../protocol/pcep/iana.ts";
import type { Capabilities } from "../protocol/pcep/message.ts";

const DEFAULT_MSD = 10;

export interface HeadEndOptions {
  /** The default is an address in 127.0.0.0/8 that follows from the router ID, where the system has them. */
  sourceAddress?: string | undefined;
  /** The most SIDs that it takes in a list. The default is 10. */
  msd?: number | undefined;
  /** These four capabilities are on unless set to false. `srAlgorithm` is RFC 9933. */
  srAlgorithm?: boolean | undefined;
  srv6?: boolean | undefined;
  initiate?: boolean | undefined;
  srPolicy?: boolean | undefined;
  /** Replaces parts of its Open, for what the options above cannot say. */
  capabilities?: Partial<Capabilities> | undefined;
  keepaliveSeconds?: number | undefined;
  /** How long delegations stay with a PCE whose session is down. The default is 1000. */
  redelegationMs?: number | undefined;
  /** The METRIC type for `minMtu` and `maximizeMtu`. It must be the PCE's. */
  pmtuMetricType?: number | undefined;
}

export function capabilitiesOf(options: HeadEndOptions): Capabilities {
  const { msd = DEFAULT_MSD, srAlgorithm = true, srv6 = true, initiate = true, srPolicy = true } = options;
  const srv6Msds = [Srv6MsdType.segmentsLeft, Srv6MsdType.encapsulate].map((type) => ({ type, value: msd }));
  return {
    stateful: { update: true, instantiate: initiate },
    setupTypes: srv6 ? [SetupType.sr, SetupType.srv6] : [SetupType.sr],
    sr: { msd, algorithm: srAlgorithm },
    srv6: srv6 ? { msds: srv6Msds, algorithm: srAlgorithm } : undefined,
    associationTypes: srPolicy ? [AssociationType.disjoint, AssociationType.srPolicy] : [AssociationType.disjoint],
    srPolicy: srPolicy ? { stateless: true } : undefined,
    ...options.capabilities,
  };
}
