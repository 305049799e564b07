// Conditional writes (RFC 9110 §13).
import { hash } from "node:crypto";
import type { FastifyRequest } from "fastify";
import { canonicalJson } from "../../base/canonical-json.ts";
import { Problem } from "../problem.ts";

/** It depends on the stored value alone, so every task gives the same one, whoever wrote the value. */
export function etagOf(value: unknown): string {
  return `"${hash("sha256", canonicalJson(value) ?? "", "base64url").slice(0, 22)}"`;
}

function tagsIn(header: string, name: string): string[] {
  const tags = header.split(",").map((tag) => tag.trim());
  if (tags.every((tag) => /^(\*|(W\/)?"[^"]*")$/.test(tag))) return tags;
  throw new Problem(400, `${name} takes *, or ETags with their double quotes.`);
}

/** Call inside the commit, with the value that the write replaces. `subject` is as "policy gold". */
export function checkPreconditions({ headers }: FastifyRequest, subject: string, current: unknown): void {
  const { "if-match": ifMatch, "if-none-match": ifNoneMatch } = headers;
  const matches = (tag: string): boolean => current !== undefined && (tag === "*" || tag === etagOf(current));
  if (ifMatch !== undefined && !tagsIn(ifMatch, "If-Match").some(matches)) {
    const why = current === undefined ? "does not exist" : "has changed since it was read";
    throw new Problem(412, `If-Match fails: ${subject} ${why}.`);
  }
  // Here a weak tag counts too (§13.1.2).
  if (ifNoneMatch !== undefined && tagsIn(ifNoneMatch, "If-None-Match").some((tag) => matches(tag.replace(/^W\//, ""))))
    throw new Problem(412, `If-None-Match fails: ${subject} exists.`);
}
