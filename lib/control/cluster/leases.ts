import { z } from "zod";
import type { LedgerReader, LedgerWrite } from "./shared-ledger.ts";

const Lease = z.object({ until: z.number() });
export const LEASE_MS = 15_000;
export const LEASE_PREFIX = "task/";

/** What a task holds in the ledger is its own only while its lease runs. Tasks' clocks are taken to agree within seconds. */
export function isAlive(ledger: LedgerReader, task: string, now: number): boolean {
  return (Lease.safeParse(ledger.get(LEASE_PREFIX + task)).data?.until ?? 0) > now;
}

/** The writes that keep this task's lease running and clear away lapsed ones; none for the first third of a lease. */
export function renewal(ledger: LedgerReader, task: string, now: number): LedgerWrite[] {
  if (isAlive(ledger, task, now + (LEASE_MS * 2) / 3)) return [];
  const others = [...ledger.entries(LEASE_PREFIX)].map(([key]) => key).filter((key) => key !== LEASE_PREFIX + task);
  const lapsed = others.filter((key) => !isAlive(ledger, key.slice(LEASE_PREFIX.length), now));
  return [...lapsed.map((key) => ({ key })), { key: LEASE_PREFIX + task, value: { until: now + LEASE_MS } }];
}
