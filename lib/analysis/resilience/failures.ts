// Each single failure, with its name and the scenario that what-if takes for it.

import type { PhysicalLink, SingleFailures } from "../../path/single-failures.ts";
import type { Router } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import { addressesOf, linksMatching } from "../lookup.ts";
import type { FailureItem, FailureKind } from "./schema.ts";

export interface Failure extends Pick<FailureItem, "kind" | "name" | "scenario"> {
  router?: Router;
}

/** The first of its names that stands for it alone. */
function referenceTo({ routers }: Topology, router: Router): string {
  const isOwn = (text: string): boolean => routers.find(text).length === 1 && routers.find(text)[0]?.id === router.id;
  return [router.name, router.id, ...router.addresses].find(isOwn) ?? router.id;
}

function linkFailure(topology: Topology, { ids, link, from, to, parallel }: PhysicalLink): Failure {
  const [address] = parallel ? addressesOf(link) : [];
  const selector = { a: referenceTo(topology, from), b: referenceTo(topology, to), ...(address && { address }) };
  const selected = linksMatching(topology, selector);
  const isExact = selected.length === ids.length && selected.every(({ id }) => ids.includes(id));
  const which = address ?? `interface ${link.localId ?? link.interfaceIds?.local ?? ids[0]}`;
  return {
    kind: "link",
    name: `${from.name}-${to.name}${parallel ? ` (${which})` : ""}`,
    scenario: { fail: isExact ? { links: [selector] } : { linkIds: ids } },
  };
}

export function* failuresOf(topology: Topology, all: SingleFailures, kind: FailureKind): Generator<Failure> {
  switch (kind) {
    case "link":
      for (const link of all.links()) yield linkFailure(topology, link);
      return;
    case "router":
      for (const router of topology.routers.all.filter(({ pseudonode }) => !pseudonode))
        yield { kind, name: router.name, scenario: { fail: { routers: [referenceTo(topology, router)] } }, router };
      return;
    case "srlg":
      for (const srlg of all.srlgs()) yield { kind, name: String(srlg), scenario: { fail: { srlgs: [srlg] } } };
  }
}
