// Finds a router, a link or an LSP by typing. Two routers' names make a path.
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Lsp, Page } from "./answers.ts";
import { type Edge, edgeName, findRouter, type Router, selectorOf } from "./graph.ts";
import { pointed } from "./highlight.ts";
import { graph } from "./live.ts";
import { Dialog } from "./parts/dialog.tsx";
import { type Place, pick } from "./place.ts";
import { useAnswer } from "./watch.ts";

interface Match {
  kind: string;
  title: string;
  detail?: string | undefined;
  to: Place;
  points?: Router | Edge;
}

const EACH_KIND = 6;

function inTopology(text: string): Match[] {
  const typed = text.toLowerCase();
  const words = typed.split(/[\s,]+/);
  const rank = ({ name }: Router): number =>
    name.toLowerCase() === typed ? 0 : name.toLowerCase().startsWith(typed) ? 1 : 2;
  const routers = graph.value.routers
    .filter(({ name, routerIds }) => name.toLowerCase().includes(typed) || routerIds.some((id) => id.startsWith(typed)))
    .sort((p, q) => rank(p) - rank(q))
    .slice(0, EACH_KIND)
    .map((router) => ({
      kind: "Router",
      title: router.name,
      detail: router.routerIds[0],
      to: { router: router.ref },
      points: router,
    }));
  const links = graph.value.edges
    .filter(
      (edge) =>
        words.every((word) => edgeName(edge).toLowerCase().includes(word)) ||
        edge.links.some((link) => link.localAddress === typed),
    )
    .slice(0, EACH_KIND)
    .map((edge) => ({ kind: "Link", title: edgeName(edge), detail: edge.address, to: selectorOf(edge), points: edge }));
  const paths = words.slice(0, 8).flatMap((_, index) => {
    const [head, tail] = [words.slice(0, index), words.slice(index)].map((part) =>
      findRouter(graph.value, part.join(" ")),
    );
    return head && tail && head !== tail
      ? { kind: "Path", title: `${head.name} → ${tail.name}`, to: { from: head.ref, to: tail.ref } }
      : [];
  });
  return [...routers, ...links, ...paths];
}

export function Search({ onClose }: { onClose(): void }): VNode {
  const [text, setText] = useState("");
  const [index, setIndex] = useState(0);
  const search = text.trim();
  const lsps = useAnswer<Page<Lsp>>(
    search ? { path: "lsps", query: { search, brief: "true", limit: EACH_KIND } } : undefined,
    [],
  );
  const matches: Match[] = [
    ...(search ? inTopology(search) : []),
    ...(lsps.value?.items ?? []).map(({ id, name, head, tail }) => ({
      kind: "LSP",
      title: name,
      detail: `${head} → ${tail}`,
      to: { lsp: id },
    })),
  ];
  const active = matches[index];
  useEffect(() => {
    pointed.value = active?.points;
    document.getElementById(`match-${index}`)?.scrollIntoView({ block: "nearest" });
    return () => {
      pointed.value = undefined;
    };
  }, [active?.points, index]);
  function take(match: Match | undefined): void {
    if (match === undefined) return;
    onClose();
    pick(match.to);
    requestAnimationFrame(() => document.getElementById("details")?.focus());
  }
  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: matches.length - 1 }[event.key];
    if (event.key === "Enter") take(active);
    else if (step !== undefined && matches.length > 0) setIndex((index + step) % matches.length);
    else return;
    event.preventDefault();
  }
  return (
    <Dialog label="Search" class="search" onClose={onClose}>
      <input
        role="combobox"
        aria-label="Search"
        aria-expanded={matches.length > 0}
        aria-controls="matches"
        aria-activedescendant={active && `match-${index}`}
        placeholder="A router, an address, an LSP, or two routers"
        maxLength={255}
        spellcheck={false}
        value={text}
        onInput={(event) => {
          setText(event.currentTarget.value);
          setIndex(0);
        }}
        onKeyDown={onKeyDown}
      />
      <div id="matches" role="listbox" aria-label="Matches">
        {matches.map((match, at) => (
          <button
            key={at}
            id={`match-${at}`}
            type="button"
            role="option"
            tabIndex={-1}
            aria-selected={at === index}
            onPointerMove={() => setIndex(at)}
            onClick={() => take(match)}
          >
            <span class="kind">{match.kind}</span> <strong>{match.title}</strong>{" "}
            <span class="muted">{match.detail}</span>
          </button>
        ))}
      </div>
      {matches.length === 0 && lsps.value && <p class="nothing">Nothing has that name.</p>}
    </Dialog>
  );
}
