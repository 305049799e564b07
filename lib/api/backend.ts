// What the API needs of the program that it runs in.

import type { ComputedNetwork } from "../analysis/computed-network.ts";
import type { ChangeController } from "../control/changes/change-controller.ts";
import type { NetworkEvent } from "../control/events.ts";
import type { Maintenance } from "../control/maintenance/maintenance.ts";
import type { FeedStatus } from "../feeds/collector/status.ts";
import type { PolicyEntry } from "../model/policy.ts";
import type { LspView, Mode, SessionView, StateCounts } from "../model/views.ts";
import type { ReservationTable } from "../placement/reservation-table.ts";
import type { Producer } from "../store/stream/producer.ts";
import type { SharedViews } from "../store/views/views.ts";
import type { TedStatus } from "../ted/status.ts";

/** What can be asked of a network. None of it changes anything. */
export interface NetworkQueries extends ComputedNetwork {
  readonly status: TedStatus;
  readonly mode: Mode;
  /** How many invocations queries may have at once. Absent is one. */
  readonly queryConcurrency?: number;
  /** The setting of that name. Undefined if damping is off. */
  readonly smallGainPercent: number | undefined;
  /** The other tasks' sessions and LSPs. */
  readonly views: Pick<SharedViews, "others" | "faults" | "refresh" | "subscribe">;
  /** Every task's disjoint groups and reservations. */
  readonly reservations: ReservationTable;
  readonly maintenance: Pick<Maintenance, "refresh" | "list" | "find" | "drainOf" | "alarms">;
  /** This task's BGP and BMP peers. */
  feeds(): FeedStatus[];
  /** This task's sessions and LSPs. A removed one is undefined. */
  sessions(): SessionView[];
  lsps(): Iterable<LspView>;
  lsp(id: string): LspView | undefined;
  /** Many times quicker than making their views. */
  lspStates(): StateCounts;
  /** How many of this task's have stayed too long on a list that may be broken. */
  brokenLsps(): number;
  policies(): PolicyEntry[];
  /** Returns a function that ends the subscription. */
  subscribe(listener: (event: NetworkEvent) => void): () => void;
}

/** What changes a network. */
export interface NetworkCommands {
  /** For every task. Throws a UserError where the configuration pins watch-only. `check` runs inside the commit. */
  setMode(mode: Mode, check?: (current: Mode) => void): Promise<void>;
  /** Hands a delegation back to its router. False if this task does not hold it. */
  returnDelegation(id: string): boolean;
  /** Returns once the TED has the change. */
  releaseHold(): Promise<void>;
  createWindow: Maintenance["create"];
  editWindow: Maintenance["edit"];
  finishWindow: Maintenance["finish"];
}

export interface NetworkBackend extends NetworkQueries {
  readonly commands: NetworkCommands;
  /** Every write of a policy or an overlay, and their revisions. */
  readonly changes: Pick<ChangeController, "draft" | "preview" | "commit" | "applied" | "history">;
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
  readonly producer: Pick<Producer, "openFeed" | "openFile" | "forgetSource" | "stall">;
  /** The networks that are stored or configured. */
  networks(): string[];
  /**
   * Opens the network, empty if it is new. Check `networks()` first unless creating one is meant. Its topology lags the
   * TED by up to one poll, so after a write give that write's `version`: the caller's next request must see it.
   */
  network(name: string, version?: number): Promise<NetworkBackend>;
  openNetworks(): NetworkQueries[];
  /** Asks this task's BGP peers for their tables again. Gives the sources that offered route refresh. */
  refreshFeeds(network: string): string[];
  /** Why nothing can be stored, where the program knows: `flexpce up` with a full disk. */
  readonly storageFault: string | undefined;
  readonly demo: DemoControls | undefined;
}
