// Each daemon's configuration. Hold times are long, so that a busy host does not end an adjacency.
import { PCE_ADDRESS } from "../guest/guest.ts";
import { type Area, MSD, type Plan, RED, type Router, SRGB_SIZE } from "./plan.ts";

function zebra(plan: Plan, router: Router) {
  const interfaces = plan.interfacesOf(router).map(
    ({ link }) => `interface ${link.name}
 link-params
  enable
  metric ${link.te ?? link.metric}
  ${link.red ? `admin-grp 0x${(1 << RED).toString(16)}` : ""}
 exit-link-params
exit`,
  );
  return [
    // Linux takes a failed link out of its nexthop groups, and zebra 8.4 does not put it back after the repair.
    "no zebra nexthop kernel enable",
    `ip router-id ${router.loopback}`,
    // pathd waits 21 s for an IPv6 router ID if there is none.
    `ipv6 router-id ${router.loopback6}`,
    ...(plan.igp === "ospf" ? interfaces : []),
  ];
}

const segmentRouting = (router: Router) => ` segment-routing on
 segment-routing global-block ${router.srgb} ${router.srgb + SRGB_SIZE - 1}
 segment-routing node-msd ${MSD}
 segment-routing prefix ${router.loopback}/32 index ${router.number}`;

/** Without `mpls-te on`, with which isisd 8.4 frees a link twice when it is withdrawn, and aborts. */
function isisd(plan: Plan, router: Router) {
  const interfaces = plan.interfacesOf(router);
  const levels = new Set([router.area, ...interfaces.map(({ link }) => link.area)]);
  const isType = levels.size > 1 ? "level-1-2" : router.area;
  const spelled = (level: Area) => (level === "level-2" ? "level-2-only" : level);
  const circuit = (name: string, level: Area) => `interface ${name}
 ip router isis lab
 ${plan.ipv6 ? "ipv6 router isis lab" : ""}
 isis circuit-type ${spelled(level)}`;
  // isisd puts an interface's prefixes into every level of its router, so one for a single level is redistributed.
  const redistributed = isType !== router.area;
  const families = plan.ipv6 ? ["ipv4", "ipv6"] : ["ipv4"];
  return [
    `router isis lab
 is-type ${spelled(isType)}
 lsp-gen-interval 1
 spf-interval 1
 net 49.000${isType === "level-2" ? 2 : 1}.${router.systemId}.00
${segmentRouting(router)}
${redistributed ? families.map((family) => ` redistribute ${family} connected ${router.area} metric 10`).join("\n") : ""}
exit`,
    redistributed ? "" : `${circuit("lo", router.area)}\n isis passive\nexit`,
    ...interfaces.map(
      ({ link }) => `${circuit(link.name, link.area)}
 ${link.lan ? "" : "isis network point-to-point"}
 isis metric ${link.metric}
 isis hello-interval 2
 isis hello-multiplier 100
 no isis hello padding
exit`,
    ),
  ];
}

function ospfd(plan: Plan, router: Router) {
  return [
    `interface lo\n ip ospf area ${router.area}\nexit`,
    ...plan.interfacesOf(router).map(
      ({ link }) => `interface ${link.name}
 ip ospf network point-to-point
 ip ospf cost ${link.metric}
 ip ospf hello-interval 2
 ip ospf dead-interval 200
 ip ospf retransmit-interval 3
 ip ospf area ${link.area}
exit`,
    ),
    `router ospf
 ospf router-id ${router.loopback}
 timers throttle lsa all 0
 timers lsa min-arrival 0
 timers throttle spf 0 50 500
 ospf abr-type standard
 capability opaque
 mpls-te on
 mpls-te router-address ${router.loopback}
 router-info area
${segmentRouting(router)}
exit`,
  ];
}

function ospf6d(plan: Plan, router: Router) {
  return [
    `router ospf6\n ospf6 router-id ${router.loopback}\n timers lsa min-arrival 0\nexit`,
    `interface lo\n ipv6 ospf6 area 0.0.0.${router.area}\n ipv6 ospf6 passive\nexit`,
    ...plan.interfacesOf(router).map(
      ({ link }) => `interface ${link.name}
 ipv6 ospf6 network point-to-point
 ipv6 ospf6 cost ${link.metric}
 ipv6 ospf6 hello-interval 2
 ipv6 ospf6 dead-interval 200
 ipv6 ospf6 retransmit-interval 3
 ipv6 ospf6 area 0.0.0.${link.area}
exit`,
    ),
  ];
}

const IGP_DAEMONS = { isis: isisd, ospf: ospfd, ospf6: ospf6d };

const pathd = (router: Router) => [
  `segment-routing
 traffic-eng
  pcep
   pce FLEXPCE
    address ip ${PCE_ADDRESS}
    source-address ip ${router.loopback}
    pce-initiated
   exit
   pcc
    msd ${MSD}
    peer FLEXPCE
   exit
  exit
 exit
exit`,
];

/** By daemon, in the order in which they start. */
export function frrConfig(plan: Plan, router: Router): [daemon: string, text: string][] {
  const daemons = {
    zebra: zebra(plan, router),
    [`${plan.igp}d`]: IGP_DAEMONS[plan.igp](plan, router),
    ...(router.pcc ? { pathd: pathd(router) } : {}),
  };
  return Object.entries(daemons).map(([daemon, parts]) => [daemon, [`hostname ${router.name}`, ...parts].join("\n")]);
}
