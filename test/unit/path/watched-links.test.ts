// What the failure sweep rests on: the loss of links that a list does not watch changes nothing for it.
import { describe, expect, test } from "vitest";
import { PathEngine } from "../../../lib/path/engine.ts";
import { SingleFailures } from "../../../lib/path/single-failures.ts";
import { answerWatches } from "../../../lib/path/watched-links.ts";
import { randomCase } from "../../support/oracle/trials.ts";

/** For a longer run: RESILIENCE_SEEDS=20 multiplies the seeds. */
const SCALE = Number(process.env.RESILIENCE_SEEDS ?? 1);
const routeOf = (result) => result.segments?.map(({ sid, links, shares }) => [sid, links, shares]) ?? result.reason;

describe("the loss of a link that a list does not watch", { timeout: 120_000 * SCALE }, () => {
  test("leaves it valid and on the same links, and with `improvements` still the best", () => {
    const seen = { spared: 0, improvedIfWatched: 0 };
    for (let seed = 1; seed <= 90 * SCALE; seed++) {
      const { topology, settings, engine, requests } = randomCase(seed);
      const lsps = requests.flatMap((asked) => {
        const path = engine.tryCompute(asked);
        if (path.status !== "found") return [];
        const request = { ...asked, installed: path.sids };
        const watches = [false, true].map((improvements) => ({ lsps: [{ request, improvements }] }));
        const [own, wider] = answerWatches(engine, watches, { room: Infinity });
        return [{ request, route: routeOf(engine.evaluate(request, path.sids)), own, wider }];
      });
      const failures = new SingleFailures(new PathEngine(topology, settings).network);
      for (const { ids } of [...failures.links()]) {
        const { links, also } = failures.reachOf(ids, undefined);
        const isSpared = (watched) => also === undefined && watched?.every((id) => !links.includes(id));
        const spared = lsps.filter(({ own }) => isSpared(own));
        if (spared.length === 0) continue;
        const changes = topology.apply(ids.map((id) => ({ id })));
        engine.update(changes);
        for (const { request, route, wider } of spared) {
          const where = `seed ${seed}, link ${ids[0]}, ${JSON.stringify(request)}`;
          expect(routeOf(engine.evaluate(request, request.installed)), where).toEqual(route);
          const { sids } = engine.tryCompute(request);
          if (isSpared(wider)) expect(sids, where).toEqual(request.installed);
          seen.spared += Number(Boolean(isSpared(wider)));
          seen.improvedIfWatched += Number(String(sids) !== String(request.installed));
        }
        engine.update(topology.apply(changes.map(({ id, before }) => ({ id, value: before }))));
      }
    }
    expect(seen.spared).toBeGreaterThan(100);
    expect(seen.improvedIfWatched).toBeGreaterThan(0);
  });
});
