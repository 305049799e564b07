// The fields that we read of gobmp's BGP-LS messages. Go leaves out a zero, so an absent number is 0.
import { z } from "zod";
import { Address, U8, U16, U32 } from "../../../ted/fields.ts";

const list = <T extends z.ZodType>(item: T): z.ZodOptional<z.ZodNullable<z.ZodArray<T>>> =>
  z.array(item).max(1024).nullish();
const number = U32.default(0);
const text = z.string().optional();
const address = z.union([z.literal(""), Address], "not an IP address").optional();
const base64 = z.base64().nullish();
const kbps = z.number().min(0);

const Flags = z.record(z.string(), z.unknown()).nullish();
export type Flags = z.infer<typeof Flags>;

const ColorWords = z.array(U32).max(128).nullish();
const Topology = z.object({ mt_id: U16.default(0), o_flag: z.boolean().optional() });
const Msd = list(z.object({ msd_type: number, msd_value: number }));
const Structure = z.object({
  locator_block_length: number,
  locator_node_length: number,
  function_length: number,
  argument_length: number,
});
export type Structure = z.infer<typeof Structure>;
const Sid = z.object({ flags: Flags, weight: number, sid: number });
export type Sid = z.infer<typeof Sid>;
const PrefixSid = z.object({ flags: Flags, algo: number, prefix_sid: number });
export type PrefixSid = z.infer<typeof PrefixSid>;

export const Common = z.object({
  action: text,
  router_ip: text,
  peer_ip: text,
  peer_asn: number,
  is_adj_rib_out: z.boolean().optional(),
  is_adj_rib_out_post_policy: z.boolean().optional(),
  protocol_id: U8,
  domain_id: z
    .number()
    .refine((id) => Number.isSafeInteger(id) && id >= 0, "an instance ID past 2^53 is not exact in JSON")
    .optional(),
  igp_router_id: text,
  ls_id: U32.optional(),
  area_id: text,
  router_id: address,
  local_node_hash: text,
});
export type Common = z.infer<typeof Common>;

export const NodeMessage = z.object({
  asn: U32.optional(),
  name: text,
  mt_id_tlv: list(Topology),
  node_flags: Flags,
  ls_sr_capabilities: z.object({ sr_capability_subtlv: list(z.object({ range: number, sid: number })) }).nullish(),
  sr_local_block: z.object({ subranges: list(z.object({ range_size: number, label: number })) }).nullish(),
  sr_algorithm: list(U8),
  srv6_capabilities_tlv: z.object({}).nullish(),
  node_msd: Msd,
  flex_algo_definition: list(
    z.object({
      flex_algo: number,
      metric_type: number,
      calculation_type: number,
      priority: number,
      sub_tlv: z
        .object({
          exclude_any: ColorWords,
          include_any: ColorWords,
          include_all: ColorWords,
          exclude_srlg: list(U32),
          flags: Flags,
        })
        .nullish(),
    }),
  ),
});
export type NodeMessage = z.infer<typeof NodeMessage>;

export const LinkMessage = z.object({
  local_node_asn: U32.optional(),
  remote_node_asn: U32.optional(),
  remote_igp_router_id: text,
  remote_router_id: address,
  bgp_router_id: text,
  bgp_remote_router_id: text,
  member_as: U32.optional(),
  mt_id_tlv: Topology.nullish(),
  local_link_id: number,
  remote_link_id: number,
  local_link_ip: address,
  remote_link_ip: address,
  link_name: text,
  igp_metric: number,
  te_default_metric: U32.optional(),
  admin_group: number,
  srlg: list(U32),
  max_link_bw: number,
  max_link_bw_kbps: kbps.optional(),
  max_resv_bw_kbps: kbps.optional(),
  unresv_bw_kbps: list(kbps),
  unidir_link_delay: U32.optional(),
  unidir_link_delay_min_max: list(U32),
  unidir_delay_variation: U32.optional(),
  unidir_packet_loss: U32.optional(),
  unidir_residual_bw: U32.optional(),
  unidir_available_bw: U32.optional(),
  unidir_bw_utilization: U32.optional(),
  link_msd: Msd,
  ls_adjacency_sid: list(Sid),
  peer_node_sid: Sid.nullish(),
  peer_adj_sid: Sid.nullish(),
  peer_set_sid: Sid.nullish(),
  srv6_endx_sid: list(
    z.object({
      sid: Address,
      endpoint_behavior: number,
      algorithm: number,
      weight: number,
      flags: Flags,
      sub_tlvs: list(Structure.extend({ type: number })),
    }),
  ),
  app_spec_link_attr: list(
    z.object({
      std_app_id_bit_mask: base64,
      ud_app_id_bit_mask: base64,
      sub_tlvs: list(z.object({ sub_tlv_type: U16, sub_tlv_value: base64 })),
    }),
  ),
});
export type LinkMessage = z.infer<typeof LinkMessage>;

export const PrefixMessage = z.object({
  prefix: Address,
  prefix_len: number,
  prefix_metric: number,
  mt_id_tlv: Topology.nullish(),
  ospf_route_type: U8.optional(),
  igp_flags: Flags,
  prefix_attr_tlvs: z
    .object({
      ls_prefix_sid: list(PrefixSid),
      range: z.object({ prefix_sid: list(PrefixSid), range_size: number }).nullish(),
      flags: Flags,
      source_router_id: address,
    })
    .nullish(),
  flex_algo_prefix_metric: list(z.object({ flex_algo: number, metric: number })),
  srv6_locator: z.object({ algo: number, metric: number, flags: Flags }).nullish(),
});
export type PrefixMessage = z.infer<typeof PrefixMessage>;

export const Srv6SidMessage = z.object({
  srv6_sid: Address,
  local_node_asn: U32.optional(),
  mt_id_tlv: Topology.nullish(),
  srv6_endpoint_behavior: z.object({ endpoint_behavior: number, algo: number }).nullish(),
  srv6_sid_structure: Structure.nullish(),
  srv6_bgp_peer_node_sid: z.object({ flags: Flags, weight: number, peer_asn: number, peer_id: base64 }).nullish(),
});
export type Srv6SidMessage = z.infer<typeof Srv6SidMessage>;
