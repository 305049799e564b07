// A program for runtime.test.ts to kill. It adds nodes in pairs, and prints how many the stream has taken.
import { startLocalRuntime } from "../../../lib/local/runtime.ts";
import { Producer } from "../../../lib/store/stream/producer.ts";
import { node } from "../../support/ted-objects.ts";

const { resources } = await startLocalRuntime({ dataDir: process.argv[2], log: console });
const producer = new Producer(resources, { log: console });
const feed = producer.openFeed("default", "rr1");
await feed.applied();
for (let count = 2; ; count += 2) {
  feed.announce(node(`r${count - 2}`));
  feed.announce(node(`r${count - 1}`));
  await producer.flush();
  console.log(count);
}
