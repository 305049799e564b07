// One guest serves every test file, in turn.
import { existsSync } from "node:fs";
import { boot, needsLab } from "./boot.ts";

export default async function setup(project) {
  const kept = process.env.FLEXPCE_LAB_GUEST;
  if (kept) return void project.provide("guestSocket", kept);
  // The suites then say what is missing.
  if (!needsLab.programs.every((path) => existsSync(path))) return;
  const { socket, stop } = await boot();
  project.provide("guestSocket", socket);
  return stop;
}
