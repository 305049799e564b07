import { z } from "zod";
import { ColorNames } from "../../model/color-names.ts";
import { Text } from "../../ted/fields.ts";
import type { Backend } from "../backend.ts";
import { viewAlgorithms, viewFindings } from "../findings.ts";
import { networkOf } from "../networks.ts";
import type { Api } from "../route.ts";
import { AlgorithmNumber, MAX_PAGE_SIZE, NetworkQuery, PageQuery } from "../schemas/common.ts";
import { AlgorithmList, DoctorReport, TopologyView } from "../schemas/topology.ts";
import { snapshotOf } from "../snapshot.ts";
import { colorNames, viewTopology } from "../topology-view.ts";

const TopologyQuery = PageQuery.extend({
  limit: z.coerce
    .number()
    .int()
    .min(1)
    .max(MAX_PAGE_SIZE)
    .default(MAX_PAGE_SIZE)
    .describe("Of nodes. A page also ends once it has 10,000 links."),
  router: Text.optional().describe("Only this router, by name or address."),
  algorithm: AlgorithmNumber.optional().describe("Only the routers that advertise it."),
});
const tags = ["topology"];

export function addTopologyRoutes(api: Api, backend: Backend, colors: ColorNames): void {
  api.get(
    "/v1/topology",
    {
      schema: {
        tags,
        summary: "The routers, and the links that leave them",
        querystring: TopologyQuery,
        response: { 200: TopologyView },
      },
    },
    async ({ query }) => viewTopology(await networkOf(backend, query.network), query),
  );

  const AlgorithmQuery = NetworkQuery.extend({ algorithm: AlgorithmNumber.optional() });
  api.get(
    "/v1/algorithms",
    {
      schema: {
        tags,
        summary: "Each algorithm's definitions, winner, participants and pruned links",
        querystring: AlgorithmQuery,
        response: { 200: AlgorithmList },
      },
    },
    async ({ query }) => viewAlgorithms(await networkOf(backend, query.network), query.algorithm),
  );

  api.get(
    "/v1/doctor",
    {
      schema: {
        tags,
        summary: "What would make paths wrong or missing",
        querystring: NetworkQuery,
        response: { 200: DoctorReport },
      },
    },
    async ({ query }) => {
      const network = await networkOf(backend, query.network);
      return viewFindings(network, network.policies().length > 0 ? await snapshotOf(network) : undefined);
    },
  );

  api.get(
    "/v1/colors",
    {
      schema: {
        tags,
        summary: "The bit numbers of link colours, by name",
        querystring: NetworkQuery,
        response: { 200: ColorNames },
      },
    },
    async ({ query }) => colorNames((await networkOf(backend, query.network)).topology, colors),
  );
}
