import type { Resources } from "../resources.ts";
import { queryPages, writeItems } from "../table.ts";

const PARTITION = "networks";

/** Every network that has been sent a record, by name. */
export async function listNetworks(resources: Resources): Promise<string[]> {
  const names: string[] = [];
  for await (const page of queryPages(resources, PARTITION)) for (const { sk } of page) names.push(sk);
  return names;
}

export async function registerNetwork(resources: Resources, network: string): Promise<void> {
  await writeItems(resources, [{ pk: PARTITION, sk: network }]);
}
