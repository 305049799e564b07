import { z } from "zod";
import { findRouter } from "../../analysis/lookup.ts";
import type { Backend } from "../backend.ts";
import { type Api, audit, Problem } from "../route.ts";
import { NetworkQuery } from "../schemas/common.ts";
import { LinkEnds } from "../schemas/status.ts";

const response = { 200: z.object({ failedLinks: z.array(LinkEnds) }) };

export function addDemoRoutes(api: Api, backend: Backend): void {
  for (const action of ["fail", "restore"] as const) {
    const summary = action === "fail" ? "Take a simulated link down" : "Bring a simulated link back";
    api.post(
      `/v1/demo/${action}`,
      {
        config: { withoutStorage: true },
        schema: { tags: ["demo"], summary, querystring: NetworkQuery, body: LinkEnds, response },
      },
      async (request) => {
        // The demo joins after the API has begun to listen.
        const { demo } = backend;
        if (demo === undefined) throw new Problem(404, `There is nothing at POST /v1/demo/${action} without --demo.`);
        const { topology } = await backend.network(backend.defaultNetwork);
        // A router whose links have all failed may have left the topology.
        const cutOff = demo.failedLinks().flatMap(({ a, b }) => [a, b]);
        const nameOf = (text: string): string => (cutOff.includes(text) ? text : findRouter(topology, text).name);
        const [a, b] = [nameOf(request.body.a), nameOf(request.body.b)];
        if (action === "fail") demo.failLink(a, b);
        else demo.restoreLink(a, b);
        audit(request, `${action === "fail" ? "failed" : "restored"} the demo's link ${a},${b}`);
        return { failedLinks: demo.failedLinks() };
      },
    );
  }
}
