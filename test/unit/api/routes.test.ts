import { describe, expect, it } from "vitest";
import { z } from "zod";
import { lspView, sessionView } from "../../support/views.ts";
import { europe, serve } from "./served.ts";

const names = ({ items }) => items.map(({ name }) => name);

describe("every answer", () => {
  it("fits its schema in the OpenAPI document", async () => {
    const { network, call, get } = await serve();
    await network.place("gold", "ams1", "waw1", { algorithm: 129 }, { policy: "gold" });
    network.sessionViews.push(sessionView("10.0.0.1"));
    const { paths } = await get("/openapi.json");
    const policy = { name: "gold", head: "ams1", tail: "waw1", color: 1 };
    const calls = [
      ["PUT", "/v1/policies/{name}", policy],
      ["PUT", "/v1/overlays", { link: { a: "ams1", b: "mil1" }, mtu: 1400 }],
      ["POST", "/v1/paths", { head: "ams1", tail: "waw1" }],
      ["POST", "/v1/what-if", { fail: { routers: ["sto1"] } }],
      ...[
        "status",
        "networks",
        "topology",
        "algorithms",
        "doctor",
        "colors",
        "sessions",
        "lsps",
        "lsps/{id}",
        "policies",
        "overlays",
      ].map((name) => ["GET", `/v1/${name}`]),
    ];
    for (const [method, path, payload] of calls) {
      const { status, body } = await call(method, path.replace(/\{.*\}/, "gold"), payload);
      expect(status, path).toBeLessThan(300);
      const { schema } = paths[path][method.toLowerCase()].responses[status].content["application/json"];
      expect(z.fromJSONSchema(schema).safeParse(body).error, path).toBeUndefined();
    }
  });

  it.each([
    ["GET", "/v1/lsp", undefined, 404, "Did you mean /v1/lsps?"],
    ["POST", "/v1/topology", {}, 405, "does not take POST"],
    ["GET", "/v1/lsps?hed=ams1", undefined, 400, "hed: unknown key. Did you mean head?"],
    ["GET", "/v1/lsps?limit=10001", undefined, 400, "limit"],
    ["GET", "/v1/lsps/%E0", undefined, 400, "not a valid url"],
    ["GET", "/v1/lsps?network=defalt", undefined, 404, "Did you mean default?"],
    ["POST", "/v1/paths", { head: "ams1" }, 400, "tail: missing"],
    ["POST", "/v1/paths", { head: "amz1", tail: "waw1" }, 422, 'no router "amz1". Did you mean ams1?'],
    ["POST", "/v1/paths", { head: "ams1", tail: "waw1", exclude: [{ router: "fra" }] }, 422, "Did you mean fra1?"],
    [
      "POST",
      "/v1/paths",
      { head: "ams1", tail: "waw1", exclude: [{ link: { a: "dub1", b: "waw1" } }] },
      422,
      "The neighbours of dub1 are: lon1.",
    ],
    ["POST", "/v1/paths", { head: "x".repeat(2 ** 20) }, 413, "the limit is 1048576 bytes"],
    ["DELETE", "/v1/hold", undefined, 404, "no hold"],
    ["POST", "/v1/demo/fail", { a: "ams1", b: "fra1" }, 404, "nothing at"],
  ])("to a wrong %s %s is a problem that names the cause", async (method, url, payload, status, detail) => {
    const { headers, body } = await (await serve()).call(method, url, payload);
    expect(headers["content-type"]).toMatch(/^application\/problem\+json/);
    expect(body).toMatchObject({ status, detail: expect.stringContaining(detail) });
  });

  it("is 503 from the health check until the program is ready", async () => {
    let ready = false;
    const { call } = await serve({ ready: () => ready });
    expect((await call("GET", "/healthz")).status).toBe(503);
    ready = true;
    expect((await call("GET", "/healthz")).status).toBe(200);
  });
});

describe("networks", () => {
  const small = { links: [{ a: "x", b: "y" }] };

  it("takes the only one, whatever its name", async () => {
    expect((await (await serve({ networks: { lab: small } })).get("/v1/topology")).network).toBe("lab");
  });

  it("asks which of several, and keeps them apart", async () => {
    const { get } = await serve({ networks: { lab: small, core: europe } });
    expect((await get("/v1/topology")).detail).toContain("Name one of lab, core");
    expect((await get("/v1/topology?network=lab")).total).toEqual({ nodes: 2, links: 2 });
  });
});

describe("the topology", () => {
  it("shows routers with their IDs and SIDs, and links with their attributes", async () => {
    const { nodes, links } = await (await serve()).get("/v1/topology?router=AMS1");
    expect(nodes).toMatchObject([{ name: "ams1", routerIds: ["10.0.0.1"], algorithms: [0, 128, 129] }]);
    expect(nodes[0].prefixSids.map(({ label }) => label)).toEqual([16001, 17001, 18001]);
    expect(links.find(({ toName }) => toName === "fra1")).toMatchObject({
      igpMetric: 10,
      delayUs: 3000,
      colors: [0],
      mtu: 1500,
      flexAlgo: { minDelayUs: 3000 },
    });
  });

  it("gives every node and link once over its pages", async () => {
    const { get } = await serve();
    const pages = [await get("/v1/topology?limit=3")];
    while (pages.at(-1).next) pages.push(await get(`/v1/topology?limit=3&after=${pages.at(-1).next}`));
    const whole = await get("/v1/topology");
    expect(pages).toHaveLength(3);
    expect([pages.flatMap(({ nodes }) => nodes), pages.flatMap(({ links }) => links)]).toEqual([
      whole.nodes,
      whole.links,
    ]);
  });

  it("lets the configuration's colour names win over a file's", async () => {
    expect(await (await serve({ colors: { red: 5, gold: 6 } })).get("/v1/colors")).toEqual({
      red: 5,
      blue: 1,
      gold: 6,
    });
  });
});

describe("overlays", () => {
  it("are one for a link however it is named, and show in the topology but not in what Flex-Algo reads", async () => {
    const { call, get } = await serve();
    await call("PATCH", "/v1/overlays", { link: { a: "AMS1", b: "fra1" }, delayUs: 9000 });
    await call("PATCH", "/v1/overlays", { link: { a: "10.0.0.2", b: "10.0.0.1" }, drain: true, srlgs: [8] });
    expect((await get("/v1/overlays")).items).toMatchObject([{ matches: 2, overlay: { delayUs: 9000, drain: true } }]);
    const link = (await get("/v1/topology?router=fra1")).links.find(({ toName }) => toName === "ams1");
    expect(link).toMatchObject({ drained: true, delayUs: 9000, srlgs: [7, 8], flexAlgo: { minDelayUs: 3000 } });
  });

  it("can be undrained while the link is down, and go when they say nothing", async () => {
    const { call, get, network } = await serve();
    await call("PUT", "/v1/overlays", { link: { a: "ams1", b: "fra1" }, drain: true });
    network.topology.apply([...network.topology.links.keys()].map((id) => ({ id })));
    expect((await call("PATCH", "/v1/overlays", { link: { a: "10.0.0.2", b: "ams1" }, drain: false })).status).toBe(
      200,
    );
    expect((await get("/v1/overlays")).items).toEqual([]);
  });

  it("refuse an unknown target unless forced", async () => {
    const { call } = await serve();
    expect((await call("PUT", "/v1/overlays", { router: "new1", drain: true })).status).toBe(422);
    expect((await call("PUT", "/v1/overlays?force=true", { router: "new1", drain: true })).body.matches).toBe(0);
  });
});

describe("LSPs", () => {
  async function withLsps() {
    const served = await serve();
    await served.network.place("plain", "ams1", "waw1", {}, { color: 7 });
    await served.network.place("not-red", "ams1", "waw1", { algorithm: 129 });
    await served.network.place("home", "dub1", "ams1", {}, { delegated: false, state: "reported" });
    return served;
  }

  it.each([
    ["head=10.0.0.1", ["not-red", "plain"]],
    ["tail=AMS1", ["home"]],
    ["through=mil1", ["not-red"]],
    ["link=fra1,ams1", ["plain"]],
    ["delegated=false", ["home"]],
    ["algorithm=129", ["not-red"]],
    ["color=7&state=placed", ["plain"]],
    ["search=RED", ["not-red"]],
  ])("are filtered by %s", async (filter, expected) => {
    expect(names(await (await withLsps()).get(`/v1/lsps?${filter}`))).toEqual(expected);
  });

  it("are neither missed nor repeated when one goes between pages", async () => {
    const { network, get } = await serve();
    const all = Array.from({ length: 25 }, (_, i) => `lsp-${String((i * 7) % 25).padStart(2, "0")}`);
    for (const name of all) network.put(lspView(name));
    const seen = [];
    for (let page = await get("/v1/lsps?limit=4"); ; page = await get(`/v1/lsps?limit=4&after=${page.next}`)) {
      seen.push(...names(page));
      const left = [...network.lsps()].filter(({ name }) => name !== seen[0]);
      network.lsps = () => left;
      if (!page.next) break;
    }
    expect(seen).toEqual(all.sort());
  });

  it("are found by an ID with slashes in it, by name, and by head and name", async () => {
    const { network, get } = await serve();
    const { id } = network.put(lspView("to/waw 1?", { peer: "10.0.0.1/ams1" }));
    network.put(lspView("gold"));
    network.put(lspView("gold", { peer: "10.0.0.2", head: "fra1" }));
    expect((await get(`/v1/lsps/${encodeURIComponent(id)}`)).id).toBe(id);
    expect((await get("/v1/lsps/FRA1:gold")).id).toBe("10.0.0.2:gold");
    expect((await get("/v1/lsps/gold")).detail).toContain("10.0.0.1:gold (ams1), 10.0.0.2:gold (fra1)");
    expect((await get("/v1/lsps/golf")).detail).toContain("Did you mean gold?");
  });

  it("say why they differ from the shortest path, and where the router's own list goes", async () => {
    const { network, get } = await serve();
    await network.place(
      "gold",
      "ams1",
      "waw1",
      { bounds: [{ metric: "delay", max: 12_000 }], exclude: [{ router: "fra1" }] },
      { sids: [16003], state: "held" },
    );
    const { why, installed, legend } = await get("/v1/lsps/gold");
    expect(why.join("\n")).toMatch(
      /lowest IGP metric \(30\).*\n.*delay at most 12ms; avoid fra1.*\n.*would cross ams1 > fra1, fra1 > waw1/,
    );
    expect(installed.segments[0].links.map((id) => legend.routers[legend.links[id].to]).sort()).toEqual([
      "fra1",
      "waw1",
    ]);
  });

  it("are still shown while the compute function is down", async () => {
    const { network, get } = await withLsps();
    network.compute = () => Promise.reject(new Error("throttled"));
    expect(await get("/v1/lsps/plain")).toMatchObject({
      sids: [16003],
      why: expect.arrayContaining([expect.stringContaining("throttled")]),
    });
  });

  it("name the task to ask for a delegation that another holds", async () => {
    const { network, call } = await serve();
    const lsp = lspView("far", { task: "b" });
    network.views.others.push({ name: "b", complete: true, sessions: new Map(), lsps: new Map([[lsp.id, lsp]]) });
    expect((await call("DELETE", "/v1/lsps/far/delegation")).body).toMatchObject({
      status: 409,
      detail: expect.stringContaining("Task b"),
    });
  });
});

describe("policies", () => {
  const gold = { name: "gold", head: "ams1", tail: "waw1", color: 100 };

  it("are created once, replaced and deleted", async () => {
    const { call, get } = await serve();
    expect((await call("POST", "/v1/policies", gold)).status).toBe(201);
    expect((await call("POST", "/v1/policies", gold)).status).toBe(409);
    expect((await call("PUT", "/v1/policies/gold", gold)).body.action).toBe("unchanged");
    expect((await call("PUT", "/v1/policies/gold", { ...gold, constraints: { algorithm: 128 } })).body.action).toBe(
      "replaced",
    );
    expect((await call("PUT", "/v1/policies/other", gold)).status).toBe(400);
    expect(await get("/v1/policies/gold")).toMatchObject({
      policy: { constraints: { algorithm: 128 } },
      waiting: "ams1 has no PCEP session",
    });
    expect((await call("DELETE", "/v1/policies/gold")).status).toBe(200);
    expect((await call("DELETE", "/v1/policies/gold")).status).toBe(404);
  });

  it("get their path on a dry run, and are not stored", async () => {
    const { call, network } = await serve();
    expect((await call("PUT", "/v1/policies/gold?dryRun=true", gold)).body).toMatchObject({
      action: "created",
      result: { sids: [16003] },
    });
    expect(network.policies()).toEqual([]);
  });

  it("refuse an unknown router unless forced", async () => {
    const { call } = await serve();
    expect((await call("POST", "/v1/policies", { ...gold, tail: "waw2" })).body.detail).toContain("Did you mean waw1?");
    expect((await call("POST", "/v1/policies?force=true", { ...gold, tail: "waw2" })).status).toBe(201);
  });
});
