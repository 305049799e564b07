// An SRv6 SID's attribute TLVs (RFC 9514 §7, §8).
import type { TedSrv6Sid } from "../../ted/objects.ts";
import { sidStructure } from "./formats.ts";
import { Srv6PeerFlags, TlvType } from "./iana.ts";
import { field, type Rules, table } from "./rules.ts";
import { append, flagBits, readFlags, sized } from "./values.ts";

export const SRV6_SID_RULES: Rules<TedSrv6Sid> = table<TedSrv6Sid>([
  field(TlvType.sidStructure, "structure", sidStructure),
  {
    type: TlvType.endpointBehavior,
    read(value, sid) {
      sid.behavior = sized(value, 4).u16();
      value.skip(1);
      sid.algorithm = value.u8();
    },
    write({ behavior, algorithm = 0 }, put) {
      if (behavior !== undefined) put((writer) => writer.u16(behavior).u8(0).u8(algorithm));
    },
  },
  {
    type: TlvType.srv6PeerNodeSid,
    repeats: true,
    read(value, sid) {
      const flags = sized(value, 12).u8();
      const weight = value.u8();
      value.skip(2);
      const peer: NonNullable<TedSrv6Sid["peers"]>[number] = { asn: value.u32(), bgpRouterId: value.ipv4() };
      readFlags(flags, Srv6PeerFlags, peer);
      if (weight !== 0) peer.weight = weight;
      sid.peers = append(sid.peers, peer);
    },
    write({ peers = [] }, put) {
      for (const peer of peers) {
        put((writer) => {
          writer.u8(flagBits(Srv6PeerFlags, peer)).u8(peer.weight ?? 0);
          writer.zeros(2).u32(peer.asn).address(peer.bgpRouterId);
        });
      }
    },
  },
]);
