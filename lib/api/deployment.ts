import { FeedStatus } from "../feeds/collector/status.ts";
import { countStates, type LspView, type SessionView, type StateCounts } from "../model/views.ts";
import type { NetworkQueries } from "./backend.ts";
import type { PeerView, TaskView } from "./schemas/status.ts";
import { filterInSlices, visitInSlices } from "./slices.ts";

/**
 * The delegated copy first, and then by task, so that every task gives the same answer. Two delegated copies keep their
 * order, this task's first: the other is left by a task that has died, or is yet to hear that it lost the LSP.
 */
function byAuthority(a: LspView, b: LspView): number {
  if (a.delegated && b.delegated) return 0;
  return Number(b.delegated) - Number(a.delegated) || (a.task < b.task ? -1 : 1);
}

/** A view without its path's segments, and with only its last change. */
export function inBrief(lsp: LspView): LspView {
  const better = lsp.path?.better && { ...lsp.path.better, links: [] };
  return { ...lsp, path: lsp.path && { ...lsp.path, segments: [], better }, history: lsp.history.slice(-1) };
}

function viewPeer({ since, lastError, ...feed }: FeedStatus, task: string): PeerView {
  const failure = lastError && { ...lastError, at: Date.parse(lastError.at) };
  return { ...feed, task, since: Date.parse(since), lastError: failure };
}

/** A network's sessions and LSPs on all tasks. */
export class Deployment {
  readonly #network: NetworkQueries;

  /** Takes the other tasks' views as last read. */
  constructor(network: NetworkQueries) {
    this.#network = network;
  }

  static async current(network: NetworkQueries): Promise<Deployment> {
    await network.views.refresh();
    return new Deployment(network);
  }

  /** A router has one with each task that it is connected to. */
  sessions(): SessionView[] {
    return [...this.#network.sessions(), ...this.#network.views.others.flatMap((task) => [...task.sessions.values()])];
  }

  /** What each task knows of an LSP, the copy that counts first. */
  copies(id: string): LspView[] {
    const all = [this.#network.lsp(id), ...this.#network.views.others.map((task) => task.lsps.get(id))];
    return all.filter((lsp) => lsp !== undefined).sort(byAuthority);
  }

  /** Each LSP once. */
  async lsps(): Promise<LspView[]> {
    const { others } = this.#network.views;
    if (others.length === 0) return filterInSlices(this.#network.lsps(), () => true);
    const merged = new Map<string, LspView>();
    for (const lsps of [this.#network.lsps(), ...others.map((task) => task.lsps.values())]) {
      await visitInSlices(lsps, (lsp) => {
        const known = merged.get(lsp.id);
        if (known === undefined || byAuthority(lsp, known) < 0) merged.set(lsp.id, lsp);
      });
    }
    return [...merged.values()];
  }

  async lspStates(): Promise<StateCounts> {
    return this.#network.views.others.length === 0 ? this.#network.lspStates() : countStates(await this.lsps());
  }

  /** Every task's BGP and BMP peers. */
  peers(self: string): PeerView[] {
    const others = this.#network.views.others.flatMap(({ name, feeds }) =>
      (FeedStatus.array().safeParse(feeds).data ?? []).map((feed) => viewPeer(feed, name)),
    );
    return [...this.#network.feeds().map((feed) => viewPeer(feed, self)), ...others].sort(
      (a, b) => a.source.localeCompare(b.source) || a.task.localeCompare(b.task),
    );
  }

  tasks(self: string): TaskView[] {
    const sessions = this.#network.sessions();
    const lsps = sessions.reduce((sum, session) => sum + session.lsps, 0);
    const others = this.#network.views.others.map(({ name, complete, sessions, lsps }) => ({
      name,
      self: false,
      complete,
      sessions: sessions.size,
      lsps: lsps.size,
    }));
    return [{ name: self, self: true, complete: true, sessions: sessions.length, lsps }, ...others].sort((a, b) =>
      a.name < b.name ? -1 : 1,
    );
  }

  /** What an answer that covers the deployment may lack. */
  gaps(): string[] {
    const { others, faults } = this.#network.views;
    const copying = others.filter((task) => !task.complete);
    return [
      ...faults,
      ...copying.map((task) => `The LSPs of task ${task.name} are still being copied, so some may be missing.`),
    ];
  }
}
