// Eight FRR routers whose own routes were recorded: their configuration, as topology objects.
import { readFileSync } from "node:fs";
import { TedObject } from "../../lib/ted/objects.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { dataPath } from "./needs.ts";

export const readFrr = (name: string) => JSON.parse(readFileSync(dataPath(`frr-isis/${name}.json`), "utf8"));

export function frrTopology(when: "before" | "after"): Topology {
  const { routers, directed_links, definitions, affinity_bits, event, area } = readFrr("network");
  const protocol = "isis-l1";
  const descriptor = (name: string) => ({ id: routers[name].system_id });
  const bits = (names: string[]) => (names.length > 0 ? names.map((name) => affinity_bits[name]) : undefined);
  const fadsOf = (name: string) =>
    definitions
      .filter(({ router }) => router === name)
      .map((fad) => ({
        algorithm: fad.algorithm,
        metricType: { igp: 0, delay: 1 }[fad.metric_type],
        calculationType: fad.calc_type,
        priority: fad.priority,
        excludeAny: bits(fad.exclude_any),
        includeAny: bits(fad.include_any),
        includeAll: bits(fad.include_all),
      }));
  const nodes = Object.entries(routers).flatMap(([name, router]) => [
    {
      type: "node",
      protocol,
      node: descriptor(name),
      name,
      isisAreas: [area],
      routerIds: [router.loopback.split("/")[0]],
      srgb: [{ start: router.srgb.base, size: router.srgb.size }],
      algorithms: router.algorithms_advertised,
      fads: fadsOf(name),
      msd: { mpls: router.msd },
    },
    {
      type: "prefix",
      protocol,
      node: descriptor(name),
      prefix: router.loopback,
      metric: router.loopback_metric,
      sids: router.prefix_sids.map(({ algorithm, index }) => ({ algorithm, index, node: true })),
    },
  ]);
  const links = directed_links
    .filter(({ link }) => when === "before" || link !== event.link)
    .map((link) => {
      const attributes = {
        teMetric: link.te_metric,
        delayUs: link.delay_us,
        minDelayUs: link.min_delay_us,
        colors: link.affinity_bits,
      };
      return {
        type: "link",
        protocol,
        local: descriptor(link.from),
        remote: descriptor(link.to),
        localIpv4: link.local,
        remoteIpv4: link.remote,
        igpMetric: link.igp_metric,
        ...attributes,
        aslas: [{ applications: [3], ...attributes }],
        adjacencySids: [{ label: link.adj_sid_label }],
      };
    });
  return Topology.of([...nodes, ...links].map((object) => TedObject.parse(object)));
}
