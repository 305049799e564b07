// Makes a namespace for each router, joins them with veth pairs, and starts FRR in each.
import type { Guest } from "../guest/guest.ts";
import { frrConfig } from "./frr-config.ts";
import { type Interface, macAddress, type Plan, type Router } from "./plan.ts";

/** Local to every router and advertised by none, so a probe is delivered exactly where its list ends. */
export const SINK = { ipv4: "198.51.100.1", ipv6: "2001:db8:ffff::1" };
/** Frames sent on this interface arrive on its peer, as a customer's would. */
export const PROBE_PORT = "probe";

/** A script that runs `ip` commands in one process. */
export const ipBatch = (options: string, commands: string[]) =>
  `ip ${options} -batch - <<E\n${commands.join("\n")}\nE\n`;

function wiring(plan: Plan) {
  const end = ({ link, router, mac }: Interface) => `name ${link.name} netns ${router.name} address ${mac}`;
  const links = plan.links.flatMap((link) => {
    const ends = plan.interfaces.filter((one) => one.link === link);
    if (!link.lan) return [`link add ${end(ends[0])} type veth peer ${end(ends[1])}`];
    return ends.map((one) => `link add ${end(one)} type veth peer name to-${one.router.name} netns lan`);
  });
  const members = plan.links.find(({ lan }) => lan)?.between ?? [];
  return (
    ipBatch("", ["netns add lan", ...plan.routers.map(({ name }) => `netns add ${name}`), ...links]) +
    ipBatch("-n lan", [
      "link add name switch up type bridge mcast_snooping 0",
      ...members.map((name) => `link set to-${name} master switch up`),
    ])
  );
}

function addressing(plan: Plan, router: Router) {
  const interfaces = plan.interfacesOf(router);
  const names = ["lo", "access", ...interfaces.map(({ link }) => link.name)];
  const settings = {
    "ipv4/ip_forward": 1,
    // With one seed for all, the flows that one router sends left would all go left at the next.
    "ipv4/fib_multipath_hash_seed": router.number,
    "ipv6/conf/all/forwarding": 1,
    "ipv6/conf/all/keep_addr_on_down": 1,
    "mpls/platform_labels": 100_000,
    ...Object.fromEntries(names.map((name) => [`mpls/conf/${name}/input`, 1])),
    ...Object.fromEntries(names.map((name) => [`ipv6/conf/${name}/accept_dad`, 0])),
  };
  const writes = Object.entries(settings).map(([path, value]) => `echo ${value} >/proc/sys/net/${path}`);
  return [
    `ip link add name access address ${macAddress(0, router.number)} type veth peer name ${PROBE_PORT}`,
    ...writes,
    ipBatch("", [
      ...[...names, PROBE_PORT].map((name) => `link set dev ${name} up`),
      `address add ${router.loopback}/32 dev lo`,
      ...interfaces.map(({ link, ipv4 }) => `address add ${ipv4}/24 dev ${link.name}`),
      ...Object.values(SINK).map((address) => `route add local ${address} dev lo`),
      ...(plan.ipv6
        ? [
            ...interfaces.map(({ link, ipv6 }) => `address add ${ipv6}/64 dev ${link.name}`),
            `address add ${router.loopback6}/128 dev lo`,
            `address add ${router.locator}:ffff::1/48 dev lo noprefixroute`,
          ]
        : []),
    ]),
  ].join("\n");
}

function daemons(plan: Plan, router: Router) {
  const folder = `/run/lab/${router.name}`;
  const starts = frrConfig(plan, router).map(([daemon, text]) => {
    const file = `${folder}/${daemon}`;
    const options = `-f ${file}.conf -i ${file}.pid --log file:${file}.log -z ${folder}/zserv.api --vty_socket ${folder}`;
    const module = daemon === "pathd" ? "-M pathd_pcep" : "";
    return `cat >${file}.conf <<E\n${text}\nE\n/usr/lib/frr/${daemon} -d -P 0 ${module} ${options}`;
  });
  return [`install -d -o frr -g frr ${folder}`, ...starts].join("\n");
}

export async function startRouters(guest: Guest, plan: Plan) {
  await guest.shell(wiring(plan));
  await Promise.all(plan.routers.map((router) => guest.shell(addressing(plan, router), router.name)));
  for (const { name } of plan.routers) await guest.attach(name);
  await Promise.all(plan.routers.map((router) => guest.shell(daemons(plan, router), router.name)));
}
