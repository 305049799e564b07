// Deletes expired items and stream records. AWS does that by itself, but the emulators must be made to.
import { GetRecordsCommand, GetShardIteratorCommand } from "@aws-sdk/client-kinesis";
import { DeleteCommand, ScanCommand } from "@aws-sdk/lib-dynamodb";
import { TABLE } from "../store/definition.ts";
import type { Resources } from "../store/resources.ts";
import { type Item, isConditionFailure } from "../store/table.ts";
import { SHARD } from "./event-source.ts";

const ITEMS_PER_STEP = 1000;
const RECORDS_PER_READ = 20;
const READS_PER_STEP = 50;

/** Scans the table and the stream repeatedly, a small part in each step. */
export class Expiry {
  #next: Item | undefined;
  readonly #resources: Resources;

  constructor(resources: Resources) {
    this.#resources = resources;
  }

  async step(): Promise<void> {
    await this.#expireItems();
    await this.#expireRecords();
  }

  async #expireItems(): Promise<void> {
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
        Limit: ITEMS_PER_STEP,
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
  }

  /** kinesalite deletes a record that is past its retention when a read comes across it. */
  async #expireRecords(): Promise<void> {
    const { kinesis, stream } = this.#resources;
    const oldest = new GetShardIteratorCommand({
      StreamName: stream,
      ShardId: SHARD,
      ShardIteratorType: "TRIM_HORIZON",
    });
    let iterator = (await kinesis.send(oldest)).ShardIterator;
    for (let reads = 0; iterator && reads < READS_PER_STEP; reads++) {
      const page = await kinesis.send(new GetRecordsCommand({ ShardIterator: iterator, Limit: RECORDS_PER_READ }));
      if (page.Records?.length) return;
      iterator = page.NextShardIterator;
    }
  }
}
