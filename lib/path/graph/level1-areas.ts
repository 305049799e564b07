import { domainOf, type Scope, speakerKey } from "../../ted/identity.ts";
import type { NodeDescriptor, TedLink } from "../../ted/objects.ts";
import type { Routers } from "../../ted/routers.ts";

/**
 * BGP-LS does not name a level 1 area. Routers are in one if they share an area address, or if a level 1 link joins
 * them: an exporter may give only the first of a router's addresses. An area is named after its lowest address.
 * A domain in which some level 1 router gives no address is taken as a single area.
 */
export class Level1Areas {
  /** A union-find forest of addresses and routers. Addresses sort first, so a root is its tree's lowest address. */
  readonly #parents = new Map<string, string>();
  readonly #unnamedDomains = new Set<string>();
  /** The roots of the areas that only links hold together. */
  readonly #bridged = new Set<string>();

  constructor(routers: Routers, links: readonly TedLink[]) {
    for (const router of routers.all) {
      for (const object of router.pseudonode ? [] : router.nodes) {
        if (object.protocol !== "isis-l1") continue;
        const domain = domainOf(object, object.node);
        if (!object.isisAreas?.length) this.#unnamedDomains.add(domain);
        for (const address of object.isisAreas ?? [])
          this.#join(`address ${domain} ${address}`, routerKey(object, object.node));
      }
    }
    const bridges: string[] = [];
    for (const link of links) {
      if (link.protocol !== "isis-l1") continue;
      const [a, b] = this.#ends(link);
      if (a !== b && isAddress(a) && isAddress(b)) bridges.push(a);
      this.#join(a, b);
    }
    for (const address of bridges) this.#bridged.add(this.#root(address));
  }

  addressOf(scope: Scope, node: NodeDescriptor): string | undefined {
    if (scope.protocol !== "isis-l1") return undefined;
    const domain = domainOf(scope, node);
    const root = this.#root(routerKey(scope, node));
    return isAddress(root) && !this.#unnamedDomains.has(domain) ? root.slice(`address ${domain} `.length) : undefined;
  }

  /** Whether areas may join or part when this link comes or goes. */
  dependOn(link: TedLink): boolean {
    if (link.protocol !== "isis-l1" || this.#unnamedDomains.has(domainOf(link, link.local))) return false;
    const [a, b] = this.#ends(link);
    return a !== b || this.#bridged.has(a);
  }

  #ends(link: TedLink): [string, string] {
    return [this.#root(routerKey(link, link.local)), this.#root(routerKey(link, link.remote))];
  }

  #root(key: string): string {
    let root = key;
    for (let parent = this.#parents.get(root); parent !== undefined; parent = this.#parents.get(root)) root = parent;
    if (root !== key) this.#parents.set(key, root);
    return root;
  }

  #join(one: string, other: string): void {
    const [a, b] = [this.#root(one), this.#root(other)];
    if (a < b) this.#parents.set(b, a);
    else if (b < a) this.#parents.set(a, b);
  }
}

function routerKey(scope: Scope, node: NodeDescriptor): string {
  return `router ${speakerKey(scope, node)}`;
}

function isAddress(key: string): boolean {
  return key.startsWith("address");
}
