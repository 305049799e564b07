import { z } from "zod";
import { FeedStatus } from "../../feeds/collector/status.ts";
import { WindowBrief, WindowView } from "../../model/maintenance/window.ts";
import { LspState, LspView, Mode, SessionView } from "../../model/views.ts";
import { Text } from "../../ted/fields.ts";
import { WaitingLink } from "../../ted/flaps.ts";
import { TedStatus } from "../../ted/status.ts";

export const TaskView = z.object({
  name: z.string(),
  /** The task that answered. */
  self: z.boolean(),
  /** False while its sessions and LSPs are still being copied, so that lists may lack some. */
  complete: z.boolean(),
  sessions: z.int(),
  lsps: z.int(),
});
export type TaskView = z.infer<typeof TaskView>;

/** One task's session with a BGP peer, or with a peer that a router monitors over BMP. `source` is its feed's name. */
export const PeerView = FeedStatus.extend({
  task: z.string(),
  since: z.number(),
  lastError: z.object({ at: z.number(), message: z.string() }).optional(),
});
export type PeerView = z.infer<typeof PeerView>;

export const LinkEnds = z.strictObject({ a: Text, b: Text });

/** One direction of a link that waits to be restored. A flapping link is listed while it is down, too. */
export const WaitingLinkView = WaitingLink.omit({ from: true, to: true }).extend({
  fromName: z.string(),
  toName: z.string(),
  up: z.boolean(),
});
export type WaitingLinkView = z.infer<typeof WaitingLinkView>;

export const Status = z.object({
  network: z.string(),
  version: z.int(),
  mode: Mode,
  /** Empty when all is well. */
  alarms: z.array(z.object({ kind: z.string(), message: z.string() })),
  /** Present while paths are held after a mass withdrawal. */
  hold: TedStatus.shape.hold,
  /** Absent if none waits. */
  waitingLinks: z.array(WaitingLinkView).optional(),
  /** What the TED is made of: sessions and imports. */
  feeds: TedStatus.shape.sources,
  peers: z.array(PeerView),
  /** Records of the stream that could not be read. */
  setAside: TedStatus.shape.setAside,
  tasks: z.array(TaskView),
  counts: z.object({
    routers: z.int(),
    links: z.int(),
    sessions: z.int(),
    lsps: z.int(),
    policies: z.int(),
    overlays: z.int(),
  }),
  lspStates: z.partialRecord(LspState, z.int()),
  /** The maintenance windows that are not over, by their start. */
  windows: z.array(WindowBrief),
  /** Present in the demo, whose links can really be failed. */
  demo: z.object({ failedLinks: z.array(LinkEnds) }).optional(),
});
export type Status = z.infer<typeof Status>;

export const NetworkList = z.object({
  items: z.array(z.object({ name: z.string() })),
  /** The one that a request without `network` means. */
  default: z.string().optional(),
});
export type NetworkList = z.infer<typeof NetworkList>;

export const Caller = z.object({ name: z.string(), access: z.enum(["read", "write"]) });
export type Caller = z.infer<typeof Caller>;

/** The data of one server-sent event, whose event name is its `type`. Times are milliseconds since 1970. */
export const StreamEvent = z.discriminatedUnion("type", [
  /** First on every stream, and whenever the mode, an alarm, a hold or a feed changes. */
  z.object({ type: z.literal("status"), at: z.number(), status: Status }),
  z.object({
    type: z.literal("topology"),
    at: z.number(),
    version: z.int(),
    changes: z.int(),
    causes: z.array(z.string()),
  }),
  /** The view is in brief, and absent once the LSP is gone. */
  z.object({ type: z.literal("lsp"), at: z.number(), id: z.string(), lsp: LspView.optional() }),
  z.object({ type: z.literal("session"), at: z.number(), peer: z.string(), sessions: z.array(SessionView) }),
  z.object({ type: z.literal("policy"), at: z.number(), name: z.string(), deleted: z.boolean() }),
  /** The window is absent once it is forgotten. */
  z.object({ type: z.literal("window"), at: z.number(), name: z.string(), window: WindowView.optional() }),
  /** More changed than the stream holds. Read the lists again. */
  z.object({ type: z.literal("overflow"), at: z.number(), dropped: z.int() }),
]);
export type StreamEvent = z.infer<typeof StreamEvent>;
