// ExaBGP's JSON, of releases 4 and 5. The raw UPDATE is read where there is one, since the parsed form loses much.
import { z } from "zod";
import { isIpv6 } from "../../../base/address.ts";
import { readAttribute } from "../../../protocol/bgp-ls/attribute.ts";
import { U8, U16, U32 } from "../../../ted/fields.ts";
import { type NodeDescriptor, TedObject } from "../../../ted/objects.ts";
import { present } from "../../../ted/present.ts";
import { parseShape } from "../../../ted/shape-error.ts";
import { readBgpMessage } from "../bgp-stream.ts";
import { igpRouterId, instanceId, protocolOf } from "../identifiers.ts";
import type { ImportSink } from "../sink.ts";
import { attributeTlvs, Hex, several } from "./attribute.ts";

/** The attribute's key. Its own keys repeat, so it is read as a list of pairs. */
export const EXABGP_ATTRIBUTE = "bgp-ls";
const KNOWN_TYPES = [
  "update",
  "state",
  "open",
  "keepalive",
  "notification",
  "refresh",
  "negotiated",
  "fsm",
  "signal",
  "operational",
];
const FAMILY = "bgp-ls bgp-ls";

const Descriptor = z.preprocess(
  (parts) => (Array.isArray(parts) ? Object.fromEntries(parts.flatMap((part) => Object.entries(part ?? {}))) : parts),
  z.object({
    "router-id": z.string(),
    "autonomous-system": U32.optional(),
    "bgp-ls-identifier": z.coerce.number().optional(),
    "ospf-area-id": z.string().optional(),
    "designated-router-id": z.string().optional(),
    psn: z.coerce.number().optional(),
  }),
);
/** Release 4.2 wraps an address in an object with one key. */
const Addresses = several(
  z.union([z.string(), z.record(z.string(), z.string()).transform((wrapped) => Object.values(wrapped))]),
).transform((lists) => lists.flat());
const Topologies = several(z.coerce.number().pipe(U16));

const Nlri = z.object({
  "ls-nlri-type": z.string(),
  "protocol-id": U8,
  "l3-routing-topology": z.int().min(0),
  "node-descriptors": Descriptor.optional(),
  "local-node-descriptors": Descriptor.optional(),
  "remote-node-descriptors": Descriptor.optional(),
  "interface-address": Addresses.optional(),
  "interface-addresses": Addresses.optional(),
  "neighbor-address": Addresses.optional(),
  "neighbor-addresses": Addresses.optional(),
  "link-identifiers": several(
    z.object({ "link-local-id": U32.optional(), "link-remote-id": U32.optional() }),
  ).optional(),
  "link-local-id": U32.optional(),
  "link-remote-id": U32.optional(),
  "multi-topology-ids": Topologies.optional(),
  "multi-topology-id": Topologies.optional(),
  "ip-reach-prefix": z.string().optional(),
  "ospf-route-type": U8.optional(),
  "srv6-sid-descriptors": z.object({ "srv6-sid": z.string(), "multi-topology-ids": Topologies.optional() }).optional(),
});

const raw = { header: Hex.optional(), body: Hex.optional() };
const Update = z.object({
  attribute: z.object({ [EXABGP_ATTRIBUTE]: z.array(z.tuple([z.string(), z.unknown()])).optional() }).optional(),
  announce: z.record(z.string(), z.record(z.string(), z.unknown())).optional(),
  withdraw: z.record(z.string(), z.unknown()).optional(),
});
const Message = z.object({
  type: z.string(),
  ...raw,
  neighbor: z
    .object({
      address: z.object({ peer: z.string().max(64) }),
      direction: z.string().optional(),
      state: z.string().optional(),
      message: z
        .object({ ...raw, update: z.unknown().optional(), eor: z.object({ afi: z.string() }).optional() })
        .optional(),
    })
    .optional(),
});

function descriptor(given: z.infer<typeof Descriptor> | undefined): NodeDescriptor | undefined {
  if (given === undefined) return undefined;
  const { "router-id": id, "designated-router-id": designated, psn } = given;
  const circuit = psn !== undefined && id.length === 12 ? psn.toString(16).padStart(2, "0") : "";
  return present({
    id: designated === undefined ? igpRouterId(id + circuit) : `${id}-${designated}`,
    asn: given["autonomous-system"],
    bgpLsId: given["bgp-ls-identifier"],
    area: given["ospf-area-id"],
  });
}

function identityFields(nlri: z.infer<typeof Nlri>): object | undefined {
  const node = descriptor(nlri["node-descriptors"]);
  const topology =
    (nlri["srv6-sid-descriptors"]?.["multi-topology-ids"] ??
      nlri["multi-topology-ids"] ??
      nlri["multi-topology-id"])?.[0] || undefined;
  switch (nlri["ls-nlri-type"]) {
    case "bgpls-node":
      return { type: "node", node };
    case "bgpls-prefix-v4":
    case "bgpls-prefix-v6":
      return {
        type: "prefix",
        node,
        prefix: nlri["ip-reach-prefix"],
        ospfRouteType: nlri["ospf-route-type"],
        topology,
      };
    case "bgpls-srv6sid":
      return { type: "srv6-sid", node, sid: nlri["srv6-sid-descriptors"]?.["srv6-sid"], topology };
    case "bgpls-link": {
      const [local, remote] = [
        nlri["interface-addresses"] ?? nlri["interface-address"],
        nlri["neighbor-addresses"] ?? nlri["neighbor-address"],
      ];
      const ids = nlri["link-identifiers"]?.[0] ?? nlri;
      return {
        type: "link",
        local: descriptor(nlri["local-node-descriptors"]),
        remote: descriptor(nlri["remote-node-descriptors"]),
        localId: ids["link-local-id"],
        remoteId: ids["link-remote-id"],
        localIpv4: local?.find((address) => !isIpv6(address)),
        remoteIpv4: remote?.find((address) => !isIpv6(address)),
        localIpv6: local?.find(isIpv6),
        remoteIpv6: remote?.find(isIpv6),
        topology,
      };
    }
    default:
      return undefined;
  }
}

export class ExabgpReader {
  readonly #sink: ImportSink;
  /** Peers whose raw UPDATEs come in messages of their own, beside the parsed ones. */
  readonly #sendsRaw = new Set<string>();

  constructor(sink: ImportSink) {
    this.#sink = sink;
  }

  read(record: object): void {
    const { type, neighbor, ...top } = parseShape(Message, record);
    if (neighbor === undefined || neighbor.direction === "send" || neighbor.direction === "out") return;
    const {
      address: { peer },
      state,
      message,
    } = neighbor;
    if (state === "up") this.#sink.peerUp(peer);
    if (state === "down") this.#sink.peerDown(peer);
    if (!KNOWN_TYPES.includes(type)) this.#sink.skip(`ExaBGP messages of the unknown type "${type.slice(0, 32)}"`);
    if (type !== "update") return;
    const { header, body } = top.header ? top : (message ?? {});
    if (header && body) {
      this.#sendsRaw.add(peer);
      readBgpMessage(Buffer.concat([header, body]), peer, this.#sink);
    } else if (this.#sendsRaw.has(peer)) return;
    else if (message?.eor?.afi === EXABGP_ATTRIBUTE) this.#sink.endOfRib(peer);
    else if (message?.update !== undefined) this.#readParsed(parseShape(Update, message.update, ["update"]), peer);
  }

  #readParsed({ attribute, announce = {}, withdraw = {} }: z.infer<typeof Update>, peer: string): void {
    const skip = (reason: string): void => this.#sink.skip(reason);
    this.#sink.note(
      "ExaBGP's parsed JSON leaves attributes out, such as Flex-Algo definitions. For all of them, set: receive { parsed; packets; consolidate; update; }",
    );
    if ([...Object.keys(announce), ...Object.keys(withdraw)].some((family) => family !== FAMILY))
      skip("UPDATEs of other address families");
    for (const identity of this.#identities(withdraw[FAMILY] ?? [])) this.#sink.withdraw(identity, peer);
    for (const identity of this.#identities(Object.values(announce[FAMILY] ?? {}))) {
      this.#sink.announce(
        readAttribute(identity, attributeTlvs(attribute?.[EXABGP_ATTRIBUTE] ?? [], skip), skip),
        peer,
      );
    }
  }

  #identities(nlris: unknown): TedObject[] {
    return parseShape(several(z.looseObject({})), nlris).flatMap((given) => {
      const nlri = "ls-nlri-type" in given ? parseShape(Nlri, given) : undefined;
      const [fields, protocol] = [nlri && identityFields(nlri), protocolOf(nlri?.["protocol-id"])];
      if (fields && protocol)
        return [
          parseShape(TedObject, present({ ...fields, protocol, instance: instanceId(nlri?.["l3-routing-topology"]) })),
        ];
      this.#sink.skip("NLRIs of an unknown type or protocol");
      return [];
    });
  }
}
