import { effect, signal } from "@preact/signals";
import { networkName } from "./place.ts";

export interface ApiRequest {
  /** Under /v1. */
  path: string;
  /** Without it, POST if there is a body, or else GET. */
  method?: "PUT" | "PATCH" | "DELETE";
  query?: Record<string, string | number | undefined>;
  body?: object;
  /** Asks for server-sent events, from a route that also answers in plain JSON. */
  events?: boolean;
}

/** A refusal by the API or, with status 0, no answer at all. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function refusalOf(error: unknown): Refusal {
  return error instanceof Refusal ? error : new Refusal(0, "flexpce does not answer.");
}

/** Kept for this tab alone, and never put in a URL. */
export const token = signal(sessionStorage.getItem("token") ?? "");
effect(() => (token.value ? sessionStorage.setItem("token", token.value) : sessionStorage.removeItem("token")));

export async function send({ path, method, query, body, events }: ApiRequest, signal?: AbortSignal): Promise<Response> {
  const parameters = Object.entries({ network: networkName.peek(), ...query }).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, String(value)]],
  );
  const headers = new Headers(body && { "content-type": "application/json" });
  if (events) headers.set("accept", "text/event-stream");
  if (token.peek()) headers.set("authorization", `Bearer ${token.peek()}`);
  const response = await fetch(`v1/${path}?${new URLSearchParams(parameters)}`, {
    method: method ?? (body ? "POST" : "GET"),
    body: body && JSON.stringify(body),
    headers,
    signal,
  });
  if (response.ok) return response;
  const problem: { detail?: string } = await response.json().catch(() => ({}));
  throw new Refusal(response.status, problem.detail ?? `The server answered ${response.status}.`);
}

export async function ask<T>(request: ApiRequest, signal?: AbortSignal): Promise<T> {
  return (await send(request, signal)).json();
}
