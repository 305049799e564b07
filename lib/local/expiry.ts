// Deletes expired items and stream records. AWS does that by itself, but the emulators must be made to.
import { DeleteCommand, ScanCommand } from "@aws-sdk/lib-dynamodb";
import { TABLE } from "../store/definition.ts";
import type { Resources } from "../store/resources.ts";
import { type Item, isConditionFailure } from "../store/table.ts";
import type { Databases } from "./databases.ts";

const ITEMS_PER_SCAN = 1000;

/** A step has no fixed size, so that expiry keeps up with any rate of writing. */
export class Expiry {
  #next: Item | undefined;
  #running = false;
  readonly #resources: Resources;
  readonly #databases: Databases;

  constructor(resources: Resources, databases: Databases) {
    this.#resources = resources;
    this.#databases = databases;
  }

  /** Does nothing while an earlier step runs. */
  async step(): Promise<void> {
    if (this.#running) return;
    this.#running = true;
    try {
      await this.#databases.expireRecords(this.#resources.stream);
      while (await this.#expireItems());
    } finally {
      this.#running = false;
    }
  }

  /** Scans the next part of the table. True if it held expired items, and the table goes on. */
  async #expireItems(): Promise<boolean> {
    const { dynamo, table } = this.#resources;
    const expired = {
      TableName: table,
      ExpressionAttributeNames: { "#expires": TABLE.timeToLive },
      ExpressionAttributeValues: { ":now": Math.floor(Date.now() / 1000) },
    };
    const page = await dynamo.send(
      new ScanCommand({
        ...expired,
        ConsistentRead: true,
        FilterExpression: "#expires < :now",
        Limit: ITEMS_PER_SCAN,
        ExclusiveStartKey: this.#next,
      }),
    );
    for (const { pk, sk } of page.Items ?? []) {
      const remove = new DeleteCommand({ ...expired, Key: { pk, sk }, ConditionExpression: "#expires < :now" });
      await dynamo.send(remove).catch((error: unknown) => {
        if (!isConditionFailure(error)) throw error;
      });
    }
    this.#next = page.LastEvaluatedKey;
    return this.#next !== undefined && Boolean(page.Items?.length);
  }
}
