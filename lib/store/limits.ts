import { UserError } from "../base/user-error.ts";
import { DEFAULT_LIMITS, type TedLimits } from "../ted/merge.ts";
import { ENVIRONMENT } from "./definition.ts";

export function limitsFromEnvironment(): TedLimits {
  const read = (name: string, otherwise: number): number => {
    const value = Number(process.env[name] || otherwise);
    if (!(value > 0)) throw new UserError(`${name} must be a number above 0`);
    return value;
  };
  return {
    staleMs: read(ENVIRONMENT.staleSeconds, DEFAULT_LIMITS.staleMs / 1000) * 1000,
    maxObjects: read(ENVIRONMENT.maxObjects, DEFAULT_LIMITS.maxObjects),
  };
}
