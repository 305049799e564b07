import { inPrefix, isLoopback } from "../base/address.ts";

export const MAX_PEER_RULES = 10_000;

/**
 * The settings for an address, or undefined if it may not connect. With no peers configured, loopback addresses may.
 */
export function settingsFor<Peer extends { address: string }>(
  peers: readonly Peer[],
  address: string,
): Peer | { address: string } | undefined {
  if (peers.length === 0) return isLoopback(address) ? { address } : undefined;
  const length = (peer: Peer): number => Number(peer.address.split("/")[1]);
  return peers.filter((peer) => inPrefix(address, peer.address)).sort((a, b) => length(b) - length(a))[0];
}
