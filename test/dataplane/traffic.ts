// Sends flows into a head-end, and counts them on each link.
import { randomBytes } from "node:crypto";
import { bytes, hex, ip, u16, u32 } from "./bytes.ts";
import type { Guest } from "./guest/guest.ts";
import { linksBetween, macAddress, type Plan } from "./routers/plan.ts";
import { SERVICE_SID } from "./routers/srv6.ts";
import { PROBE_PORT, SINK } from "./routers/start.ts";

export interface Traffic {
  sent: number;
  /** Flows by the router at which they left the list. */
  delivered: Record<string, number>;
  /** Packets by directed link. */
  links: Record<string, number>;
}

const FLOWS_A_ROUND = 64;
const MAX_ROUNDS = 8;
/** Forwarding is all but done when the last frame has been sent. Only a lost packet is waited for. */
const PATIENCE_SECONDS = 5;
const [UDP, IPV6, ROUTING] = [17, 41, 43];
const DISCARD_PORT = 9;
const TTL = 64;

/** RFC 1071. */
function checksum(data: Buffer) {
  let sum = 0;
  for (let at = 0; at < data.length; at += 2) sum += data.readUInt16BE(at);
  return u16(0xffff - (sum % 0xffff));
}

function udp(source: Buffer, destination: Buffer, payload: Buffer) {
  const length = u16(8 + payload.length);
  const header = bytes(u16(DISCARD_PORT), u16(DISCARD_PORT), length);
  return bytes(header, checksum(bytes(source, destination, u16(UDP), length, header, payload)), payload);
}

function ipv4Packet(flow: number, payload: Buffer) {
  const [source, destination] = [bytes(198, 18, u16(flow)), ip(SINK.ipv4)];
  const start = bytes(0x45, 0, u16(28 + payload.length), u32(0), TTL, UDP);
  return bytes(
    start,
    checksum(bytes(start, source, destination)),
    source,
    destination,
    udp(source, destination, payload),
  );
}

function mplsFrame(labels: number[], flow: number, payload: Buffer) {
  const entries = labels.map((label, at) => u32(label * 0x1000 + (at === labels.length - 1 ? 0x100 : 0) + TTL));
  return bytes(u16(0x8847), entries, ipv4Packet(flow, payload));
}

/** What H.Encaps makes (RFC 8986 §5.1), with the header of RFC 8754. */
function srv6Frame(sids: string[], flow: number, payload: Buffer) {
  const source = ip(`2001:db8:eeee::${flow.toString(16)}`);
  const ipv6 = (next: number, destination: string, body: Buffer) =>
    bytes(u32(0x6000_0000 + flow), u16(body.length), next, TTL, source, ip(destination), body);
  const inner = ipv6(UDP, SINK.ipv6, udp(source, ip(SINK.ipv6), payload));
  const segments = [...sids, SERVICE_SID].reverse().map(ip);
  const srh = bytes(IPV6, segments.length * 2, 4, sids.length, sids.length, 0, u16(0), segments);
  return bytes(u16(0x86dd), ipv6(ROUTING, sids[0], bytes(srh, inner)));
}

/**
 * Sends a round of flows, one packet each, and more rounds for as long as one of `awaited` links has carried none: a
 * hash can leave a thin ECMP branch empty. Only packets that end with this call's marker are counted, so no hello is.
 */
export async function sendFlows(guest: Guest, plan: Plan, head: string, sids, awaited: string[]): Promise<Traffic> {
  const marker = randomBytes(16);
  const ethernet = bytes(hex(macAddress(0, plan.router(head).number)), hex(macAddress(0, 0)));
  const frame = typeof sids[0] === "number" ? mplsFrame : srv6Frame;
  const traffic: Traffic = { sent: 0, delivered: {}, links: {} };
  const add = (counts: Record<string, number>, key: string, count: number) => {
    counts[key] = (counts[key] ?? 0) + count;
  };

  let flow = 0;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const frames = Array.from({ length: FLOWS_A_ROUND }, () => bytes(ethernet, frame(sids, ++flow, marker)));
    const { hops, delivered, labelsChanged } = await guest.probe(head, PROBE_PORT, frames, marker, PATIENCE_SECONDS);
    const lost = Object.values(delivered).reduce((rest, count) => rest - count, frames.length) > 0;
    // At every SPF, even one that a timer starts, ospfd has its label routes deleted and added again.
    if (lost && labelsChanged && round < MAX_ROUNDS - 1) continue;
    traffic.sent += frames.length;
    for (const [router, count] of Object.entries(delivered)) add(traffic.delivered, router, count);
    for (const [macs, count] of Object.entries(hops)) {
      const [from, to] = macs.split(" ").map((mac) => plan.interfaceAt(mac));
      if (from) for (const link of linksBetween(from, to)) add(traffic.links, link, count);
    }
    if (lost || awaited.every((link) => link in traffic.links)) break;
  }
  return traffic;
}
