// The table's operations, with DynamoDB's limits taken care of. Every read is consistent.

import { setTimeout as sleep } from "node:timers/promises";
import {
  BatchWriteCommand,
  type BatchWriteCommandInput,
  GetCommand,
  type NativeAttributeValue,
  QueryCommand,
} from "@aws-sdk/lib-dynamodb";
import { type BackOff, backOffMs } from "../base/back-off.ts";
import { UserError } from "../base/user-error.ts";
import { STORAGE_FORMAT } from "./definition.ts";
import type { Resources } from "./resources.ts";

export type Key = { pk: string; sk: string };
export type Item = Record<string, NativeAttributeValue>;

/** Either a prefix of the sort key, or bounds: `after` excludes and `upTo` includes. */
export interface Range {
  prefix?: string;
  after?: string;
  upTo?: string;
  newestFirst?: boolean;
  pageSize?: number;
  attributes?: string[];
}

const BATCH_ITEMS = 25;
const BATCHES_IN_FLIGHT = 4;
/** Attempts in a row in which DynamoDB takes no item of a batch. */
const MAX_FRUITLESS_ATTEMPTS = 8;
const RETRY: BackOff = { firstMs: 20, maxMs: 2560, jitter: 1 };

export async function getItem({ dynamo, table }: Resources, key: Key): Promise<Item | undefined> {
  return (await dynamo.send(new GetCommand({ TableName: table, Key: key, ConsistentRead: true }))).Item;
}

function sortKeyCondition({ prefix, after, upTo }: Range): [condition: string, values: Item] {
  if (prefix) return [" AND begins_with(sk, :prefix)", { ":prefix": prefix }];
  if (after && upTo) return [" AND sk BETWEEN :after AND :upTo", { ":after": after, ":upTo": upTo }];
  if (after) return [" AND sk > :after", { ":after": after }];
  return upTo ? [" AND sk <= :upTo", { ":upTo": upTo }] : ["", {}];
}

export async function* queryPages({ dynamo, table }: Resources, pk: string, range: Range = {}): AsyncGenerator<Item[]> {
  const [condition, values] = sortKeyCondition(range);
  const names = range.attributes && Object.fromEntries(range.attributes.map((name) => [`#${name}`, name]));
  let start: Item | undefined;
  do {
    const page = await dynamo.send(
      new QueryCommand({
        TableName: table,
        ConsistentRead: true,
        KeyConditionExpression: `pk = :pk${condition}`,
        ExpressionAttributeValues: { ":pk": pk, ...values },
        ExpressionAttributeNames: names,
        ProjectionExpression: names && Object.keys(names).join(),
        ScanIndexForward: !range.newestFirst,
        Limit: range.pageSize,
        ExclusiveStartKey: start,
      }),
    );
    const items = (page.Items ?? []).filter((item) => range.after === undefined || item.sk !== range.after);
    if (items.length > 0) yield items;
    start = page.LastEvaluatedKey;
  } while (start);
}

type WriteRequest = NonNullable<BatchWriteCommandInput["RequestItems"]>[string][number];

async function writeBatch({ dynamo, table }: Resources, batch: WriteRequest[]): Promise<void> {
  let waiting = batch;
  for (let fruitless = 0; ; ) {
    const { UnprocessedItems } = await dynamo.send(new BatchWriteCommand({ RequestItems: { [table]: waiting } }));
    const left = UnprocessedItems?.[table] ?? [];
    if (left.length === 0) return;
    fruitless = left.length < waiting.length ? 0 : fruitless + 1;
    if (fruitless === MAX_FRUITLESS_ATTEMPTS)
      throw new Error(`DynamoDB keeps leaving ${left.length} items unprocessed`);
    waiting = left;
    await sleep(backOffMs(RETRY, fruitless + 1));
  }
}

/** Runs a few at a time. After a failure it starts no more, and throws once none is left running. */
export async function inParallel<T>(jobs: readonly T[], run: (job: T) => Promise<void>): Promise<void> {
  const queue = jobs.values();
  const failures: unknown[] = [];
  const worker = async (): Promise<void> => {
    for (const job of queue) {
      if (failures.length > 0) return;
      await run(job).catch((error: unknown) => failures.push(error));
    }
  };
  await Promise.all(Array.from({ length: BATCHES_IN_FLIGHT }, worker));
  if (failures.length > 0) throw failures[0];
}

/** Puts and deletes items in batches, in no order and not atomically. No key may come twice. */
export async function writeItems(
  resources: Resources,
  puts: readonly Item[],
  deletes: readonly Key[] = [],
): Promise<void> {
  const requests: WriteRequest[] = [
    ...puts.map((item) => ({ PutRequest: { Item: item } })),
    ...deletes.map(({ pk, sk }) => ({ DeleteRequest: { Key: { pk, sk } } })),
  ];
  const batches: WriteRequest[][] = [];
  for (let at = 0; at < requests.length; at += BATCH_ITEMS) batches.push(requests.slice(at, at + BATCH_ITEMS));
  await inParallel(batches, (batch) => writeBatch(resources, batch));
}

export async function deleteUpTo(resources: Resources, pk: string, upTo: string): Promise<void> {
  for await (const page of queryPages(resources, pk, { upTo, attributes: ["sk"] })) {
    const keys = page.map(({ sk }) => ({ pk, sk }));
    await writeItems(resources, [], keys);
  }
}

export function isConditionFailure(error: unknown): boolean {
  return error instanceof Error && error.name === "ConditionalCheckFailedException";
}

export function checkFormat(item: Item): void {
  if (item.format > STORAGE_FORMAT) {
    throw new UserError(
      `the table holds data of format ${item.format}, and this release reads format ${STORAGE_FORMAT}: upgrade flexpce`,
    );
  }
}
