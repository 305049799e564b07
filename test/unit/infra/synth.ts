// The repository's own app, synthesised in this process. It needs the build.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App } from "aws-cdk-lib/core";
import { afterAll } from "vitest";
import { addStacks } from "../../../infra/stacks.ts";

const folder = mkdtempSync(join(tmpdir(), "flexpce-cdk-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

export const newFolder = () => mkdtempSync(join(folder, "out-"));

export const newApp = (context = {}) => new App({ outdir: newFolder(), context });

function viewOf({ template, messages }) {
  const entries = (type) => Object.entries(template.Resources).filter(([, { Type }]) => Type === `AWS::${type}`);
  return {
    template,
    warnings: messages.filter(({ level }) => level === "warning").map(({ entry }) => entry.data),
    /** The properties of each resource of a type, with its logical ID as `id`. */
    all: (type) => entries(type).map(([id, { Properties }]) => ({ id, ...Properties })),
    /** The same, of the only one whose logical ID has this in it. */
    one(type, part = "") {
      const found = this.all(type).filter(({ id }) => id.includes(part));
      if (found.length !== 1) throw new Error(`there are ${found.length} of ${type} named *${part}*`);
      return found[0];
    },
  };
}

export async function synth(context = {}, app = newApp(context)) {
  const { serverless, endpoint } = await addStacks(app);
  const assembly = app.synth();
  const view = ({ artifactId }) => viewOf(assembly.getStackArtifact(artifactId));
  return { folder: assembly.directory, serverless: view(serverless), endpoint: view(endpoint) };
}

/** The container's plain variables. */
export function variablesOf(taskDefinition) {
  return Object.fromEntries(taskDefinition.ContainerDefinitions[0].Environment.map(({ Name, Value }) => [Name, Value]));
}
