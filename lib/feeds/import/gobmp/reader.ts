// gobmp's JSON: its Kafka messages, its file and console output, and dumps of Jalapeno's collections.
import { z } from "zod";
import { UserError } from "../../../base/user-error.ts";
import { entryId } from "../../../ted/identity.ts";
import { TedObject } from "../../../ted/objects.ts";
import { parseShape } from "../../../ted/shape-error.ts";
import { protocolOf } from "../identifiers.ts";
import { MAX_ENTRIES } from "../limits.ts";
import type { ImportSink } from "../sink.ts";
import { type Header, linkOf, nodeOf, prefixOf, srv6SidOf } from "./objects.ts";
import { Common, LinkMessage, NodeMessage, PrefixMessage, Srv6SidMessage } from "./schema.ts";

const Envelope = z.object({ msg_data: z.union([z.base64(), z.looseObject({})]) });
const PeerChange = z.object({ action: z.string(), router_ip: z.string().optional(), remote_ip: z.string() });

export function isGobmp(record: object): boolean {
  return ["msg_data", "protocol_id", "router_hash", "router_ip"].some((key) => key in record);
}

/** Older releases wrap the message in base64. */
function unwrap(record: object): object {
  if (!("msg_data" in record)) return record;
  const { msg_data: data } = parseShape(Envelope, record);
  if (typeof data !== "string") return data;
  try {
    return z.looseObject({}).parse(JSON.parse(Buffer.from(data, "base64").toString()));
  } catch {
    throw new UserError("msg_data is not a JSON object in base64");
  }
}

function peerName(router: string | undefined, peer: string | undefined): string {
  return [router, peer].filter(Boolean).join("-");
}

/** Lasts for a whole import, because a prefix's message lacks its node's AS number, which another file may have. */
export class GobmpReader {
  readonly #sink: ImportSink;
  /** By `#nodeKeys`. */
  readonly #asns = new Map<string, number | undefined>();
  /** Prefixes whose nodes are not known yet, by node and then by prefix. */
  readonly #waiting = new Map<string, Map<string, { header: Header; message: PrefixMessage }>>();
  #waitingCount = 0;

  constructor(sink: ImportSink) {
    this.#sink = sink;
  }

  read(record: object): void {
    const message = unwrap(record);
    if ("remote_ip" in message && !("protocol_id" in message) && "action" in message) {
      const { action, router_ip, remote_ip } = parseShape(PeerChange, message);
      if (action === "add" || action === "up") this.#sink.peerUp(peerName(router_ip, remote_ip));
      else this.#sink.peerDown(peerName(router_ip, remote_ip));
    } else if ("protocol_id" in message) this.#readLinkState(message);
    else this.#sink.skip("gobmp messages that are not BGP-LS");
  }

  /** A prefix whose node never came is taken to be in its BGP peer's AS. */
  end(): void {
    for (const prefixes of this.#waiting.values()) {
      for (const { header, message } of prefixes.values())
        this.#emit(header, prefixOf(header, message, header.peer_asn));
    }
    this.#waiting.clear();
  }

  #readLinkState(record: object): void {
    const common = parseShape(Common, record);
    const protocol = protocolOf(common.protocol_id);
    const isLink = "remote_igp_router_id" in record || "remote_node_hash" in record || "bgp_remote_router_id" in record;
    if (protocol === undefined) this.#sink.skip(`objects of protocol ${common.protocol_id}`);
    else if (common.is_adj_rib_out || common.is_adj_rib_out_post_policy)
      this.#sink.skip("objects that the router sent, and did not receive");
    else if (!common.igp_router_id && !(isLink && protocol === "bgp"))
      this.#sink.skip("objects for which gobmp gives no router ID");
    else this.#readObject({ ...common, protocol }, record, isLink);
  }

  #readObject(header: Header, record: object, isLink: boolean): void {
    if (isLink) {
      const message = parseShape(LinkMessage, record);
      this.#emit(
        header,
        linkOf(header, message, (reason) => this.#sink.skip(reason)),
      );
      this.#learn(header, message.local_node_asn);
    } else if ("srv6_sid" in record) {
      const message = parseShape(Srv6SidMessage, record);
      this.#emit(header, srv6SidOf(header, message));
      this.#learn(header, message.local_node_asn);
    } else if ("prefix" in record) this.#readPrefix(header, parseShape(PrefixMessage, record));
    else {
      const message = parseShape(NodeMessage, record);
      this.#emit(header, nodeOf(header, message));
      this.#learn(header, message.asn);
    }
  }

  /** The descriptor's hash, which tells apart routers of two ASes with one ID but is not in nodes' messages, and the ID. */
  #nodeKeys(header: Header): [hash: string, id: string] {
    const id = `${peerName(header.router_ip, header.peer_ip)}/${header.domain_id ?? 0}/${header.igp_router_id}`;
    return [header.local_node_hash || id, id];
  }

  #readPrefix(header: Header, message: PrefixMessage): void {
    const keys = this.#nodeKeys(header);
    const known = keys.find((key) => this.#asns.has(key));
    if (known !== undefined) {
      this.#emit(header, prefixOf(header, message, this.#asns.get(known)));
      return;
    }
    if (++this.#waitingCount > MAX_ENTRIES) throw new UserError(`over ${MAX_ENTRIES} prefixes came before their nodes`);
    const prefix = parseShape(TedObject, prefixOf(header, message, undefined));
    const waiting = this.#waiting.get(keys[1]) ?? new Map();
    this.#waiting.set(keys[1], waiting.set(entryId(prefix), { header, message }));
  }

  #learn(header: Header, asn: number | undefined): void {
    const keys = this.#nodeKeys(header);
    for (const key of keys) this.#asns.set(key, asn);
    const waiting = this.#waiting.get(keys[1]);
    this.#waiting.delete(keys[1]);
    for (const prefix of waiting?.values() ?? []) this.#readPrefix(prefix.header, prefix.message);
  }

  #emit(header: Header, object: TedObject): void {
    const checked = parseShape(TedObject, object);
    const peer = peerName(header.router_ip, header.peer_ip);
    if (header.action === "del") this.#sink.withdraw(checked, peer);
    else this.#sink.announce(checked, peer);
  }
}
