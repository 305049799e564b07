import { unescape as percentDecode } from "node:querystring";
import type { FastifyRequest } from "fastify";
import { Problem } from "../route.ts";
import { AUTHOR_HEADER } from "../schemas/changes.ts";

const MAX_AUTHOR_CHARACTERS = 100;

/** Anyone can put any name in the header, so the token's name is always part of it: "alice via ci". */
export function authorOf({ headers, tokenName }: FastifyRequest): string {
  const person = percentDecode(String(headers[AUTHOR_HEADER] ?? "")).trim();
  if (person.length > MAX_AUTHOR_CHARACTERS || /\p{Cc}/u.test(person))
    throw new Problem(400, `The ${AUTHOR_HEADER} header takes up to ${MAX_AUTHOR_CHARACTERS} printable characters.`);
  return [...new Set([person, tokenName])].filter(Boolean).join(" via ") || "anonymous";
}
