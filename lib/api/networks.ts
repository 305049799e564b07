import { didYouMean } from "../base/suggest.ts";
import { DEFAULT_NETWORK } from "../ted/fields.ts";
import type { Backend, NetworkBackend } from "./backend.ts";
import { Problem } from "./problem.ts";

/** The network that a request without one means, if that is clear. */
export function impliedNetwork(backend: Backend): string | undefined {
  const names = backend.networks();
  const preferred = backend.defaultNetwork;
  if (names.length === 0 || names.includes(preferred) || preferred !== DEFAULT_NETWORK) return preferred;
  return names.length === 1 ? names[0] : undefined;
}

/** The name that a request means. That network may not exist yet. */
export function networkName(backend: Backend, asked: string | undefined): string {
  const name = asked ?? impliedNetwork(backend);
  if (name !== undefined) return name;
  throw new Problem(400, `There are several networks. Name one of ${backend.networks().slice(0, 20).join(", ")}.`);
}

export function networkOf(backend: Backend, asked: string | undefined): Promise<NetworkBackend> {
  const name = networkName(backend, asked);
  if (name === impliedNetwork(backend) || backend.networks().includes(name)) return backend.network(name);
  throw new Problem(404, `There is no network "${name}".${didYouMean(name, backend.networks())}`);
}
