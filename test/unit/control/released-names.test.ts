// What release 0.1 stores and sends, which its tasks go on doing during an upgrade.
import { expect, it } from "vitest";
import { readRecords, writesOf } from "../../../lib/control/reservations/stored-record.ts";
import { PathSettings } from "../../../lib/model/request.ts";
import { decodeAnswers, decodeBatch, encodeAnswers, encodeBatch } from "../../../lib/services/compute/payload.ts";

const json = (value) => JSON.parse(JSON.stringify(value));
const truce = { total: 50, optimum: 40 };
const request = { head: "ams1", tail: "waw1", bandwidthBytesPerSecond: 5 };
const installed = { sids: [16003], load: { link: 5 } };

it("reads and writes an LSP record under the names of format 1", () => {
  const wish = { peer: "192.0.2.1", request, setup: 7, holding: 7, groups: [], movable: true };
  const value = { format: 1, task: "a", since: 1, wish, version: 3, installed, plan: installed, truce };
  const records = readRecords({ get: () => value }, ["claim/192.0.2.1:gold", "policy/gold"]);
  expect([...records]).toMatchObject([["192.0.2.1:gold", { requested: wish, hysteresis: truce }]]);
  expect(json(writesOf(records))).toEqual([{ key: "claim/192.0.2.1:gold", value }]);
});

it("takes and makes a batch with `joint`, `booked` and `truce`", () => {
  const settings = { oversubscription: 1, searchLimit: 1000, orphanSeconds: 30 };
  const booked = { link: [0, 0, 0, 0, 0, 0, 0, 5] };
  const members = [{ request, fixed: false, setup: 7, holding: 7, installed }];
  const joint = { settings, booked, units: [{ members, rules: [], truce }] };
  const payload = { format: 1, network: "default", version: 3, settings: PathSettings.parse({}), jobs: [], joint };
  const batch = decodeBatch(payload);
  expect(batch.dependent).toMatchObject({ reserved: booked, units: [{ hysteresis: truce }] });
  expect(json(encodeBatch(batch))).toEqual(json(payload));
});

it("takes and makes the answer to one", () => {
  const joint = { units: [{ members: [], truce }], capacity: { link: 10 } };
  const payload = { version: 3, answers: [], joint, catchUpMs: 1, computeMs: 2 };
  const answers = decodeAnswers(payload);
  expect(answers.dependent.units).toMatchObject([{ hysteresis: truce }]);
  expect(json(encodeAnswers(answers))).toEqual(payload);
});
