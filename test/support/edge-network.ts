// A network with an anycast address and an egress peer.
import { sketchObjects } from "../../lib/ted/sketch.ts";

export const ANYCAST = "10.9.9.9";
export const PEER = { id: "198.51.100.9", address: "203.0.113.2", label: 24101 };
export const [NEAR, FAR] = [16002, 16003];

/**
 * `near` and `far` share the anycast address. The peer is known only as the far end of a link.
 *
 *   near ─10─ head ─20─ far ── peer
 */
export function edgeNetwork() {
  const anycast = { prefixes: [{ prefix: `${ANYCAST}/32`, sid: 99 }] };
  const objects = sketchObjects({
    asn: 65000,
    routers: { head: {}, near: anycast, far: anycast },
    links: [
      { a: "head", b: "near", igp: 10 },
      { a: "head", b: "far", igp: 20 },
    ],
  });
  const peering = {
    type: "link",
    protocol: "bgp",
    local: { asn: 65000, id: "10.0.0.3", bgpRouterId: "10.0.0.3" },
    remote: { asn: 64999, id: PEER.id, bgpRouterId: PEER.id },
    localIpv4: "203.0.113.1",
    remoteIpv4: PEER.address,
    adjacencySids: [{ label: PEER.label, peering: "node" }],
  };
  return [...objects, peering];
}
