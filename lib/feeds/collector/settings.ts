import { z } from "zod";
import { hostOf, isIpv6 } from "../../base/address.ts";
import { Address, NetworkName, Prefix, U32 } from "../../ted/fields.ts";

export const Asn = U32.min(1);
export const BgpIdentifier = Address.refine((id) => !isIpv6(id) && id !== "0.0.0.0", "use a non-zero IPv4 address");

const common = {
  address: Prefix.describe("An address, or a range in CIDR form. The longest match applies."),
  network: NetworkName.optional().describe("The network that this feed describes."),
  source: z
    .string()
    .regex(/^[\w.-]{1,63}$/, "use up to 63 letters, digits, '.', '_' or '-'")
    .optional()
    .describe("Stands for the address in the source's name."),
};

export const BgpPeer = z
  .strictObject({
    ...common,
    asn: Asn.optional().describe("The only AS number that the peer may have."),
    localAsn: Asn.optional().describe("Our AS number towards this peer."),
    active: z.boolean().optional().describe("Connect to the peer, as well as accept it."),
    port: z.int().min(1).max(0xffff).optional().describe("The port to connect to. The default is 179."),
    localAddress: Address.optional().describe("The address to connect from."),
    holdTimeSeconds: z
      .int()
      .min(0)
      .max(0xffff)
      .refine((seconds) => seconds === 0 || seconds >= 3, "use 0, or 3 or more")
      .optional(),
  })
  .refine((peer) => !peer.active || hostOf(peer.address) !== undefined, {
    path: ["address"],
    error: "an active peer needs one address, not a range",
  })
  .refine((peer) => !peer.active || peer.asn !== undefined, {
    path: ["asn"],
    error: "an active peer needs its AS number",
  })
  .refine((peer) => peer.active || (peer.port === undefined && peer.localAddress === undefined), {
    path: ["active"],
    error: "port and localAddress are for an active peer",
  });
export type BgpPeer = z.infer<typeof BgpPeer>;

export const BmpPeer = z.strictObject({
  ...common,
  view: z
    .enum(["pre-policy", "post-policy", "loc-rib"])
    .optional()
    .describe("The only view to read. By default, pre-policy where the router sends it."),
});
export type BmpPeer = z.infer<typeof BmpPeer>;
