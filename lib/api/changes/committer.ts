// How a request's edit is committed: planned and guarded, or with warnings only.
import type { FastifyRequest } from "fastify";
import type { ChangePlan } from "../../analysis/plan/schema.ts";
import { equalAsJson } from "../../base/equal-as-json.ts";
import { plural } from "../../base/format.ts";
import { Mutex } from "../../base/mutex.ts";
import { BusyError } from "../../base/user-error.ts";
import type { Authorship, Outcome } from "../../control/changes/change-controller.ts";
import type { Draft } from "../../control/changes/draft.ts";
import { mayTakePath } from "../../control/changes/may-take-path.ts";
import { firstFew } from "../../model/revision-wording.ts";
import type { NetworkBackend } from "../backend.ts";
import { Problem } from "../problem.ts";
import type { WriteQuery, WriteReport } from "../schemas/changes.ts";
import { authorOf } from "./author.ts";
import { type Edit, notChecked, type Planned, planEdit } from "./planning.ts";
import { PLAN_WAIT_MS, PlanningBudget } from "./planning-budget.ts";

export interface CommitOptions {
  /** "all" guards the routes for one policy or one overlay too. */
  outageGuard?: "changes" | "all";
  /** The longest that an unguarded write waits for its plan. */
  planWaitMs?: number;
}

const MAX_WAITING_CHANGES = 200;
/** A change that others keep overtaking is planned at least this often, and for this long. */
const MIN_PLANS = 3;
const REPLAN_FOR_MS = 30_000;
const NAMES_IN_MESSAGE = 20;

interface NetworkState {
  /** Guarded changes take turns, since each commit outdates the plans of the others. */
  mutex: Mutex;
  waiting: number;
  budget: PlanningBudget;
}

class Declined extends Error {}

/** Undefined, with nothing stored, unless `accept` holds of the edited draft inside the commit. */
async function commitIf<T>(
  { changes }: NetworkBackend,
  authorship: Authorship,
  edit: Edit<T>,
  accept: (draft: Draft) => boolean,
): Promise<Outcome<T> | undefined> {
  try {
    return await changes.commit(authorship, (draft) => {
      const value = edit(draft);
      if (!accept(draft)) throw new Declined();
      return value;
    });
  } catch (error) {
    if (error instanceof Declined) return undefined;
    throw error;
  }
}

function describeLoss({ lost }: ChangePlan, tense: "would lose" | "will lose"): string {
  const paths = lost.length === 1 ? "its path" : "their paths";
  return `${plural(lost.length, "LSP")} ${tense} ${paths}: ${firstFew(lost, NAMES_IN_MESSAGE)}.`;
}

function reportOf(revision: number, plan: ChangePlan, tense: "would lose" | "will lose"): WriteReport {
  const { lost, warnings } = plan;
  return { revision, lost, warnings: [...(lost.length > 0 ? [describeLoss(plan, tense)] : []), ...warnings] };
}

export function dryRunReport(revision: number, plan: ChangePlan): WriteReport {
  return { ...reportOf(revision, plan, "would lose"), plan };
}

export class Committer {
  readonly #options: CommitOptions;
  readonly #networks = new Map<string, NetworkState>();

  constructor(options: CommitOptions) {
    this.#options = options;
  }

  get guardsAll(): boolean {
    return this.#options.outageGuard === "all";
  }

  /** Plans it, refuses it if it takes a path away, and commits it on the revision that it was planned on. */
  async guarded<T>(
    network: NetworkBackend,
    authorship: Authorship,
    allowOutage: boolean,
    edit: Edit<T>,
  ): Promise<Planned<T>> {
    const state = this.#stateOf(network);
    if (state.waiting >= MAX_WAITING_CHANGES)
      throw new BusyError(`${state.waiting} changes are waiting to be planned.`);
    state.waiting++;
    try {
      return await state.mutex.runExclusive(() => this.#planAndCommit(network, authorship, allowOutage, edit));
    } finally {
      state.waiting--;
    }
  }

  /** For the routes that write one policy or one overlay, which are guarded only if the setting says so. */
  async write<T>(
    request: FastifyRequest,
    network: NetworkBackend,
    query: WriteQuery,
    edit: Edit<T>,
  ): Promise<{ value: T; report: WriteReport }> {
    const authorship = { author: authorOf(request), note: query.note };
    if (query.dryRun === "true") {
      const { value, revision, plan } = await planEdit(network, edit);
      return { value, report: dryRunReport(revision, plan) };
    }
    const harmless = await commitIf(network, authorship, edit, ({ changes }) => !changes.some(mayTakePath));
    if (harmless)
      return { value: harmless.value, report: { revision: harmless.revision, lost: [], warnings: harmless.warnings } };
    if (this.guardsAll && query.allowOutage !== "true") {
      const { value, revision, plan } = await this.guarded(network, authorship, false, edit);
      return { value, report: reportOf(revision, plan, "will lose") };
    }
    const attempt = await this.#stateOf(network).budget.attempt(() => planEdit(network, edit));
    const { value, revision, warnings } = await network.changes.commit(authorship, edit);
    if ("result" in attempt) return { value, report: reportOf(revision, attempt.result.plan, "will lose") };
    return {
      value,
      report: {
        revision,
        warnings: [...warnings, notChecked(attempt.skipped)],
      },
    };
  }

  async #planAndCommit<T>(
    network: NetworkBackend,
    authorship: Authorship,
    allowOutage: boolean,
    edit: Edit<T>,
  ): Promise<Planned<T>> {
    const until = performance.now() + REPLAN_FOR_MS;
    for (let plans = 0; plans < MIN_PLANS || performance.now() < until; plans++) {
      const { plan, revision, changes } = await planEdit(network, edit);
      if (plan.lost.length > 0 && !allowOutage) {
        const detail = `Nothing was changed. ${describeLoss(plan, "would lose")} Allow an outage to go ahead.`;
        throw new Problem(409, detail, { lost: plan.lost, plan });
      }
      // The values are compared too, since release 0.1.0 writes without a revision.
      const asPlanned = (draft: Draft): boolean => draft.revision === revision && equalAsJson(draft.changes, changes);
      const outcome = await commitIf(network, authorship, edit, asPlanned);
      if (outcome) return { ...outcome, plan };
    }
    throw new BusyError("Nothing was changed: each time that this change was planned, another came first. Try again.");
  }

  #stateOf({ name }: NetworkBackend): NetworkState {
    const state = this.#networks.get(name) ?? {
      mutex: new Mutex(),
      waiting: 0,
      budget: new PlanningBudget(this.#options.planWaitMs ?? PLAN_WAIT_MS),
    };
    this.#networks.set(name, state);
    return state;
  }
}
