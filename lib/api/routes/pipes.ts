// Live feeds over HTTP. A session lasts while its batches keep coming, as a BGP session does while its keepalives do.
import { hash } from "node:crypto";
import { z } from "zod";
import type { OverlayWrite } from "../../control/changes/overlay-change.ts";
import type { TedEvent } from "../../ted/events.ts";
import type { FeedSink } from "../../ted/feed-sink.ts";
import type { Backend } from "../backend.ts";
import { authorOf } from "../changes/author.ts";
import { commitFedOverlays } from "../changes/fed-overlays.ts";
import { networkName } from "../networks.ts";
import { type Api, audit, Problem } from "../route.ts";
import { NetworkQuery } from "../schemas/common.ts";
import { PipeRequest, SourceParams } from "../schemas/import.ts";

const SILENCE_MS = 30_000;
const MAX_SESSIONS = 1024;
const MAX_BATCH_BYTES = 32 * 2 ** 20;
const MAX_PEER_LENGTH = 56;
const NOT_FOR_PIPES = new Set<TedEvent["type"]>(["release-hold", "tick", "forget-source"]);

interface Session {
  id: string;
  sequence: number;
  feed: FeedSink & { applied(): Promise<number> };
  silence: NodeJS.Timeout;
}

function sourceName(pipe: string, peer: string): string {
  const plain = peer.length <= MAX_PEER_LENGTH && /^[\w.:-]*$/.test(peer);
  return ["pipe", pipe, plain ? peer : hash("sha256", peer).slice(0, 16)].filter(Boolean).join("/");
}

export function addPipeRoutes(api: Api, backend: Backend): void {
  const sessions = new Map<string, Session>();
  const close = (key: string): void => {
    const session = sessions.get(key);
    sessions.delete(key);
    clearTimeout(session?.silence);
    session?.feed.close();
  };
  api.addHook("onClose", async () => {
    for (const key of sessions.keys()) close(key);
  });

  api.post(
    "/v1/pipes/:name",
    {
      bodyLimit: MAX_BATCH_BYTES,
      config: { withoutStorage: true },
      schema: {
        tags: ["import"],
        summary: "Send the next batch of a live feed",
        description: `A session ends with a source-down event, or after ${SILENCE_MS / 1000} s without a batch. 409 means that the session is lost, and 410 that another has taken its place.`,
        params: SourceParams,
        querystring: NetworkQuery,
        body: PipeRequest,
        response: { 200: z.object({ network: z.string(), source: z.string() }) },
      },
    },
    async (request) => {
      const { peer, session: id, sequence, events } = request.body;
      const network = networkName(backend, request.query.network);
      const source = sourceName(request.params.name, peer);
      const author = authorOf(request);
      const key = `${network} ${source}`;
      const stray = events.find(
        ({ type }, index) => NOT_FOR_PIPES.has(type) || (type === "source-down" && index < events.length - 1),
      );
      if (stray !== undefined) throw new Problem(400, `A ${stray.type} event has no place there.`);
      if (sequence === 0) {
        await backend.network(network);
        close(key);
        if (sessions.size === MAX_SESSIONS) throw new Problem(429, `There are ${MAX_SESSIONS} live sessions already.`);
        const silence = setTimeout(() => close(key), SILENCE_MS).unref();
        sessions.set(key, { id, sequence, feed: backend.producer.openFeed(network, source), silence });
        audit(request, `began the live feed ${source} in ${network}`);
      }
      const session = sessions.get(key);
      if (session !== undefined && session.id !== id)
        throw new Problem(410, `Another pipe has taken over ${source}. Give each its own --source.`);
      if (session?.sequence !== sequence) throw new Problem(409, "The server has lost this feed's session.");
      session.sequence++;
      session.silence.refresh();

      const { feed } = session;
      const overlays: OverlayWrite[] = [];
      const waits: Promise<number>[] = [];
      for (const event of events) {
        if (event.type === "announce" || event.type === "withdraw") feed[event.type](event.object);
        else if (event.type === "set-overlay") overlays.push({ method: "put", overlay: event.overlay });
        else if (event.type === "remove-overlay") overlays.push({ method: "remove", overlay: event.overlay });
        else if (event.type === "end-of-rib") feed.endOfRib();
        else {
          close(key);
          waits.push(feed.applied());
        }
      }
      const commitOverlays = async (): Promise<void> => {
        if (overlays.length > 0)
          await commitFedOverlays(await backend.network(network), { author, note: `live feed ${source}` }, overlays);
      };
      const [versions] = await Promise.all([Promise.all(waits), commitOverlays(), feed.backpressure()]);
      if (versions.length > 0) await backend.network(network, Math.max(...new Set(versions)));
      return { network, source };
    },
  );
}
