// What the API needs of the program that it runs in.
import type { FeedStatus } from "../feeds/collector/status.ts";
import type { Policy } from "../model/policy.ts";
import type { PathSettings } from "../model/request.ts";
import type { PathResult } from "../model/result.ts";
import type { LspView, Mode, SessionView, StateCounts } from "../model/views.ts";
import type { Job } from "../path/batch.ts";
import type { DependentAnswer, DependentJob, PlacementSettings } from "../path/dependent/job.ts";
import type { ReservationTable } from "../placement/reservation-table.ts";
import type { Inspected, Topic } from "../services/compute/inspection.ts";
import type { Producer } from "../store/stream/producer.ts";
import type { SharedViews } from "../store/views/views.ts";
import type { Overlay } from "../ted/overlay.ts";
import type { TedStatus } from "../ted/status.ts";
import type { TedChange, TedWrite, Topology } from "../ted/topology.ts";

/** What happened on this task. An LSP event carries no view, since most have no listener that wants one. */
export type NetworkEvent =
  | { type: "topology"; version: number; changes: readonly TedChange[]; cause: string }
  | { type: "lsp"; id: string }
  | { type: "session"; peer: string }
  | { type: "policy"; name: string }
  /** The TED's status or the mode changed. */
  | { type: "status" };

export interface NetworkBackend {
  readonly name: string;
  readonly topology: Topology;
  readonly version: number;
  readonly status: TedStatus;
  /** The other tasks' sessions and LSPs. */
  readonly views: Pick<SharedViews, "others" | "faults" | "refresh" | "subscribe">;
  readonly mode: Mode;
  /** For every task. Throws a UserError where the configuration pins watch-only. */
  setMode(mode: Mode): Promise<void>;

  /** This task's BGP and BMP peers. */
  feeds(): FeedStatus[];
  /** This task's sessions and LSPs. A removed one is undefined. */
  sessions(): SessionView[];
  lsps(): Iterable<LspView>;
  lsp(id: string): LspView | undefined;
  /** Many times quicker than making their views. */
  lspStates(): StateCounts;
  /** Hands a delegation back to its router. False if this task does not hold it. */
  returnDelegation(id: string): boolean;

  /** Runs any number of jobs in the compute function, on the TED with `whatIf` applied for them alone. */
  compute(jobs: readonly Job[], whatIf?: TedWrite[]): Promise<PathResult[]>;
  /** Likewise for LSPs that depend on each other. It may answer only the first of the units. */
  place(job: DependentJob, whatIf?: TedWrite[]): Promise<DependentAnswer>;
  readonly placement: PlacementSettings;
  readonly pathSettings: PathSettings;
  /** Every task's disjoint groups and bookings. */
  readonly book: ReservationTable;
  /** Has the compute function look over the whole TED. */
  inspect<T extends Topic>(topic: T): Promise<Inspected<T>>;

  policies(): Policy[];
  /** True if it is new. Throws a UserError if it clashes with another policy. */
  putPolicy(policy: Policy): Promise<boolean>;
  /** False if there is none. */
  deletePolicy(name: string): Promise<boolean>;

  /** These three return once the TED has the change. */
  setOverlay(overlay: Overlay): Promise<void>;
  removeOverlay(overlay: Overlay): Promise<void>;
  releaseHold(): Promise<void>;

  /** Returns a function that ends the subscription. */
  subscribe(listener: (event: NetworkEvent) => void): () => void;
}

/** The demo's simulated routers, named as in the topology. */
export interface DemoControls {
  failLink(a: string, b: string): void;
  restoreLink(a: string, b: string): void;
  failedLinks(): { a: string; b: string }[];
}

export interface Backend {
  /** This task's name. */
  readonly task: string;
  /** The network of requests that name none. */
  readonly defaultNetwork: string;
  readonly producer: Pick<
    Producer,
    "openFeed" | "openFile" | "forgetSource" | "setOverlay" | "removeOverlay" | "stall"
  >;
  /** The networks that are stored or configured. */
  networks(): string[];
  /** Opens the network, empty if it is new, and has it caught up. Check `networks()` first unless creating one is meant. */
  network(name: string): Promise<NetworkBackend>;
  openNetworks(): NetworkBackend[];
  /** Asks this task's BGP peers for their tables again. Gives the sources that offered route refresh. */
  refreshFeeds(network: string): string[];
  readonly demo: DemoControls | undefined;
}
