import { once } from "node:events";
import { connect } from "node:net";
import { onTestFinished, vi } from "vitest";
import { Collector } from "../../../../lib/feeds/collector/collector.ts";
import { decodeBgp } from "../../../../lib/protocol/bgp/decode.ts";
import { BgpFramer } from "../../../../lib/protocol/bgp/framer.ts";
import { bytes, KEEPALIVE, open } from "../../../support/protocol/bgp-bytes.ts";

export const until = <T>(check: () => T) => vi.waitFor(check, { timeout: 40_000, interval: 10 });

/** A collector on free ports, whose feeds and log are kept for the test to read. */
export async function startCollector(options = {}) {
  const feeds = [];
  const lines: string[] = [];
  const store = { busy: undefined as Promise<void> | undefined };
  const openFeed = (network, source) => {
    const feed = { network, source, announced: [], withdrawn: [], ended: false, closed: false };
    feeds.push(feed);
    return {
      announce: (object) => feed.announced.push(object),
      withdraw: (object) => feed.withdrawn.push(object),
      endOfRib: () => Object.assign(feed, { ended: true }),
      close: () => Object.assign(feed, { closed: true }),
      backpressure: () => store.busy,
    };
  };
  const write = (line) => lines.push(line);
  const collector = new Collector({ openFeed, log: { info: write, warn: write, error: write }, ...options });
  onTestFinished(() => collector.close());
  const bgpPort = await collector.listenBgp("127.0.0.1", 0);
  const bmpPort = await collector.listenBmp("127.0.0.1", 0);
  return { collector, feeds, lines, store, bgpPort, bmpPort };
}

/** The far end of a connection: it sends hex, and keeps the BGP messages that it gets. */
export function peerOn(socket) {
  const framer = new BgpFramer();
  const received = [];
  socket.on("data", (chunk) => received.push(...framer.push(chunk).map(decodeBgp)));
  socket.on("error", () => socket.destroy());
  onTestFinished(() => socket.destroy());
  const closed = new Promise((resolve) => socket.once("close", resolve));
  return {
    socket,
    received,
    closed,
    send: (...texts) => socket.write(bytes(...texts)),
    /** The code and subcode with which the collector closes. */
    notification: () =>
      closed.then(() =>
        received
          .filter(({ type }) => type === "notification")
          .map(({ code, subcode }) => `${code}/${subcode}`)
          .join(),
      ),
  };
}

export async function dial(port, localAddress = "127.0.0.1") {
  const socket = connect({ host: "127.0.0.1", port, localAddress });
  await once(socket, "connect");
  return peerOn(socket);
}

export async function dialAndOpen(port, options = {}, localAddress = undefined) {
  const peer = await dial(port, localAddress);
  peer.send(open(options), KEEPALIVE);
  return peer;
}
