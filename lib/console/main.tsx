import { effect } from "@preact/signals";
import { options, render, type VNode } from "preact";
import { goLive, loss, status, topology } from "./live.ts";
import { NetworkMap } from "./map/map.tsx";
import { Banners, ConnectionScreen, EmptyNetwork } from "./notices.tsx";
import { Inspector } from "./panels/inspector.tsx";
import { ActionMessages } from "./parts/action.tsx";
import { networkName } from "./place.ts";
import { Dock } from "./tables/dock.tsx";
import { TopBar } from "./top-bar.tsx";
import { visible } from "./words.ts";

function spelledOut(children: unknown): unknown {
  if (typeof children === "string") return visible(children);
  return Array.isArray(children) ? children.map(spelledOut) : children;
}

// Preact keeps markup in a name as text. This does the same for control characters, in every element of the page.
const nextHook = options.vnode;
options.vnode = (vnode: VNode) => {
  Object.assign(vnode.props, vnode.props.children && { children: spelledOut(vnode.props.children) });
  nextHook?.(vnode);
};

function Workspace(): VNode {
  const refusal = loss.value?.refusal;
  if (status.value === undefined || refusal?.status === 401) {
    return (
      <main class="gate">
        <ConnectionScreen refusal={refusal} />
      </main>
    );
  }
  const nodes = topology.value?.nodes.length;
  return (
    <main key={networkName.value} class={refusal ? "workspace stale" : "workspace"}>
      {nodes === undefined ? (
        <p class="map blank busy">Loading the topology…</p>
      ) : nodes === 0 ? (
        <EmptyNetwork />
      ) : (
        <NetworkMap />
      )}
      <Inspector />
      <Dock />
    </main>
  );
}

effect(() => {
  const trouble = loss.value && status.value ? "Disconnected" : status.value?.alarms.length ? "Alarm" : undefined;
  document.title = [trouble, networkName.value && status.value?.network, "flexpce"].filter(Boolean).join(" · ");
});

goLive();
// The map measures its labels once, so it needs its font first.
await document.fonts.load("1em Inter").catch(() => undefined);
render(
  <>
    <TopBar />
    <Banners />
    <Workspace />
    <ActionMessages />
  </>,
  document.getElementById("console") ?? document.body,
);
