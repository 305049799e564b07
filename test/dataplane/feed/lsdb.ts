// What a router, or a LAN's pseudonode, advertises in one area or level. Flags are the IGP's own bits.

export interface Srv6Sid {
  sid: string;
  behavior: number;
  /** The lengths of block, node, function and argument. */
  structure: [number, number, number, number];
}

export interface LsLink {
  /** The neighbour's `id`. */
  to: string;
  metric: number;
  localAddress?: string;
  remoteAddress?: string;
  teMetric?: number;
  adminGroup?: number;
  adjacencySids: { label: number; flags: number; lanNeighbor?: string }[];
  endXSids?: (Srv6Sid & { lanNeighbor?: string })[];
}

export interface LsPrefix {
  prefix: string;
  metric: number;
  interArea?: boolean;
  sid?: { index: number; flags: number };
  /** Those of OSPFv2's Extended Prefix TLV. */
  flags?: number;
  locator?: boolean;
}

export interface LsNode {
  protocol: "isis-l1" | "isis-l2" | "ospfv2" | "ospfv3";
  ospfArea?: string;
  /** A system ID, with one more byte for a pseudonode, or an OSPF router ID. */
  id: string;
  name?: string;
  routerId?: string;
  isisArea?: string;
  attached?: boolean;
  areaBorder?: boolean;
  srgb?: { start: number; size: number };
  msd?: number;
  endSid?: Srv6Sid;
  links: LsLink[];
  prefixes: LsPrefix[];
}

/** What one router's IGP daemon shows. */
export interface Database {
  /** What it originates. */
  own: LsNode[];
  /** By level or area: the identity and sequence number of everything that it holds. */
  held: Record<string, string[]>;
  spfPending: boolean;
}

/** The first group of a pattern's first match. */
export const field = (text: string, pattern: RegExp) => text.match(pattern)?.[1];

export function numberField(text: string, pattern: RegExp) {
  const value = field(text, pattern);
  return value === undefined ? undefined : Number(value);
}

/** The parts of a text that each begin with `heading`, which has no capturing group. */
export const sections = (text: string, heading: RegExp) =>
  text.split(new RegExp(`(?=${heading.source})`, "m")).filter((part) => heading.test(part));
