// The compute function's payloads. Tasks of the last release invoke the newest function during an upgrade, so three
// fields keep their first names on the wire: `joint` is `dependent`, `booked` is `reserved`, and `truce` is `hysteresis`.
import { z } from "zod";
import { type BatchAnswers, ComputeBatch } from "../../path/jobs/batch.ts";
import {
  type DependentAnswer,
  DependentJob,
  Hysteresis,
  MAX_UNITS,
  Unit,
  type UnitAnswer,
} from "../../path/jobs/dependent.ts";

const UnitPayload = Unit.omit({ hysteresis: true }).extend({ truce: Hysteresis.optional() });

const BatchPayload = ComputeBatch.omit({ dependent: true }).extend({
  joint: z
    .strictObject({
      settings: DependentJob.shape.settings,
      booked: DependentJob.shape.reserved,
      units: z.array(UnitPayload).max(MAX_UNITS),
    })
    .optional(),
});
export type BatchPayload = z.infer<typeof BatchPayload>;

type UnitAnswerPayload = Omit<UnitAnswer, "hysteresis"> & { truce?: Hysteresis | undefined };

export interface AnswersPayload extends Omit<BatchAnswers, "dependent"> {
  joint?: (Omit<DependentAnswer, "units"> & { units: UnitAnswerPayload[] }) | undefined;
}

export function encodeBatch({ dependent, ...batch }: ComputeBatch): BatchPayload {
  if (dependent === undefined) return batch;
  const units = dependent.units.map(({ hysteresis, ...unit }) => ({ ...unit, truce: hysteresis }));
  return { ...batch, joint: { settings: dependent.settings, booked: dependent.reserved, units } };
}

/** Throws if the payload is not a batch. */
export function decodeBatch(payload: unknown): ComputeBatch {
  const { joint, ...batch } = BatchPayload.parse(payload);
  if (joint === undefined) return batch;
  const units = joint.units.map(({ truce, ...unit }) => ({ ...unit, hysteresis: truce }));
  return { ...batch, dependent: { settings: joint.settings, reserved: joint.booked, units } };
}

export function encodeAnswers({ dependent, ...answers }: BatchAnswers): AnswersPayload {
  if (dependent === undefined) return answers;
  const units = dependent.units.map(({ members, hysteresis }) => ({ members, truce: hysteresis }));
  return { ...answers, joint: { units, capacity: dependent.capacity } };
}

export function decodeAnswers({ joint, ...answers }: AnswersPayload): BatchAnswers {
  if (joint === undefined) return answers;
  const units = joint.units.map(({ members, truce }) => ({ members, hysteresis: truce }));
  return { ...answers, dependent: { units, capacity: joint.capacity } };
}
