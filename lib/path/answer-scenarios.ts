import type { Topology } from "../ted/topology.ts";
import { answerDependent, answerJobsOf } from "./answer-batch.ts";
import type { PathEngine } from "./engine.ts";
import type { BatchAnswers, BatchBudget, Workload } from "./jobs/batch.ts";

/** No scenario begins after this long, since other operators' queries wait for the invocation to end. */
const SCENARIOS_MS = 100;

/** Answers as many of a batch's scenarios as the budget allows, and at least one. */
export function answerScenarios(
  topology: Topology,
  engine: PathEngine,
  { scenarios }: Workload,
  budget: BatchBudget,
): BatchAnswers["scenarios"] {
  if (scenarios === undefined) return undefined;
  const answered: BatchAnswers["scenarios"] = [];
  let { room } = budget;
  for (const scenario of scenarios) {
    const left = { ...budget, room };
    const { answers } = answerJobsOf(topology, engine, scenario, left);
    const answer = { answers, dependent: answerDependent(topology, engine, scenario, left) };
    answered.push(answer);
    room -= JSON.stringify(answer).length;
    if (room < budget.room / 2 || (budget.elapsedMs?.() ?? 0) > SCENARIOS_MS) break;
  }
  return answered;
}
