import storage from "dynalite/db/index.js";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { queryPages, writeItems } from "../../../lib/store/table.ts";
import { startStore } from "../../support/store-harness.ts";

describe("the embedded DynamoDB", () => {
  it("closes the LevelDB iterator of every query, whole or cut short by a page", async () => {
    const create = vi.spyOn(storage, "create");
    const { resources, stop } = await startStore({ ingest: false });
    onTestFinished(stop);
    const { db } = create.mock.results[0].value;
    const [opened, closed] = [vi.spyOn(db, "attachResource"), vi.spyOn(db, "detachResource")];
    await writeItems(
      resources,
      ["a", "b", "c", "d", "e"].map((sk) => ({ pk: "p", sk })),
    );

    const sizes = [];
    for (const pageSize of [2, 10])
      for await (const page of queryPages(resources, "p", { pageSize })) sizes.push(page.length);

    expect(sizes).toEqual([2, 2, 1, 5]);
    expect(opened).toHaveBeenCalledTimes(4);
    await vi.waitFor(() => expect(closed).toHaveBeenCalledTimes(4));
  });
});
