// A lab network as a test describes it, and the addresses that follow from that.

/** IS-IS levels, or the number of an OSPF area. */
export type Area = "level-1" | "level-2" | "level-1-2" | number;

export interface Description {
  igp: "isis" | "ospf" | "ospf6";
  /** `area` is that of the loopback, and `srgb` the first label of the block. A `pcc` runs pathd. */
  routers: Record<string, { area: Area; srgb?: number; pcc?: boolean }>;
  /** More than two routers make a LAN, of which a network can have one. */
  links: { between: string[]; area: Area; metric: number; te?: number; red?: boolean; name?: string }[];
  /** Also route IPv6, with a /48 from each router that can serve as its SRv6 locator. */
  ipv6?: boolean;
}

/** The bit of the administrative group. */
export const RED = 0;
export const SRGB_SIZE = 1000;
/** Linux hashes the packet under a stack of at most four labels. A deeper stack would take one ECMP branch. */
export const MSD = 4;

const byte = (value: number) => value.toString(16).padStart(2, "0");
/** Link 0 is the port on which probes enter a router. */
export const macAddress = (link: number, router: number) => `02:00:00:00:${byte(link)}:${byte(router)}`;

export class Plan {
  readonly igp: Description["igp"];
  readonly ipv6: boolean;
  readonly routers;
  readonly links;
  /** Each end of each link. An interface has its link's name. */
  readonly interfaces;

  constructor({ igp, routers, links, ipv6 = false }: Description) {
    this.igp = igp;
    this.ipv6 = ipv6;
    this.routers = Object.entries(routers).map(([name, router], at) => ({
      ...router,
      name,
      /** Also the index of its node SID. */
      number: at + 1,
      loopback: `10.0.0.${at + 1}`,
      loopback6: `2001:db8::${at + 1}`,
      systemId: `0000.0000.${`${at + 1}`.padStart(4, "0")}`,
      /** The first 48 bits of its SRv6 SIDs. */
      locator: `fc00:0:${at + 1}`,
    }));
    this.links = links.map((link, at) => {
      const lan = link.between.length > 2;
      return { name: lan ? "lan" : link.between.join("-"), ...link, lan, number: at + 1 };
    });
    this.interfaces = this.links.flatMap((link) =>
      link.between
        .map((name) => this.router(name))
        .map((router) => ({
          link,
          router,
          ipv4: `10.1.${link.number}.${router.number}`,
          ipv6: `2001:db8:${link.number}::${router.number}`,
          mac: macAddress(link.number, router.number),
        })),
    );
  }

  router(name: string) {
    return this.routers.find((router) => router.name === name);
  }

  interfacesOf(router: Router) {
    return this.interfaces.filter((one) => one.router === router);
  }

  /** The interface that has this IPv4, IPv6 or MAC address. */
  interfaceAt(address: string) {
    return this.interfaces.find(({ ipv4, ipv6, mac }) => [ipv4, ipv6, mac].includes(address));
  }

  /** The other ends of an interface's link. */
  neighbors(local: Interface) {
    return this.interfaces.filter((other) => other.link === local.link && other !== local);
  }
}

export type Router = Plan["routers"][number];
export type Interface = Plan["interfaces"][number];

/** One direction of a link: "a>b", "a>b (upper)" where the link has a name, and "a>lan" or "lan>b" on the LAN. */
export function linkName(link: Interface["link"], from: string, to: string) {
  return link.lan || link.name === link.between.join("-") ? `${from}>${to}` : `${from}>${to} (${link.name})`;
}

/** The directed links that a frame crosses from one interface to another. */
export function linksBetween({ link, router: from }: Interface, { router: to }: Interface) {
  return link.lan ? [`${from.name}>lan`, `lan>${to.name}`] : [linkName(link, from.name, to.name)];
}
