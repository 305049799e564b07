import { userInfo } from "node:os";
import type { Command } from "commander";
import { AUTHOR_HEADER, type ChangeRefusal } from "../api/schemas/changes.ts";
import type { Page } from "../api/schemas/common.ts";
import { messageOf, UserError } from "../base/user-error.ts";

const DEFAULT_SERVER = "http://127.0.0.1:8080";

export interface ServerOptions {
  server?: string;
  token?: string;
  network?: string;
  json?: boolean;
}

export type Query = Record<string, string | number | boolean | undefined>;

export function withServerOptions(command: Command): Command {
  return command
    .optionsGroup("Server and output:")
    .option("-s, --server <url>", `the API (default: $FLEXPCE_URL, else ${DEFAULT_SERVER})`)
    .option("--token <token>", "its token (default: $FLEXPCE_TOKEN)")
    .option("-n, --network <name>", "the network, where there are several (default: $FLEXPCE_NETWORK)")
    .option("--json", "print JSON, for scripts")
    .optionsGroup("Options:");
}

/** The API's refusal. */
export class ApiError extends UserError {
  readonly status: number;
  /** What a refused change tells beside its words. */
  readonly problem: Partial<ChangeRefusal>;

  constructor(status: number, detail: string, problem: Partial<ChangeRefusal> = {}) {
    super(detail);
    this.problem = problem;
    this.status = status;
  }
}

function serverUrl(text: string): URL {
  const full = /^\d+$/.test(text) ? `http://127.0.0.1:${text}` : text.includes("://") ? text : `http://${text}`;
  if (!URL.canParse(full) || !/^https?:/i.test(full)) {
    throw new UserError(`"${text}" is not a server. Give a URL such as ${DEFAULT_SERVER}, or a port.`);
  }
  return new URL(full.replace(/\/*$/, "/"));
}

/** A container's user may have no name. */
function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    return "";
  }
}

/** Calls the operator API. Answers are trusted to have the types of their schemas. */
export class ApiClient {
  readonly #base: URL;
  readonly #token: string | undefined;
  readonly #network: string | undefined;
  readonly #author: string;

  constructor(options: ServerOptions, env: NodeJS.ProcessEnv = process.env) {
    this.#base = serverUrl(options.server ?? (env.FLEXPCE_URL || DEFAULT_SERVER));
    this.#token = (options.token ?? env.FLEXPCE_TOKEN)?.trim() || undefined;
    this.#network = options.network ?? (env.FLEXPCE_NETWORK || undefined);
    this.#author = env.FLEXPCE_AUTHOR || loginName();
    if (this.#token !== undefined && !/^[!-~]+$/.test(this.#token)) {
      throw new UserError("A token has only printable ASCII characters, and no spaces.");
    }
  }

  /** The raw answer, if it is a success. */
  async fetch(path: string, { query, ...init }: RequestInit & { query?: Query } = {}): Promise<Response> {
    const url = new URL(`.${path}`, this.#base);
    for (const [key, value] of Object.entries({ network: this.#network, ...query })) {
      if (value !== undefined) url.searchParams.set(key, String(value));
    }
    const headers = new Headers(init.headers);
    if (this.#token !== undefined) headers.set("authorization", `Bearer ${this.#token}`);
    headers.set(AUTHOR_HEADER, encodeURIComponent(this.#author));
    const response = await fetch(url, { duplex: "half", ...init, headers }).catch((error: unknown) => {
      const cause = messageOf(error instanceof Error && error.cause !== undefined ? error.cause : error);
      throw new UserError(`No answer from ${this.#base.origin} (${cause}). Start \`flexpce up\`, or give --server.`);
    });
    if (response.ok) return response;
    const problem: Partial<ChangeRefusal> | undefined = await this.#json<object>(response).catch(() => undefined);
    const detail = typeof problem?.detail === "string" ? problem.detail : `${url.origin} answered ${response.status}.`;
    const advice =
      response.status === 401
        ? " Give --token or set FLEXPCE_TOKEN."
        : problem?.lost
          ? " The flag is --allow-outage."
          : "";
    throw new ApiError(response.status, detail + advice, problem ?? {});
  }

  async get<T>(path: string, query: Query = {}): Promise<T> {
    return this.#json(await this.fetch(path, { query }));
  }

  async send<T>(
    method: "POST" | "PUT" | "PATCH" | "DELETE",
    path: string,
    body?: unknown,
    query: Query = {},
  ): Promise<T> {
    const content =
      body === undefined ? {} : { body: JSON.stringify(body), headers: { "content-type": "application/json" } };
    return this.#json(await this.fetch(path, { method, query, ...content }));
  }

  /** Every page of a list. */
  async list<T>(path: string, query: Query = {}): Promise<T[]> {
    const pages: T[][] = [];
    let after: string | undefined;
    do {
      const page: Page<T> = await this.get(path, { ...query, limit: 5000, after });
      pages.push(page.items);
      after = page.next;
    } while (after !== undefined);
    return pages.flat();
  }

  async #json<T>(response: Response): Promise<T> {
    try {
      return JSON.parse(await response.text());
    } catch {
      throw new UserError(`The answer from ${this.#base.origin} is cut short or is not JSON. Is flexpce there?`);
    }
  }
}
