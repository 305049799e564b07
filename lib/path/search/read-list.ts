// Says which SID each entry of a list is, to the router that reads it.
import type { Sid } from "../../model/request.ts";
import type { Graph } from "../graph/graph.ts";
import { ADDRESS_BITS, type Csid, field, LAST_ONLY, masked, toAddress, toBits } from "../sids/containers.ts";
import type { AdjacencySid, NodeSid } from "../sids/sid.ts";
import type { Sids } from "../sids/sids.ts";
import { indexAt } from "../sids/srgb.ts";

type Meaning = NodeSid | AdjacencySid;
/** Whether traffic for the SID gets from a router to its owner. */
type Delivers = (from: number, sid: NodeSid) => boolean;

/** Reads a list's entries in order. */
export class ListReader {
  readonly #graph: Graph;
  readonly #sids: Sids;
  readonly #rank: Float64Array;
  readonly #delivers: Delivers;
  /** The router that reads the next SID. */
  #node: number;
  /** The last SID, if it is a REPLACE-CSID one after which the next entry is read as packed CSIDs. */
  #replacing: { csid: Csid; block: bigint } | undefined;

  /** Every level and topology may advertise the same adjacency again. The link that `rank` puts lowest is taken. */
  constructor(graph: Graph, sids: Sids, head: number, rank: Float64Array, delivers: Delivers) {
    this.#graph = graph;
    this.#sids = sids;
    this.#node = head;
    this.#rank = rank;
    this.#delivers = delivers;
  }

  /** The SIDs in the next entry. Undefined if a router does not know one of them. */
  read(entry: Sid): Meaning[] | undefined {
    if (typeof entry !== "number")
      return this.#replacing ? this.#readPacked(toBits(entry), this.#replacing) : this.#readAddress(entry);
    const sid = this.#prefixSid(entry) ?? this.#adjacencySid(this.#node, entry);
    return sid && [this.#pass(sid)];
  }

  #pass(sid: Meaning): Meaning {
    this.#node = "link" in sid ? sid.to : sid.node;
    const { csid, srv6 } = sid;
    this.#replacing =
      csid?.flavor === "replace" && srv6 ? { csid, block: masked(toBits(srv6.address), csid.blockBits) } : undefined;
    return sid;
  }

  /** A whole SID, or a NEXT-CSID container: each router shifts its own CSID out (RFC 9800 §4.1). */
  #readAddress(entry: string): Meaning[] | undefined {
    const meanings: Meaning[] = [];
    for (let address = entry; ; ) {
      const whole = this.#srv6Sid(address);
      if (whole) return [...meanings, this.#pass(whole)];
      const bits = toBits(address);
      const sid = this.#longestNextCsid(bits);
      if (sid?.csid === undefined) return undefined;
      meanings.push(this.#pass(sid));
      const { blockBits, bits: csidBits } = sid.csid;
      const argument = BigInt.asUintN(ADDRESS_BITS - blockBits - csidBits, bits);
      address = toAddress(masked(bits, blockBits) | (argument << BigInt(csidBits)));
    }
  }

  /** REPLACE-CSID's packed form, read from the right until a CSID of 0 (RFC 9800 §4.2.1). */
  #readPacked(entry: bigint, { csid: first, block }: { csid: Csid; block: bigint }): Meaning[] | undefined {
    if (first === LAST_ONLY) return undefined;
    const { blockBits, bits } = first;
    const meanings: Meaning[] = [];
    for (let offset = ADDRESS_BITS - bits; offset >= 0 && this.#replacing; offset -= bits) {
      const csid = field(entry, offset, bits);
      if (csid === 0n) {
        this.#replacing = undefined;
        break;
      }
      const sid = this.#srv6Sid(toAddress(block | (csid << BigInt(ADDRESS_BITS - blockBits - bits))));
      if (sid?.csid?.bits !== bits || sid.csid.flavor === "next") return undefined;
      meanings.push(this.#pass(sid));
    }
    return meanings.length > 0 ? meanings : undefined;
  }

  /** The longest match wins, as it does in a router's table. */
  #longestNextCsid(address: bigint): Meaning | undefined {
    const lengths = new Set(this.#sids.nextCsidLengths);
    for (const node of [this.#node, ...this.#locatorOwners(address)])
      for (const link of this.#graph.linksFrom(node))
        for (const { csid } of this.#sids.onLink(link))
          if (csid?.flavor === "next") lengths.add(csid.blockBits + csid.bits);
    for (const length of [...lengths].sort((a, b) => b - a)) {
      const sid = this.#srv6Sid(toAddress(masked(address, length)));
      if (sid?.csid?.flavor === "next" && sid.csid.blockBits + sid.csid.bits === length) return sid;
    }
    return undefined;
  }

  #locatorOwners(address: bigint): number[] {
    return this.#sids.locators?.covering(address).map(({ destination }) => destination.owner) ?? [];
  }

  #srv6Sid(address: string): Meaning | undefined {
    const found = this.#adjacencySid(this.#node, address);
    if (found) return found;
    const ends = this.#sids.withValue(address);
    if (ends.length > 0) return this.#inOwnDomain(ends) ?? ends[0];
    return this.#locatorOwners(toBits(address))
      .map((owner) => this.#adjacencySid(owner, address))
      .find((sid) => sid?.destination);
  }

  #prefixSid(label: number): NodeSid | undefined {
    const index = indexAt(this.#sids.srgbs[this.#node]!, label);
    return index === undefined ? undefined : this.#inOwnDomain(this.#sids.withValue(index));
  }

  #inOwnDomain(sids: readonly NodeSid[]): NodeSid | undefined {
    const domains = new Set(this.#graph.areas.of[this.#node]!.map(({ domain }) => domain));
    const known = [...domains].flatMap((domain) => sids.filter((sid) => sid.domain === domain));
    if (known.length <= 1) return known[0];
    // A router in two IGPs may know the SID from both, and have a route in only one.
    return known.find((sid) => sid.node === known[0]!.node && this.#delivers(this.#node, sid)) ?? known[0];
  }

  #adjacencySid(node: number, value: Sid): AdjacencySid | undefined {
    const [graph, rank] = [this.#graph, this.#rank];
    const { start, link } = graph.out;
    let found: AdjacencySid | undefined;
    for (let at = start[node]!; at < start[node + 1]!; at++) {
      for (const sid of this.#sids.onLink(link[at]!)) {
        if (sid.sid !== value) continue;
        if (found === undefined || (rank[sid.link]! - rank[found.link]! || graph.byId(sid.link, found.link)) < 0)
          found = sid;
      }
    }
    return found;
  }
}
