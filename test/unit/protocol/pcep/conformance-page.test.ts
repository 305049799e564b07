import { readFileSync } from "node:fs";
import { expect, it } from "vitest";

const docs = new URL("../../../../docs/", import.meta.url);
const page = readFileSync(new URL("conformance.md", docs), "utf8");
const testsIn = (text: string) => [...text.matchAll(/\[([^\]]+)\]\((\.\.\/test\/[^)]+)\)/g)];

it.each(["RFC 9933", "Routers' habits"])("docs/conformance.md names a test in each row under %s", (heading) => {
  const section = page.split(/^## /m).find((text) => text.startsWith(heading));
  const rows = section.match(/^\|.*/gm).slice(2);
  expect(rows.length).toBeGreaterThan(20);
  expect(rows.filter((row) => testsIn(row).length === 0)).toEqual([]);
});

it("docs/conformance.md names only tests that exist", () => {
  const absent = testsIn(page).filter(
    ([, name, file]) => !readFileSync(new URL(file, docs), "utf8").includes(`"${name}"`),
  );
  expect(absent.map(([link]) => link)).toEqual([]);
});

it.each([
  ["Cisco IOS XR", ["bgp graceful-restart"]],
  ["Juniper Junos", ["protocols mpls lsp-external-controller pccd", "routing-options graceful-restart"]],
  ["Nokia SR OS", ["type p2p-sr-te-pce-init", "template-id default", "pce-init-lsp sr-te", "graceful-restart"]],
])("docs/routers.md has the lines that %s needs", (heading, lines) => {
  const sections = readFileSync(new URL("routers.md", docs), "utf8").split(/^## /m);
  const [, example] = sections.find((text) => text.startsWith(heading)).split("```");
  expect(lines.filter((line) => !example.includes(line))).toEqual([]);
});
