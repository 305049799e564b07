import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { planChange } from "../../analysis/plan/plan-change.ts";
import { describeTie, preferenceTies } from "../../analysis/policies/sr-policies.ts";
import { checkPolicy } from "../../analysis/policy-preview.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Draft } from "../../control/changes/draft.ts";
import { PolicyEntry, PolicyName, PolicyTag } from "../../model/policy.ts";
import { diffPolicies } from "../../model/policy-diff.ts";
import type { Backend, NetworkQueries } from "../backend.ts";
import { type Committer, dryRunReport } from "../changes/committer.ts";
import { checkPreconditions, etagOf } from "../changes/etag.ts";
import { networkOf } from "../networks.ts";
import { paginate } from "../paging.ts";
import { MAX_PREVIEWED, viewPolicies } from "../policy-views.ts";
import { type Api, audit, Problem } from "../route.ts";
import { ForcedWriteQuery, WriteQuery, WriteReport } from "../schemas/changes.ts";
import { NetworkQuery, PageQuery, pageOf, YesNo } from "../schemas/common.ts";
import { PolicyOutcome, PolicyView } from "../schemas/paths.ts";
import { snapshotOf } from "../snapshot.ts";

const ListQuery = PageQuery.extend({
  tag: PolicyTag.optional().describe("Only the policies that have this tag."),
  preview: YesNo.optional().describe(
    `Add the path that each would get, for the first ${MAX_PREVIEWED} without an LSP.`,
  ),
});
const Named = z.object({ name: PolicyName });

function noSuchPolicy(network: NetworkQueries, name: string): Problem {
  const known = network.policies().map((policy) => policy.name);
  return new Problem(404, `There is no policy "${name}".${didYouMean(name, known)}`);
}

/** Warnings of other stored policies with its colour and preference, which take no plan to find. */
function tiesOf(network: NetworkQueries, policy: PolicyEntry): string[] {
  const { name, color, preference } = policy;
  const alike = network.policies().filter((other) => other.color === color && other.preference === preference);
  const ties = preferenceTies(network.topology.routers, alike, []);
  return ties.filter(({ names }) => names.includes(name)).map(describeTie);
}

export function addPolicyRoutes(api: Api, backend: Backend, committer: Committer): void {
  const tags = ["policies"];
  const written = {
    tags,
    querystring: ForcedWriteQuery,
    body: PolicyEntry,
    response: { 200: PolicyOutcome, 201: PolicyOutcome },
  };

  async function store(
    request: FastifyRequest,
    reply: FastifyReply,
    policy: PolicyEntry,
    query: z.infer<typeof ForcedWriteQuery>,
  ): Promise<PolicyOutcome> {
    const { name } = policy;
    const network = await networkOf(backend, query.network);
    const check = (draft: Draft): PolicyOutcome["action"] => {
      const before = draft.policy(name);
      checkPreconditions(request, `policy ${name}`, before);
      if (before !== undefined && request.method === "POST")
        throw new Problem(409, `Policy ${name} exists. Replace it with PUT /v1/policies/${name}.`);
      if (query.force !== "true") checkPolicy(network.topology, policy);
      return before === undefined ? "created" : diffPolicies(before, policy).length > 0 ? "replaced" : "unchanged";
    };
    if (query.dryRun === "true") {
      // It is planned even if it is unchanged, for the path that it has.
      const { value: action, revision } = await network.changes.preview(check);
      const plan = await planChange(network, await snapshotOf(network), { policies: [policy] });
      const { result, waiting } = plan.policies[0] ?? {};
      return { policy, action, result, waiting, ...dryRunReport(revision, plan) };
    }
    const { value: action, report } = await committer.write(request, network, query, (draft) => {
      const action = check(draft);
      draft.setPolicy(name, policy);
      return action;
    });
    if (action !== "unchanged")
      audit(request, `${action} policy ${name} in network ${network.name}: ${JSON.stringify(policy)}`);
    reply.code(action === "created" ? 201 : 200).header("etag", etagOf(policy));
    return { policy, action, ...report, warnings: [...new Set([...report.warnings, ...tiesOf(network, policy)])] };
  }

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
    async ({ query, params }, reply) => {
      const network = await networkOf(backend, query.network);
      const policy = network.policies().find(({ name }) => name === params.name);
      if (policy === undefined) throw noSuchPolicy(network, params.name);
      const [view] = await viewPolicies(network, [policy], true);
      reply.header("etag", etagOf(policy));
      return view;
    },
  );

  api.post("/v1/policies", { schema: { ...written, summary: "Create a policy" } }, (request, reply) =>
    store(request, reply, request.body, request.query),
  );

  api.put(
    "/v1/policies/:name",
    { schema: { ...written, params: Named, summary: "Create or replace a policy" } },
    async (request, reply) => {
      const { query, body, params } = request;
      if (body.name !== params.name)
        throw new Problem(400, `The path names policy ${params.name}, and the body ${body.name}.`);
      return store(request, reply, body, query);
    },
  );

  api.delete(
    "/v1/policies/:name",
    {
      schema: {
        tags,
        summary: "Delete a policy, and remove it from its router",
        querystring: WriteQuery,
        params: Named,
        response: { 200: WriteReport.extend(Named.shape) },
      },
    },
    async (request) => {
      const {
        query,
        params: { name },
      } = request;
      const network = await networkOf(backend, query.network);
      const { report } = await committer.write(request, network, query, (draft) => {
        if (draft.policy(name) === undefined) throw noSuchPolicy(network, name);
        checkPreconditions(request, `policy ${name}`, draft.policy(name));
        draft.setPolicy(name, undefined);
      });
      if (query.dryRun !== "true") audit(request, `deleted policy ${name} in network ${network.name}`);
      return { name, ...report };
    },
  );
}
