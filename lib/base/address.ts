// Addresses are strings everywhere, in canonical form (RFC 5952), so that they compare with ===.
import ipaddr from "ipaddr.js";

const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;
const DOT = ".".charCodeAt(0);
const ZERO = "0".charCodeAt(0);

export function isIpv6(address: string): boolean {
  return address.includes(":");
}

export function formatIpv6(bytes: Uint8Array): string {
  return new ipaddr.IPv6([...bytes]).toRFC5952String();
}

export function addressBytes(address: string): Uint8Array {
  if (isIpv6(address)) return Uint8Array.from(ipaddr.IPv6.parse(address).toByteArray());
  if (!IPV4.test(address)) throw new RangeError(`"${address}" is not an IP address`);
  // Every hop of every update has an address or two, and splitting the text takes several times as long.
  const bytes = new Uint8Array(4);
  for (let at = 0, octet = 0, value = 0; at < address.length; at++) {
    const code = address.charCodeAt(at);
    value = code === DOT ? 0 : value * 10 + code - ZERO;
    if (code === DOT) octet++;
    bytes[octet] = value;
  }
  return bytes;
}

/** The canonical form of an address, or undefined if the text is not an address. */
export function canonicalAddress(text: string): string | undefined {
  if (!isIpv6(text)) return IPV4.test(text) ? text : undefined;
  return ipaddr.IPv6.isValid(text) && !text.includes("%") ? ipaddr.IPv6.parse(text).toRFC5952String() : undefined;
}

/** The canonical form of `address/length`, or undefined. A bare address is a host prefix. */
export function canonicalPrefix(text: string): string | undefined {
  const [host = "", lengthText, ...rest] = text.split("/");
  const address = canonicalAddress(host);
  if (address === undefined || rest.length > 0) return undefined;
  const bits = isIpv6(address) ? 128 : 32;
  if (lengthText === undefined) return `${address}/${bits}`;
  return /^\d{1,3}$/.test(lengthText) && Number(lengthText) <= bits ? `${address}/${Number(lengthText)}` : undefined;
}

/** The address of a /32 or /128, else undefined. */
export function hostOf(prefix: string): string | undefined {
  const suffix = isIpv6(prefix) ? "/128" : "/32";
  return prefix.endsWith(suffix) ? prefix.slice(0, -suffix.length) : undefined;
}

export function inPrefix(address: string, prefix: string): boolean {
  return isIpv6(address) === isIpv6(prefix) && ipaddr.parse(address).match(ipaddr.parseCIDR(prefix));
}

/** A socket's peer address, without the IPv4-mapped form that a dual-stack listener reports. */
export function peerAddress(socketAddress: string): string {
  const address = ipaddr.process(socketAddress.replace(/%.*/, ""));
  return address instanceof ipaddr.IPv6 ? address.toRFC5952String() : address.toString();
}

export function isLoopback(address: string): boolean {
  return address === "::1" || (!isIpv6(address) && address.startsWith("127."));
}
