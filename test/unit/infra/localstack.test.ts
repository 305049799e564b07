// `npm run localstack` must never reach AWS. Whatever it meets here is a server of the test's own.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, it, onTestFinished } from "vitest";
import { emulatorEnvironment, emulatorUrl, findEmulator } from "../../../infra/emulator.ts";
import { freePort, root } from "../../support/flexpce.ts";

async function mock(answer) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    answer(request.resume(), response);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

/** Healthy, and refuses all else. */
const emulator = (services) => (request, response) =>
  request.url === "/_localstack/health" ? response.end(JSON.stringify({ services })) : response.writeHead(403).end();

function localstack(env, ...args) {
  const options = { cwd: root, env: { ...process.env, ...env } };
  return new Promise((resolve) =>
    execFile(process.execPath, ["--import", "tsx", "infra/localstack.ts", ...args], options, (error, _, stderr) =>
      resolve({ code: error?.code ?? 0, stderr }),
    ),
  );
}

describe("the emulator's URL", () => {
  it("is port 4566 unless AWS_ENDPOINT_URL gives another", () => {
    expect(emulatorUrl({})).toBe("http://127.0.0.1:4566");
    expect(emulatorUrl({ AWS_ENDPOINT_URL: "" })).toBe("http://127.0.0.1:4566");
    expect(emulatorUrl({ AWS_ENDPOINT_URL: "http://localstack:4566/" })).toBe("http://localstack:4566");
  });

  // emulatorUrl only reads the text.
  it.each([
    "https://cloudformation.us-east-1.amazonaws.com",
    "https://S3.AMAZONAWS.COM./",
    "https://sts.cn-north-1.amazonaws.com.cn",
    "https://lambda.eu-west-1.api.aws",
  ])("is never %s", (AWS_ENDPOINT_URL) => expect(() => emulatorUrl({ AWS_ENDPOINT_URL })).toThrow("names AWS itself"));

  it("must be a URL", () => expect(() => emulatorUrl({ AWS_ENDPOINT_URL: "localhost:4566" })).toThrow("must be a URL"));
});

describe("npm run localstack", () => {
  it("says how to start an emulator when none runs", async () => {
    const { code, stderr } = await localstack({ AWS_ENDPOINT_URL: `http://127.0.0.1:${await freePort()}` });
    expect(stderr).toMatch(/^flexpce: no emulator answers at .*ECONNREFUSED.*docker compose up.*npm run ministack/s);
    expect(code).toBe(1);
  });

  it("goes no further with a server that is not an emulator, and follows no redirect", async () => {
    const real = await mock(emulator({}));
    const page = await mock((_, response) => response.end("<html>"));
    const sign = await mock(({ url }, response) => response.writeHead(302, { location: real.url + url }).end());
    for (const { url } of [page, sign]) await expect(findEmulator(url)).rejects.toThrow("is not LocalStack");
    expect(real.requests).toEqual([]);
  });

  it("refuses the endpoint stack where there is no ECS", async () => {
    const { url, requests } = await mock(emulator({ kinesis: "running" }));
    expect((await localstack({ AWS_ENDPOINT_URL: url }, "--endpoint-stack")).stderr).toContain("has no ECS");
    expect(requests).toHaveLength(1);
  });

  it("passes on none of the user's AWS settings", () => {
    const mine = { AWS_PROFILE: "x", AWS_ROLE_ARN: "x", AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: "x", https_proxy: "x" };
    const env = emulatorEnvironment("http://127.0.0.1:1", { ...mine, PATH: "/bin" });
    expect(Object.values(env)).not.toContain("x");
    expect(env).toMatchObject({ PATH: "/bin", AWS_EC2_METADATA_DISABLED: "true" });
  });

  it("has the CDK call only the emulator, with dummy credentials, whatever else is set", async () => {
    const ours = await mock(emulator({}));
    const other = await mock(emulator({}));
    const { code } = await localstack({
      AWS_ENDPOINT_URL: ours.url,
      ...Object.fromEntries(["STS", "CLOUDFORMATION", "S3"].map((name) => [`AWS_ENDPOINT_URL_${name}`, other.url])),
      HTTPS_PROXY: other.url,
      AWS_ACCESS_KEY_ID: "USERSOWNKEY",
      AWS_SESSION_TOKEN: "users-own-session",
    });
    const signed = ours.requests.slice(1).map(({ headers }) => headers);
    expect(signed).not.toEqual([]);
    for (const headers of signed) {
      expect(headers.authorization).toContain("Credential=test/");
      expect(headers["x-amz-security-token"]).toBeUndefined();
    }
    expect(other.requests).toEqual([]);
    expect(code).not.toBe(0);
  });
});
