import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { emptyPlan } from "../../analysis/plan/schema.ts";
import { isOverlay } from "../../control/changes/change-controller.ts";
import { Revision, RevisionSummary } from "../../model/revision.ts";
import { describeChange, firstFew } from "../../model/revision-wording.ts";
import type { Backend, NetworkBackend } from "../backend.ts";
import { authorOf } from "../changes/author.ts";
import type { Committer } from "../changes/committer.ts";
import { editChange, editRevert } from "../changes/edits.ts";
import { ComputeUnavailable, type Edit, notChecked, type Planned, planEdit } from "../changes/planning.ts";
import { networkOf } from "../networks.ts";
import { cursorOf } from "../paging.ts";
import { type Api, allowEmptyBody, audit, Problem } from "../route.ts";
import {
  ChangeOptions,
  ChangeQuery,
  ChangeRefusal,
  ChangeRequest,
  ChangeResult,
  MAX_CHANGE_BYTES,
  RevertQuery,
  RevisionComparison,
  type WriteQuery,
} from "../schemas/changes.ts";
import { NetworkQuery, PageQuery, pageOf } from "../schemas/common.ts";

const CHANGES_IN_AUDIT = 20;
const RevisionNumber = z.coerce.number().int().min(0);
const Numbered = z.object({ revision: RevisionNumber });
const CompareQuery = NetworkQuery.extend({
  from: RevisionNumber.describe("0 is the state before the first revision."),
  to: RevisionNumber.optional().describe("Without it, the newest."),
});

function noSuchRevision(revision: number, { oldest, newest }: { oldest: number; newest: number }): Problem {
  const kept = newest === 0 ? "Nothing has been changed yet." : `Those that are kept are ${oldest} to ${newest}.`;
  return new Problem(404, `There is no revision ${revision}. ${kept}`);
}

async function findRevision({ changes: { history } }: NetworkBackend, revision: number): Promise<Revision> {
  const span = await history.span();
  const found = revision >= span.oldest && revision <= span.newest ? await history.revision(revision) : undefined;
  if (found === undefined) throw noSuchRevision(revision, span);
  return found;
}

function revisionOfCursor(after: string): number {
  const revision = z.coerce.number().int().min(1).safeParse(Buffer.from(after, "base64url").toString()).data;
  if (revision === undefined) throw new Problem(400, "In the URL, after: give the `next` of the page before.");
  return revision;
}

export function addChangeRoutes(api: Api, backend: Backend, committer: Committer): void {
  const tags = ["changes"];
  const refusal = { description: "A conflict.", content: { "application/problem+json": { schema: ChangeRefusal } } };
  const response = { 200: ChangeResult, 409: refusal };

  async function apply(
    request: FastifyRequest,
    network: NetworkBackend,
    query: WriteQuery,
    {
      note = query.note,
      allowOutage = query.allowOutage === "true",
      baseRevision,
      reverts,
      guarded = true,
    }: ChangeOptions & { reverts?: number; guarded?: boolean },
    edit: Edit<void>,
  ): Promise<ChangeResult> {
    const authorship = { author: authorOf(request), note, reverts };
    const onBase: Edit<void> = (draft) => {
      const { revision } = draft;
      if (baseRevision !== undefined && baseRevision !== revision) {
        const detail = `The change is based on revision ${baseRevision}, and the newest is ${revision}. Plan it again.`;
        throw new Problem(409, detail, { revision });
      }
      edit(draft);
    };
    const dryRun = query.dryRun === "true";
    let unplanned: true | undefined;
    async function commitUnplanned(error: unknown): Promise<Planned<void>> {
      if (!(allowOutage && error instanceof ComputeUnavailable)) throw error;
      unplanned = true;
      const outcome = await network.changes.commit(authorship, onBase);
      const warnings = [...outcome.warnings, notChecked(error.message)];
      return { ...outcome, plan: { ...emptyPlan(network.version), warnings } };
    }
    const { revision, changes, drainEnds, plan } = await (dryRun
      ? planEdit(network, onBase)
      : committer.guarded(network, authorship, allowOutage || !guarded, onBase).catch(commitUnplanned));
    if (!dryRun && changes.length > 0) {
      const summary = firstFew(changes.map(describeChange), CHANGES_IN_AUDIT);
      audit(request, `made revision ${revision} in network ${network.name}: ${summary}`);
      if (changes.some(isOverlay)) await network.changes.applied(revision);
    }
    if (!dryRun && drainEnds.length > 0)
      audit(request, `set drains' ends in network ${network.name}: ${firstFew(drainEnds, CHANGES_IN_AUDIT)}`);
    return { revision, ...plan, changes, drainEnds, unplanned };
  }

  api.post(
    "/v1/changes",
    {
      bodyLimit: MAX_CHANGE_BYTES,
      config: { dryRunReads: true },
      schema: {
        tags,
        summary: "Change policies and overlays in one commit",
        description: "It is planned first, and refused if an LSP would lose its path.",
        querystring: ChangeQuery,
        body: ChangeRequest,
        response,
      },
    },
    async (request) => {
      const { query, body } = request;
      const network = await networkOf(backend, query.network);
      const options = { ...body, guarded: query.guard !== "setting" || committer.guardsAll };
      return apply(request, network, query, options, (draft) =>
        editChange(draft, network, body, query.force === "true"),
      );
    },
  );

  api.get(
    "/v1/revisions",
    {
      schema: {
        tags,
        summary: "The revisions, newest first",
        querystring: PageQuery,
        response: { 200: pageOf(RevisionSummary) },
      },
    },
    async ({ query }) => {
      const { history } = (await networkOf(backend, query.network)).changes;
      const { oldest, newest } = await history.span();
      const to = query.after === undefined ? newest : Math.min(newest, revisionOfCursor(query.after) - 1);
      const from = Math.max(oldest, to - query.limit + 1);
      const items = await history.summaries(from, to);
      return { items, total: newest - oldest + 1, next: from > oldest ? cursorOf(String(from)) : undefined };
    },
  );

  api.get(
    "/v1/revisions/compare",
    {
      schema: {
        tags,
        summary: "What differs between two revisions",
        querystring: CompareQuery,
        response: { 200: RevisionComparison },
      },
    },
    async ({ query }) => {
      const { history } = (await networkOf(backend, query.network)).changes;
      const span = await history.span();
      const { from, to = span.newest } = query;
      for (const revision of [from, to])
        if (revision < span.oldest - 1 || revision > span.newest) throw noSuchRevision(revision, span);
      return { from, to, changes: await history.compare(from, to) };
    },
  );

  api.get(
    "/v1/revisions/:revision",
    {
      schema: {
        tags,
        summary: "One revision, with its values before and after",
        querystring: NetworkQuery,
        params: Numbered,
        response: { 200: Revision },
      },
    },
    async ({ query, params }) => findRevision(await networkOf(backend, query.network), params.revision),
  );

  api.post(
    "/v1/revisions/:revision/revert",
    {
      config: { dryRunReads: true },
      onRequest: allowEmptyBody,
      schema: {
        tags,
        summary: "Undo a revision, as a new one",
        description: "It is planned and guarded like any change. It needs no body.",
        querystring: RevertQuery,
        params: Numbered,
        body: ChangeOptions.nullish(),
        response,
      },
    },
    async (request) => {
      const { query, params, body } = request;
      const network = await networkOf(backend, query.network);
      const revision = await findRevision(network, params.revision);
      const options = { ...body, reverts: revision.revision };
      return apply(request, network, query, options, (draft) => editRevert(draft, revision, query.force === "true"));
    },
  );
}
