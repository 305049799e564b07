// From an edit of policies and overlays to its plan.
import { planChange } from "../../analysis/plan/plan-change.ts";
import type { ChangePlan } from "../../analysis/plan/schema.ts";
import { BusyError, messageOf } from "../../base/user-error.ts";
import type { Outcome } from "../../control/changes/change-controller.ts";
import type { Draft } from "../../control/changes/draft.ts";
import type { ValueChange } from "../../model/revision.ts";
import { ComputeTimeout } from "../../path/jobs/batch.ts";
import { InvokeError } from "../../store/lambda.ts";
import type { NetworkBackend } from "../backend.ts";
import { Problem } from "../problem.ts";
import { snapshotOf } from "../snapshot.ts";

/** Sets what a request asks for. It may run several times, and throws to refuse. */
export type Edit<T> = (draft: Draft) => T;

export interface Planned<T> extends Outcome<T> {
  plan: ChangePlan;
}

const MAX_WAITS_FOR_TED = 50;

export class ComputeUnavailable extends Problem {
  constructor({ message }: Error) {
    super(503, `No plan can be made: ${message}`);
  }
}

export function notChecked(why: string): string {
  return `Whether this takes a path away was not checked: ${why}`;
}

function proposalOf(changes: readonly ValueChange[]): Parameters<typeof planChange>[2] {
  const policies = changes.filter((change) => change.kind === "policy");
  const overlays = changes.filter((change) => change.kind === "overlay");
  return {
    policies: policies.flatMap(({ after }) => after ?? []),
    deletePolicies: policies.flatMap(({ name, after }) => (after ? [] : name)),
    overlays: overlays.flatMap(({ after }) => after ?? []),
    removeOverlays: overlays.flatMap(({ before, after }) => (after || !before ? [] : before)),
  };
}

/** Plans on a topology that has every committed overlay: two drains can each be harmless, and together an outage. */
export async function planEdit<T>(network: NetworkBackend, edit: Edit<T>): Promise<Planned<T>> {
  for (let waits = 0; waits < MAX_WAITS_FOR_TED; waits++) {
    const { inTed, ...outcome } = await network.changes.preview(edit);
    if (inTed) {
      const plan = await planChange(network, await snapshotOf(network), proposalOf(outcome.changes)).catch(
        (error: unknown) => {
          throw error instanceof InvokeError || error instanceof ComputeTimeout ? new ComputeUnavailable(error) : error;
        },
      );
      return { ...outcome, plan: { ...plan, warnings: [...outcome.warnings, ...plan.warnings] } };
    }
    await network.changes.applied().catch((error: unknown) => {
      throw new Problem(
        503,
        `Nothing was planned or changed, because an earlier change is waiting: ${messageOf(error)}`,
      );
    });
  }
  throw new BusyError("Overlays keep changing, so this change cannot be planned. Try again.");
}
