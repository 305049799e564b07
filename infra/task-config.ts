// The configuration that both tasks get, checked at synth so that a mistake never stops a running PCE.

import { explainIssues, formatPath } from "../lib/base/schema-errors.ts";
import { UserError } from "../lib/base/user-error.ts";
import { Config } from "../lib/endpoint/config.ts";

type Tree = Record<string, unknown>;

/** A task definition takes 64 KiB, and holds this text escaped. */
const MAX_CONFIG_BYTES = 40_000;
const IDLE = "the load balancer drops a connection that is silent for 350 s";
const SET_BY_THE_STACK = "is set by the stack";
const NOT_HERE: Record<string, string> = {
  host: SET_BY_THE_STACK,
  task: SET_BY_THE_STACK,
  stack: SET_BY_THE_STACK,
  "pcep.port": SET_BY_THE_STACK,
  "bgp.port": SET_BY_THE_STACK,
  "bgp.routerId": "is each task's fixed address",
  "http.host": SET_BY_THE_STACK,
  "http.port": SET_BY_THE_STACK,
  "http.tokens": "would be readable in the template: use apiToken and readToken",
  "pcep.tls": "would be readable in the template: use pcepTls",
};

function treeOf(value: unknown): Tree {
  return typeof value === "object" && value !== null ? { ...value } : {};
}

/** A protocol with no peers of its own accepts all of `routerCidrs`. */
export function taskConfig(given: Tree, routerCidrs: readonly string[]): { text: string; config: Config } {
  for (const [key, why] of Object.entries(NOT_HERE)) {
    if (key.split(".").reduce((tree: unknown, name) => treeOf(tree)[name], given) !== undefined)
      throw new UserError(`config: ${key} ${why}`);
  }
  const peers = routerCidrs.map((address) => ({ address }));
  const tree = { ...given };
  for (const protocol of ["pcep", "bgp", "bmp"]) {
    if (typeof (given[protocol] ?? {}) === "object") tree[protocol] = { peers, ...treeOf(given[protocol]) };
  }
  const result = Config.safeParse(tree);
  if (!result.success)
    throw new UserError(explainIssues(Config, result.error, (path) => `config: ${formatPath(path)}`));
  const config = result.data;
  if (config.pcep.keepaliveSeconds === 0) throw new UserError(`config: pcep.keepaliveSeconds cannot be 0: ${IDLE}`);
  for (const { address, active, holdTimeSeconds } of config.bgp.peers) {
    if (active) throw new UserError(`config: bgp.peers: ${address} cannot be active: a task's own address changes`);
    if (holdTimeSeconds === 0 || (holdTimeSeconds ?? 0) > 900)
      throw new UserError(`config: bgp.peers: ${address} needs a hold time of 3 to 900 s: ${IDLE}`);
  }
  const text = JSON.stringify(tree);
  if (Buffer.byteLength(text) > MAX_CONFIG_BYTES)
    throw new UserError(
      `config: a task definition has room for ${MAX_CONFIG_BYTES} bytes of it. Give peers as ranges.`,
    );
  return { text, config };
}
