import { answerPath, PathAnswer, PathQuestion } from "../../analysis/explain/path.ts";
import { reportWhatIf } from "../../analysis/what-if/report.ts";
import { WhatIfReport, WhatIfRequest } from "../../analysis/what-if/schema.ts";
import { scopeOfPairs, scopeOfSnapshot } from "../../analysis/what-if/scope.ts";
import { MAX_WAITING_QUERIES } from "../../control/scheduler/queries.ts";
import type { ColorNames } from "../../model/color-names.ts";
import type { Backend } from "../backend.ts";
import { networkOf } from "../networks.ts";
import { type Api, Problem } from "../route.ts";
import { NetworkQuery } from "../schemas/common.ts";
import { withSessionMsd } from "../session-lookup.ts";
import { snapshotOf } from "../snapshot.ts";
import { colorNames } from "../topology-view.ts";

/** They share the compute function with live LSPs. */
const WAITS_ITS_TURN = `It waits its turn behind repairs. With ${MAX_WAITING_QUERIES} queries waiting, the answer is 429.`;
const MAX_RUNNING_SCENARIOS = 4;

export function addPathRoutes(api: Api, backend: Backend, colors: ColorNames): void {
  const common = { tags: ["paths"], querystring: NetworkQuery };
  let running = 0;

  api.post(
    "/v1/paths",
    {
      config: { access: "read" },
      schema: {
        ...common,
        summary: "Compute a path, and change nothing",
        description: WAITS_ITS_TURN,
        body: PathQuestion,
        response: { 200: PathAnswer },
      },
    },
    async ({ query, body }) => {
      const network = await networkOf(backend, query.network);
      const asked = await withSessionMsd(network, body);
      return answerPath(network, asked, colorNames(network.topology, colors), network.reservations.records);
    },
  );

  api.post(
    "/v1/what-if",
    {
      config: { access: "read" },
      schema: {
        ...common,
        summary: "What a failure, a drain or a change would do to the LSPs",
        description: WAITS_ITS_TURN,
        body: WhatIfRequest,
        response: { 200: WhatIfReport },
      },
    },
    async ({ query, body: { pairs, limit, ...scenario } }) => {
      if (running >= MAX_RUNNING_SCENARIOS)
        throw new Problem(429, `${running} scenarios are being computed. Try again when one has ended.`);
      running++;
      try {
        const network = await networkOf(backend, query.network);
        if (pairs !== undefined) {
          return await reportWhatIf(network, scenario, scopeOfPairs(network.topology, pairs, scenario), limit);
        }
        const scope = scopeOfSnapshot(network.topology, await snapshotOf(network));
        return await reportWhatIf(network, scenario, scope, limit);
      } finally {
        running--;
      }
    },
  );
}
