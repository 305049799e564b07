import { canonicalAddress } from "../base/address.ts";
import { UserError } from "../base/user-error.ts";
import { encodeAnnouncement, encodeWithdrawal } from "../protocol/bgp-ls/encode.ts";
import { entryId, speakerKey } from "../ted/identity.ts";
import type { LinkAttributes, TedLink, TedObject } from "../ted/objects.ts";
import { present } from "../ted/present.ts";
import { type Router, routerAddress } from "../ted/routers.ts";
import { sketchObjects } from "../ted/sketch.ts";
import type { Sketch } from "../ted/sketch-schema.ts";
import { Topology } from "../ted/topology.ts";
import type { Target } from "./dial.ts";
import { HeadEnd } from "./head-end.ts";
import type { HeadEndOptions } from "./head-end-options.ts";
import { Reflector, type ReflectorOptions } from "./reflector.ts";

/** `delayUs` sets the minimum delay too, unless that is given. */
export type LinkChange = LinkAttributes & Pick<TedLink, "igpMetric" | "mtu" | "maxBytesPerSecond">;

function speakersOf(object: TedObject): string[] {
  const nodes = object.type === "link" ? [object.local, object.remote] : [object.node];
  return nodes.map((node) => speakerKey(object, node));
}

function changed(link: TedLink, change: LinkChange): TedLink {
  const { igpMetric, mtu, maxBytesPerSecond, ...rest } = change;
  const attributes = { ...present({ minDelayUs: rest.delayUs, maxDelayUs: rest.delayUs }), ...rest };
  const aslas = link.aslas?.map((asla) => present({ ...asla, ...attributes }));
  return present({ ...link, ...present({ igpMetric, mtu, maxBytesPerSecond }), ...attributes, aslas });
}

/**
 * Routers and links that exist only as what they say over BGP-LS and PCEP. A router is named by its name or any of
 * its addresses. Where two routers have parallel links, an interface `address` at either end picks one.
 */
export class SimulatedNetwork {
  /** Everything, failed or not. */
  readonly #topology = new Topology();
  readonly #advertised = new Map<string, TedObject>();
  readonly #idsBySpeaker = new Map<string, Set<string>>();
  readonly #failedLinks = new Set<string>();
  readonly #failedSpeakers = new Set<string>();
  readonly #reflectors: Reflector[] = [];
  readonly #headEnds: HeadEnd[] = [];

  constructor(description: Sketch | TedObject[]) {
    this.announce(Array.isArray(description) ? description : sketchObjects(description));
  }

  /** Starts a reflector that advertises the network to a BGP port. Each call adds one. */
  async advertise(options: ReflectorOptions): Promise<Reflector> {
    const reflector = new Reflector(options, this.#reflectors.length + 1, () => this.#advertised.values());
    this.#reflectors.push(reflector);
    await reflector.connect();
    return reflector;
  }

  /** Connects a router to a PCEP port, or to several with the primary first. */
  async headEnd(router: string, pces: Target | Target[], options: HeadEndOptions = {}): Promise<HeadEnd> {
    const { name } = this.#router(router);
    const headEnd = new HeadEnd(name, [pces].flat(), (other, ipv6) => this.address(other, ipv6 ? 6 : 4), options);
    this.#headEnds.push(headEnd);
    await headEnd.connect();
    return headEnd;
  }

  /** Ends every session. */
  stop(): void {
    for (const speaker of [...this.#headEnds, ...this.#reflectors]) speaker.disconnect();
  }

  failLink(a: string, b: string, address?: string): void {
    const ids = this.#linksBetween(a, b, address).map(entryId);
    for (const id of ids) this.#failedLinks.add(id);
    this.#publish(ids);
  }

  restoreLink(a: string, b: string, address?: string): void {
    const ids = this.#linksBetween(a, b, address).map(entryId);
    for (const id of ids) this.#failedLinks.delete(id);
    this.#publish(ids);
  }

  /** Changes both directions, for every application. */
  changeLink(a: string, b: string, change: LinkChange, address?: string): void {
    this.announce(this.#linksBetween(a, b, address).map((link) => changed(link, change)));
  }

  /** Withdraws the router with its prefixes and its links. Its PCEP sessions stay. */
  failRouter(router: string): void {
    for (const speaker of this.#speakers(router)) this.#failedSpeakers.add(speaker);
    this.#publish(this.#objectsOf(router).map(entryId));
  }

  restoreRouter(router: string): void {
    for (const speaker of this.#speakers(router)) this.#failedSpeakers.delete(speaker);
    this.#publish(this.#objectsOf(router).map(entryId));
  }

  /** The pairs of routers, in alphabetical order, between which `failLink` has a link down. */
  failedLinks(): { a: string; b: string }[] {
    const pairs = new Map<string, { a: string; b: string }>();
    for (const id of this.#failedLinks) {
      const link = this.#topology.links.get(id);
      if (link === undefined) continue;
      const names = [link.local, link.remote].map((node) => this.#topology.routers.of(link, node)?.name ?? node.id);
      const [a = "", b = ""] = names.sort();
      pairs.set(`${a}\0${b}`, { a, b });
    }
    return [...pairs.values()];
  }

  /** Adds objects, or replaces those of the same identity. */
  announce(objects: readonly TedObject[]): void {
    const writes = objects.map((value) => ({ id: entryId(value), value }));
    this.#topology.apply(writes);
    for (const { id, value } of writes) {
      for (const speaker of speakersOf(value)) {
        this.#idsBySpeaker.set(speaker, (this.#idsBySpeaker.get(speaker) ?? new Set<string>()).add(id));
      }
    }
    this.#publish(writes.map(({ id }) => id));
  }

  withdraw(objects: readonly TedObject[]): void {
    const ids = objects.map(entryId);
    this.#topology.apply(ids.map((id) => ({ id })));
    this.#publish(ids);
  }

  /** What is advertised now. */
  objects(): TedObject[] {
    return [...this.#advertised.values()];
  }

  /** The router's address: that of its node SID, else a router ID. An address is given back as it is, whether or not a router has it. */
  address(router: string, family: 4 | 6 = 4): string {
    const address = canonicalAddress(router) ?? routerAddress(this.#router(router), family === 6);
    if (address === undefined) throw new UserError(`${router} has no IPv${family} router ID`);
    return address;
  }

  /** The label of the router's prefix SID, in its own SRGB. */
  prefixSid(router: string, algorithm = 0): number {
    const objects = this.#objectsOf(router);
    const sid = objects
      .flatMap((object) => (object.type === "prefix" ? (object.sids ?? []) : []))
      .find((candidate) => candidate.algorithm === algorithm);
    if (sid?.label !== undefined) return sid.label;
    let index = sid?.index ?? Number.POSITIVE_INFINITY;
    for (const { start, size } of objects.find((object) => object.type === "node")?.srgb ?? []) {
      if (index < size) return start + index;
      index -= size;
    }
    throw new UserError(`${router} has no prefix SID in algorithm ${algorithm}`);
  }

  /** The label of the adjacency from one router to the other. */
  adjacencySid(from: string, to: string, address?: string): number {
    const { routers } = this.#topology;
    const link = this.#linksBetween(from, to, address).find((l) => routers.of(l, l.local) === this.#router(from));
    const label = link?.adjacencySids?.[0]?.label;
    if (label === undefined) throw new UserError(`${from} has no adjacency SID towards ${to}`);
    return label;
  }

  /** The router's SRv6 End SID. */
  endSid(router: string, algorithm = 0): string {
    for (const object of this.#objectsOf(router)) {
      if (object.type === "srv6-sid" && (object.algorithm ?? 0) === algorithm) return object.sid;
    }
    throw new UserError(`${router} has no SRv6 SID in algorithm ${algorithm}`);
  }

  #router(name: string): Router {
    const [router, other] = this.#topology.routers.find(name);
    if (router === undefined) throw new UserError(`the simulated network has no router "${name}"`);
    if (other !== undefined) throw new UserError(`"${name}" names more than one simulated router`);
    return router;
  }

  #speakers(router: string): string[] {
    return this.#router(router).nodes.flatMap(speakersOf);
  }

  #objectsOf(router: string): TedObject[] {
    const ids = new Set(this.#speakers(router).flatMap((speaker) => [...(this.#idsBySpeaker.get(speaker) ?? [])]));
    return [...ids].flatMap((id) => this.#object(id) ?? []);
  }

  #object(id: string): TedObject | undefined {
    const entry = this.#topology.get(id);
    return entry?.type === "overlay" ? undefined : entry;
  }

  #linksBetween(a: string, b: string, address: string | undefined): TedLink[] {
    const { routers } = this.#topology;
    const ends = [this.#router(a), this.#router(b)];
    const wanted = address && (canonicalAddress(address) ?? address);
    const links = [...new Set([...this.#objectsOf(a), ...this.#objectsOf(b)])]
      .filter((object) => object.type === "link")
      .filter((link) => {
        const [local, remote] = [routers.of(link, link.local), routers.of(link, link.remote)];
        const joins = (local === ends[0] && remote === ends[1]) || (local === ends[1] && remote === ends[0]);
        return (
          joins && (!wanted || [link.localIpv4, link.remoteIpv4, link.localIpv6, link.remoteIpv6].includes(wanted))
        );
      });
    if (links.length > 0) return links;
    throw new UserError(`no simulated link joins ${a} and ${b}${address ? ` at ${address}` : ""}`);
  }

  /** Brings what is advertised of these objects up to date, in one write to each session. */
  #publish(ids: readonly string[]): void {
    const listeners = this.#reflectors.filter((reflector) => reflector.connected);
    const updates: Uint8Array[] = [];
    for (const id of ids) {
      const [before, object] = [this.#advertised.get(id), this.#object(id)];
      const up = object && !this.#failedLinks.has(id) && !speakersOf(object).some((s) => this.#failedSpeakers.has(s));
      if (up && object !== before) {
        this.#advertised.set(id, object);
        if (listeners.length > 0) updates.push(encodeAnnouncement(object));
      } else if (!up && before) {
        this.#advertised.delete(id);
        if (listeners.length > 0) updates.push(encodeWithdrawal(before));
      }
    }
    const bytes = Buffer.concat(updates);
    for (const reflector of listeners) reflector.sendRaw(bytes);
  }
}
