// The value types that the topology, requests and policies share.
import { z } from "zod";
import { canonicalAddress, canonicalPrefix } from "../base/address.ts";

export const U8 = z.int().min(0).max(0xff);
export const U16 = z.int().min(0).max(0xffff);
export const U32 = z.int().min(0).max(0xffff_ffff);
export const Label = z.int().min(0).max(0xf_ffff);
export const Text = z.string().min(1).max(255);
export const BytesPerSecond = z.number().min(0);

function canonical(spell: (text: string) => string | undefined, what: string): z.ZodString {
  return z
    .string()
    .max(64)
    .refine((text) => spell(text) !== undefined, `not ${what}`)
    .overwrite((text) => spell(text) ?? text);
}

export const Address = canonical(canonicalAddress, "an IP address");
export const Prefix = canonical(canonicalPrefix, "an IP prefix");

/** Administrative groups as bit numbers. Bit 0 is the lowest bit of the first word (RFC 7308). */
export const Colors = z.array(z.int().min(0).max(4095)).max(4096);
export const Srlgs = z.array(U32).max(1024);

/** A network's name. It is a Kinesis partition key and part of DynamoDB keys. */
export const NetworkName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,62}$/, "use up to 63 letters, digits, '.', '_' or '-'");
export const DEFAULT_NETWORK = "default";

export const Location = z.strictObject({
  latitude: z.number().min(-90).max(90),
  longitude: z.number().min(-180).max(180),
});
export type Location = z.infer<typeof Location>;
