/** A warning for the operator, who may believe that a router's constraint is being met. Undefined if there is none. */
export function describeUnknownTlvs(tlvs: readonly { type: number; hex: string }[] = []): string | undefined {
  if (tlvs.length === 0) return undefined;
  const list = tlvs.map(({ type, hex }) => (hex === "" ? `${type}` : `${type} (0x${hex})`)).join(", ");
  return `the path ignores unknown LSPA ${tlvs.length === 1 ? "TLV" : "TLVs"} ${list}`;
}
