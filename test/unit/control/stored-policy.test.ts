import { describe, expect, it } from "vitest";
import { hasOrphanedExtra, policyWrites, readPolicy } from "../../../lib/control/policies/stored-policy.ts";
import { candidatePathOf, PolicyEntry } from "../../../lib/model/policy.ts";
import { MemoryLedger } from "../../support/memory-ledger.ts";

const plain = PolicyEntry.parse({ name: "gold", head: "ams1", tail: "waw1", color: 7 });
const tagged = { ...plain, description: "Payments", owner: "core", tags: ["team=core"] };

async function ledgerWith(policy) {
  const ledger = new MemoryLedger();
  await ledger.append(policyWrites(ledger, "gold", policy));
  return ledger;
}

describe("a stored policy", () => {
  it("keeps later fields out of the key that release 0.1.0 reads, and is read back whole", async () => {
    const ledger = await ledgerWith(tagged);
    expect([ledger.get("policy/gold"), readPolicy(ledger, "gold")]).toEqual([plain, tagged]);
  });

  it("lists as extra every field that release 0.1.0 lacks", () => {
    const everyField = Object.fromEntries(Object.keys(PolicyEntry.shape).map((field) => [field, 1]));
    const [base] = policyWrites(new MemoryLedger(), "gold", everyField);
    expect(Object.keys(base.value).sort().join(" ")).toBe(
      "bindingSid color constraints disjoint head holdingPriority name preference segments setupPriority tail",
    );
  });

  it("leaves no extra key once it has no such field, or is deleted", async () => {
    for (const [next, keys] of [
      [plain, ["policy/gold"]],
      [undefined, []],
    ]) {
      const ledger = await ledgerWith(tagged);
      await ledger.append(policyWrites(ledger, "gold", next));
      expect(ledger.entries().map(([key]) => key)).toEqual(keys);
    }
  });

  it("keeps its tags when release 0.1.0 edits it, but hands them to no other policy of its name", async () => {
    const ledger = await ledgerWith(tagged);
    const afterWriting = async (value) => {
      await ledger.append([{ key: "policy/gold", value }]);
      return [readPolicy(ledger, "gold")?.tags, hasOrphanedExtra(ledger, "gold")];
    };
    expect(await afterWriting({ ...plain, preference: 5 })).toEqual([["team=core"], false]);
    expect(await afterWriting(undefined)).toEqual([undefined, true]);
    expect(await afterWriting({ ...plain, tail: "fra1" })).toEqual([undefined, true]);
  });

  it("is the same candidate path whatever its description, owner and tags", () => {
    expect(candidatePathOf(tagged)).toStrictEqual(candidatePathOf(plain));
  });
});
