// One BGP session brings a large table. The collector shares its thread with the PCEP keepalives, so the longest
// stretch of work matters as much as the total. The baseline is JSON.parse of the same objects.
import { once } from "node:events";
import { connect } from "node:net";
import { Collector } from "../../lib/feeds/collector/collector.ts";
import { encodeBgp } from "../../lib/protocol/bgp/encode.ts";
import { LINK_STATE } from "../../lib/protocol/bgp/iana.ts";
import { encodeAnnouncement, encodeEndOfRib } from "../../lib/protocol/bgp-ls/encode.ts";
import { sketchObjects } from "../../lib/ted/sketch.ts";

const BLOCK = 1000;

function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** A thousand routers with ten links each. The collector keeps no table, so it can be sent again and again. */
function block() {
  const links = Array.from({ length: BLOCK }, (_, n) =>
    [1, 7, 31, 127, 311].map((step) => ({
      a: `r${n}`,
      b: `r${(n + step) % BLOCK}`,
      delay: `${500 + ((n * step) % 9000)}us`,
      colors: [n % 8],
      srlgs: [n],
    })),
  );
  return sketchObjects({
    flexAlgos: [{ algorithm: 128, metric: "delay" }],
    defaults: { te: 10, bandwidth: "100G", mtu: 9000 },
    links: links.flat(),
  });
}

async function measure(nodes) {
  const objects = block();
  const table = Buffer.concat(objects.map((object) => encodeAnnouncement(object)));
  const times = nodes / BLOCK;
  const texts = objects.map((object) => JSON.stringify(object));
  const baselineStart = cpuMs();
  for (let round = 0; round < times; round++) for (const text of texts) JSON.parse(text);
  const baselineMs = cpuMs() - baselineStart;

  let announced = 0;
  let finish = () => {};
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });
  const ignore = () => undefined;
  const sink = { announce: () => announced++, withdraw: ignore, endOfRib: finish, close: ignore, backpressure: ignore };
  const collector = new Collector({
    openFeed: () => sink,
    log: { info: ignore, warn: console.warn, error: console.error },
  });
  const socket = connect(await collector.listenBgp("127.0.0.1", 0), "127.0.0.1").resume();
  await once(socket, "connect");

  const start = cpuMs();
  let [seen, mostAtOnce] = [0, 0];
  const timer = setInterval(() => {
    mostAtOnce = Math.max(mostAtOnce, announced - seen);
    seen = announced;
  }, 1);
  const capabilities = { families: [LINK_STATE] };
  socket.write(encodeBgp({ type: "open", asn: 65000, holdTimeSeconds: 0, routerId: "192.0.2.1", capabilities }));
  socket.write(encodeBgp({ type: "keepalive" }));
  for (let round = 0; round < times; round++) socket.write(table);
  socket.write(encodeEndOfRib());
  await finished;
  const totalMs = cpuMs() - start;
  clearInterval(timer);
  await collector.close();
  if (announced !== times * objects.length) throw new Error("the collector lost objects");
  return [
    {
      Objects: announced,
      MB: Math.round((times * table.length) / 1e6),
      "CPU ms": Math.round(totalMs),
      "Ratio to JSON.parse": (totalMs / baselineMs).toFixed(1),
      "Most objects between timers": mostAtOnce,
    },
  ];
}

console.table(await measure(Number(process.argv[2] ?? 50_000)));
