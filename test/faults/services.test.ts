import { setTimeout as sleep } from "node:timers/promises";
import { PutRecordCommand } from "@aws-sdk/client-kinesis";
import { describe, expect } from "vitest";
import { getItem, queryPages, writeItems } from "../../lib/store/table.ts";
import { awsError, isRead, isWrite, jsonReply } from "../support/service-proxy.ts";
import { faultHarness, injectFault } from "./harness.ts";
import { patiently } from "./scenario.ts";

const { aws, survives } = faultHarness(["a"]);
const is = (name) => (call) => call.operation === name;
const status = () => aws.tasks[0].get("/v1/status");
const dropAnswer = async ({ forward }) => void (await forward());

/** Puts `deliver` between the stream and ingest for the next batches. */
async function spoilBatches(times, deliver) {
  const usual = aws.deliver;
  let done = 0;
  aws.deliver = async (records, ingest) =>
    done < times ? deliver(records, ingest).finally(() => done++) : ingest(records);
  await patiently(() => done === times).finally(() => (aws.deliver = usual));
}

describe("a killed program", () => {
  survives("kill -9 of the endpoint", async ({ random }) => {
    const [task] = aws.tasks;
    const moment = is(random.pick(["PutRecord", "Invoke"]));
    await injectFault(aws.proxies.tasks, moment, 1, async ({ forward }) => {
      expect(await task.kill()).toMatchObject({ signal: "SIGKILL" });
      return random.chance(0.5) ? forward() : undefined;
    });
    await task.start();
  });

  survives("the death of ingest around the journal entry, the items and the mark", async ({ random }) => {
    for (const operation of random.shuffled(["PutItem", "BatchWriteItem", "UpdateItem"])) {
      await injectFault(aws.proxies.ingest, is(operation), 1, async ({ forward }) => {
        if (random.chance(0.5)) await forward();
        await aws.kill("ingest");
      });
    }
  });

  survives("the death of a compute worker in mid-invocation", async () => {
    await injectFault(aws.proxies.compute, isRead, 2, () => aws.kill("compute"));
  });
});

describe("Kinesis", () => {
  survives("records written twice, and batches delivered again later", async ({ random }) => {
    const earlier = [];
    await Promise.all([
      injectFault(aws.proxies.tasks, is("PutRecord"), 4, dropAnswer),
      spoilBatches(5, async (records, ingest) => {
        earlier.push(records);
        await ingest(records);
        await ingest(random.pick(earlier));
      }),
    ]);
  });

  survives("slow delivery, and records that land after those sent later", async ({ random }) => {
    const late = [];
    await injectFault(aws.proxies.tasks, is("PutRecord"), 3, ({ forward }) => void late.push(forward));
    await spoilBatches(3, (records, ingest) => sleep(random.int(100, 700)).then(() => ingest(records)));
    for (const forward of random.shuffled(late)) expect((await forward()).status).toBe(200);
  });

  survives("throttled writes, and batches that fail after a part", async ({ random }) => {
    const errors = [awsError(400, "ProvisionedThroughputExceededException"), awsError(500, "InternalFailure")];
    await injectFault(aws.proxies.tasks, is("PutRecord"), 6, () => random.pick(errors));
    await spoilBatches(3, async (records, ingest) => {
      await ingest(records.slice(0, random.int(1, Math.max(1, records.length - 1))));
      throw new Error("the rest of the batch failed");
    });
  });

  survives("records that were taken and never arrive", async ({ random }) => {
    const epochs = async () => (await status()).feeds.map(({ epoch }) => epoch).join();
    const before = await epochs();
    const fromReflector = (call) => is("PutRecord")(call) && !atob(call.input.Data).includes('"kind":"operator"');
    await injectFault(aws.proxies.tasks, fromReflector, random.int(2, 4), () => jsonReply({ ShardId: "shardId-0" }));
    await patiently(async () => (await epochs()) !== before);
  });

  survives("unreadable records, its own and a stranger's", async ({ random }) => {
    const { count } = (await status()).setAside;
    const { kinesis, stream } = aws.resources;
    await kinesis.send(
      new PutRecordCommand({ StreamName: stream, PartitionKey: "default", Data: Buffer.from([0xff]) }),
    );
    await injectFault(aws.proxies.tasks, is("PutRecord"), 2, ({ input, forward }) =>
      forward({ ...input, Data: btoa(atob(input.Data).slice(0, random.int(1, 60))) }),
    );
    await patiently(async () => (await status()).setAside.count === count + 3);
  });
});

describe("DynamoDB", () => {
  survives("throttling of every caller, past the SDK's own retries", async () => {
    const throttled = () => awsError(400, "ProvisionedThroughputExceededException");
    const { tasks, ingest, compute } = aws.proxies;
    await injectFault(compute, isRead, 5, throttled);
    await Promise.all([
      injectFault(tasks, (call) => call.service === "dynamo", 20, throttled),
      injectFault(ingest, isWrite, 5, throttled),
    ]);
  });

  survives("unprocessed items, and writes whose answers are lost", async ({ random }) => {
    await injectFault(aws.proxies.ingest, is("BatchWriteItem"), 5, async ({ input, forward }) => {
      const [[table, requests]] = Object.entries(input.RequestItems);
      const left = random.shuffled(requests);
      const taken = left.splice(0, random.int(0, left.length - 1));
      if (taken.length > 0) await forward({ RequestItems: { [table]: taken } });
      return jsonReply({ UnprocessedItems: { [table]: left } });
    });
    await injectFault(aws.proxies.ingest, is("PutItem"), 5, dropAnswer);
  });

  survives("a journal that expires under its readers", async ({ churn }) => {
    const journal = "ted#default#journal";
    const readsJournal = (call) => call.input.ExpressionAttributeValues?.[":pk"]?.S === journal;
    const { tasks, compute } = aws.proxies;
    const mend = [tasks, compute].map((proxy) =>
      proxy.add((call) => (readsJournal(call) ? undefined : call.forward())),
    );
    const head = () => getItem(aws.resources, { pk: "ted#default#head", sk: "head" });
    try {
      for (let steps = 0; steps < 3; steps++) await churn.step();
      const { version } = await status();
      await patiently(async () => (await head()).mark.version > version + 3);
      for await (const page of queryPages(aws.resources, journal))
        await writeItems(
          aws.resources,
          page.map((entry) => ({ ...entry, at: entry.at - 3_600_000 })),
        );
      // A warm ingest looks for old entries only once a minute.
      await aws.kill("ingest");
      await patiently(async () => Number((await queryPages(aws.resources, journal).next()).value[0].sk) > version + 1);
      expect((await status()).version).toBe(version);
    } finally {
      for (const remove of mend) remove();
    }
  });
});

describe("Lambda", () => {
  const failure = (errorType, errorMessage) =>
    jsonReply({ errorType, errorMessage }, 200, { "x-amz-function-error": "Unhandled" });
  const faults = {
    throttles: () => awsError(429, "TooManyRequestsException", "Rate Exceeded."),
    "errors of the service": () => awsError(500, "ServiceException"),
    "errors of the function": () => failure("Error", "out of memory"),
    "time-outs": ({ forward }) =>
      forward().then(() => failure("Sandbox.Timedout", "Task timed out after 120.00 seconds")),
  };
  for (const [name, rule] of Object.entries(faults)) {
    survives(name, async ({ churn, stopChurn, random }) => {
      await injectFault(aws.proxies.tasks, is("Invoke"), random.int(1, 3), rule);
      // The last change is one whose own computation fails, so nothing later can make up for it.
      await stopChurn();
      const last = injectFault(aws.proxies.tasks, is("Invoke"), 2, rule);
      churn.flip(churn.links[0]);
      await last;
    });
  }
});
