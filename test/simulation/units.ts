// Asks dependent computation directly.
import { PlacementSettings } from "../../lib/path/jobs/dependent.ts";
import { placeUnits } from "../../lib/path/place-units.ts";

export const budget = {
  room: 1e9,
  fault(_job, error) {
    throw error;
  },
};

export const member = (request, more = {}) => ({
  request,
  fixed: false,
  setup: 7,
  holding: 7,
  installed: { sids: [], load: {} },
  ...more,
});

/** The answers of one group's members. */
export function placeGroup(engine, members, { type = "link", strict = true, settings = {} } = {}) {
  const units = [{ members, rules: [{ members: [...members.keys()], type, strict }] }];
  return placeUnits(engine, { settings: PlacementSettings.parse(settings), reserved: {}, units }, budget).units[0]
    .members;
}
