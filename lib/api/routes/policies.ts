import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { planChange } from "../../analysis/plan/plan-change.ts";
import { checkPolicy } from "../../analysis/policy-preview.ts";
import { didYouMean } from "../../base/suggest.ts";
import { PolicyEntry, PolicyName, PolicyTag } from "../../model/policy.ts";
import { diffPolicies } from "../../model/policy-diff.ts";
import type { Backend, NetworkBackend, NetworkQueries } from "../backend.ts";
import { networkOf } from "../networks.ts";
import { paginate } from "../paging.ts";
import { MAX_PREVIEWED, viewPolicies } from "../policy-views.ts";
import { type Api, audit, Problem } from "../route.ts";
import { NetworkQuery, PageQuery, pageOf, YesNo } from "../schemas/common.ts";
import { PolicyOutcome, PolicyView } from "../schemas/paths.ts";
import { snapshotOf } from "../snapshot.ts";

const WriteQuery = NetworkQuery.extend({
  dryRun: YesNo.optional().describe("Check it and compute its path, but store nothing."),
  force: YesNo.optional().describe("Take it though it names routers or links that the topology lacks."),
});
const ListQuery = PageQuery.extend({
  tag: PolicyTag.optional().describe("Only the policies that have this tag."),
  preview: YesNo.optional().describe(
    `Add the path that each would get, for the first ${MAX_PREVIEWED} without an LSP.`,
  ),
});
const Named = z.object({ name: PolicyName });

function findPolicy(network: NetworkQueries, name: string): PolicyEntry {
  const all = network.policies();
  const policy = all.find((each) => each.name === name);
  if (policy !== undefined) return policy;
  throw new Problem(
    404,
    `There is no policy "${name}".${didYouMean(
      name,
      all.map((each) => each.name),
    )}`,
  );
}

async function store(
  request: FastifyRequest,
  network: NetworkBackend,
  policy: PolicyEntry,
  query: z.infer<typeof WriteQuery>,
): Promise<PolicyOutcome> {
  if (query.force !== "true") checkPolicy(network.topology, policy);
  const before = network.policies().find(({ name }) => name === policy.name);
  const action = before === undefined ? "created" : diffPolicies(before, policy).length > 0 ? "replaced" : "unchanged";
  if (query.dryRun === "true") {
    const plan = await planChange(network, await snapshotOf(network), { policies: [policy] });
    const { result, waiting } = plan.policies[0] ?? {};
    return { policy, action, result, waiting, plan };
  }
  await network.commands.putPolicy(policy);
  if (action !== "unchanged")
    audit(request, `${action} policy ${policy.name} in network ${network.name}: ${JSON.stringify(policy)}`);
  return { policy, action };
}

export function addPolicyRoutes(api: Api, backend: Backend): void {
  const tags = ["policies"];
  const written = {
    tags,
    querystring: WriteQuery,
    body: PolicyEntry,
    response: { 200: PolicyOutcome, 201: PolicyOutcome },
  };
  const statusOf = ({ action }: PolicyOutcome, dryRun: string | undefined): 200 | 201 =>
    action === "created" && dryRun !== "true" ? 201 : 200;

  api.get(
    "/v1/policies",
    {
      schema: {
        tags,
        summary: "The policies that flexpce keeps on routers",
        querystring: ListQuery,
        response: { 200: pageOf(PolicyView) },
      },
    },
    async ({ query }) => {
      const network = await networkOf(backend, query.network);
      const chosen = network.policies().filter(({ tags }) => query.tag === undefined || tags?.includes(query.tag));
      const page = paginate(chosen, ({ name }) => name, query);
      return { ...page, items: await viewPolicies(network, page.items, query.preview === "true") };
    },
  );

  api.get(
    "/v1/policies/:name",
    {
      schema: { tags, summary: "One policy", querystring: NetworkQuery, params: Named, response: { 200: PolicyView } },
    },
    async ({ query, params }) => {
      const network = await networkOf(backend, query.network);
      const [view] = await viewPolicies(network, [findPolicy(network, params.name)], true);
      return view;
    },
  );

  api.post("/v1/policies", { schema: { ...written, summary: "Create a policy" } }, async (request, reply) => {
    const { query, body } = request;
    const network = await networkOf(backend, query.network);
    if (network.policies().some(({ name }) => name === body.name)) {
      throw new Problem(409, `Policy ${body.name} exists. Replace it with PUT /v1/policies/${body.name}.`);
    }
    const outcome = await store(request, network, body, query);
    return reply.code(statusOf(outcome, query.dryRun)).send(outcome);
  });

  api.put(
    "/v1/policies/:name",
    { schema: { ...written, params: Named, summary: "Create or replace a policy" } },
    async (request, reply) => {
      const { query, body, params } = request;
      if (body.name !== params.name)
        throw new Problem(400, `The path names policy ${params.name}, and the body ${body.name}.`);
      const outcome = await store(request, await networkOf(backend, query.network), body, query);
      return reply.code(statusOf(outcome, query.dryRun)).send(outcome);
    },
  );

  api.delete(
    "/v1/policies/:name",
    {
      schema: {
        tags,
        summary: "Delete a policy, and remove it from its router",
        querystring: NetworkQuery,
        params: Named,
        response: { 200: Named },
      },
    },
    async (request) => {
      const { name } = request.params;
      const network = await networkOf(backend, request.query.network);
      if (!(await network.commands.deletePolicy(name))) findPolicy(network, name);
      audit(request, `deleted policy ${name} in network ${network.name}`);
      return { name };
    },
  );
}
