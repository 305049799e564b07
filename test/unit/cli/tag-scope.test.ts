import { describe, expect, it } from "vitest";
import { unlistedPolicies } from "../../../lib/cli/change/tag-scope.ts";

const policy = (name, ...tags) => ({ name, tags: tags.length > 0 ? tags : undefined });
const stored = [policy("kept", "voice"), policy("old", "gold", "voice"), policy("theirs", "video"), policy("bare")];
const unlisted = (listed, tag?, deleted?) => unlistedPolicies(stored, listed, tag, deleted).map(({ name }) => name);

describe("a file's scope", () => {
  it("is every policy, or those with its tag", () => {
    expect(unlisted([policy("kept", "voice")])).toEqual(["old", "theirs", "bare"]);
    expect(unlisted([policy("kept", "voice")], "voice")).toEqual(["old"]);
  });

  it("takes in a policy that has no tag yet", () => {
    expect(unlisted([policy("bare", "voice")], "voice", ["old"])).toEqual(["kept"]);
  });

  it.each([
    [[policy("new")], [], "The file's policy new lacks the tag voice."],
    [[policy("theirs", "voice")], [], "The server's policy theirs is tagged video"],
    [[], ["theirs"], "The server's policy theirs is tagged video"],
    [[], ["bare"], "The server's policy bare has no tag"],
  ])("is not left by %j or by deleting %j", (listed, deleted, message) => {
    expect(() => unlisted(listed, "voice", deleted)).toThrow(message);
  });
});
