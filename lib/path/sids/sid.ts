// The two kinds of SID that a list is made of.
import type { Protection } from "../../model/request.ts";
import type { SidStructure } from "../../ted/objects.ts";
import type { Csid } from "./containers.ts";
import type { Destination } from "./destination.ts";

export interface Srv6Parts {
  address: string;
  behavior: number;
  structure: SidStructure | undefined;
}

/** A prefix SID that names one router, or an End SID. */
export interface NodeSid {
  node: number;
  domain: string;
  algorithm: number;
  /** Its place in an SRGB. 0 under SRv6. */
  index: number;
  /** The address of the prefix that carries an MPLS SID. */
  host: string | undefined;
  destination: Destination;
  srv6: Srv6Parts | undefined;
  csid: Csid | undefined;
}

/** An adjacency SID, a peering SID or an End.X SID. */
export interface AdjacencySid {
  link: number;
  /** Across a LAN, the link from its pseudonode to the neighbour. */
  onward: number | undefined;
  to: number;
  sid: number | string;
  algorithm: number | undefined;
  protected: boolean;
  ipv6: boolean;
  /** The locator that brings traffic for an End.X SID to its router. Without one, only that router can use the SID. */
  destination: Destination | undefined;
  srv6: Srv6Parts | undefined;
  csid: Csid | undefined;
}

export function meetsProtection(isProtected: boolean, protection: Protection | undefined): boolean {
  return protection !== (isProtected ? "require-unprotected" : "require-protected");
}

/** Orders SIDs by how little of a list they take, the NEXT-CSID flavour first. */
export function packedBits({ csid }: { csid: Csid | undefined }): number {
  return csid?.flavor === "next" ? csid.bits : 128;
}
