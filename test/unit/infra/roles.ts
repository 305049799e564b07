// What each role of the synthesised stacks may do, and a proxy that holds a program's real calls to it.
import { readdirSync, readFileSync } from "node:fs";
import { createServer, request as forward } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { closeServer, LOCAL, listenOnLoopback } from "../../../lib/local/loopback.ts";

const RESOURCES = {
  PceTable: `dynamodb ${LOCAL.table}`,
  PceStream: `kinesis ${LOCAL.stream}`,
  PceComputeAlias: `lambda ${LOCAL.computeFunction}`,
};

/** "dynamodb:GetItem flexpce", for each action that the policy allows on the table, the stream or the function. */
export function permissionsOf({ PolicyDocument }) {
  return PolicyDocument.Statement.flatMap(({ Effect, Action, Resource }) => {
    const [, found] = Object.entries(RESOURCES).find(([id]) => JSON.stringify(Resource).includes(id)) ?? [];
    if (Effect !== "Allow" || found === undefined) return [];
    const [service, name] = found.split(" ");
    return [Action].flat().flatMap((action) => (action.startsWith(`${service}:`) ? [`${action} ${name}`] : []));
  }).sort();
}

function permissionFor(service, { headers, url }, body) {
  if (service === "lambda") return `lambda:InvokeFunction ${/functions\/(.*)\/invocations$/.exec(url)?.[1]}`;
  const { TableName, RequestItems = {}, StreamName } = JSON.parse(body);
  const resource = TableName ?? StreamName ?? Object.keys(RequestItems).join();
  return `${service}:${headers["x-amz-target"].split(".")[1]} ${resource}`;
}

/** Stands in front of each service, notes the permission that every call needs, and refuses as IAM would. */
export async function assumeRole(endpoints, allowed: string[]) {
  const used = new Set<string>();
  const servers = Object.entries(endpoints).map(([key, target]) => {
    const server = createServer(async (request, response) => {
      const body = await buffer(request).catch(() => undefined);
      if (body === undefined) return;
      const permission = permissionFor(key === "dynamo" ? "dynamodb" : key, request, body);
      used.add(permission);
      if (!allowed.includes(permission))
        return response.writeHead(400).end(JSON.stringify({ __type: "AccessDeniedException", message: permission }));
      const { method, headers, url } = request;
      forward(target + url, { method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      )
        .on("error", () => response.destroy())
        .end(body);
    });
    return [key, server];
  });
  const urls = await Promise.all(servers.map(async ([key, server]) => [key, await listenOnLoopback(server)]));
  return {
    endpoints: Object.fromEntries(urls),
    allowed,
    used: () => [...used].sort(),
    stop: () => Promise.all(servers.map(([, server]) => closeServer(server))),
  };
}

/** The SDK's commands, by the permission that each needs. One that is not here fails the test. */
const COMMANDS = {
  Get: "dynamodb:GetItem",
  Put: "dynamodb:PutItem",
  Update: "dynamodb:UpdateItem",
  Delete: "dynamodb:DeleteItem",
  Query: "dynamodb:Query",
  BatchWrite: "dynamodb:BatchWriteItem",
  PutRecord: "kinesis:PutRecord",
  Invoke: "lambda:InvokeFunction",
};

/** The action of every command that our own modules in a bundle construct, however rarely they get to it. */
export function actionsInBundle(folder: string, leftOut = /^$/) {
  const text = readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), "utf8"))
    .join("\n");
  // esbuild begins each module with a comment that has its path.
  const ours = text
    .split(/^\/\/ (?=[\w./@-]+\.[cm]?[jt]s$)/m)
    .filter((module) => /^(?:lib|functions)\//.test(module) && !leftOut.test(module));
  const names = ours.flatMap((module) =>
    [...module.matchAll(/new (?:\w+\.)?(\w+)Command\d*\(/g)].map(([, name]) => name),
  );
  return [...new Set(names.map((name) => COMMANDS[name] ?? `${name}Command`))].sort();
}
