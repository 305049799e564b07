import type { NetworkSnapshot } from "../analysis/snapshot.ts";
import { gateOf } from "../control/gate.ts";
import type { NetworkQueries } from "./backend.ts";
import { Deployment } from "./deployment.ts";

/** What every task knows of the network now, for a plan or a what-if. */
export async function snapshotOf(network: NetworkQueries): Promise<NetworkSnapshot> {
  const deployment = await Deployment.current(network);
  const lsps = await deployment.lsps();
  const { mode, status, reservations } = network;
  const { updates, computing } = gateOf(mode, status);
  return {
    lsps,
    policies: network.policies(),
    sessions: deployment.sessions(),
    records: new Map(reservations.records),
    held: computing ?? (updates && `the network is ${mode}`),
    smallGainPercent: network.smallGainPercent,
    notes: deployment.gaps(),
  };
}
